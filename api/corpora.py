"""Reading and checking a corpus."""

from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from pathlib import Path

from .. import corpora
from ..base.errors import SyllavoxError
from ..base.guard import note_inputs
from ..base.progress import Progress, reporting_to
from ..corpora import Utterance, checking
from ..corpora.checking import CorpusReport
from ..corpora.transcripts.tiers import Chosen
from ..corpora.utterance import files_of
from ..lang.scripts import language_by_script
from .arguments import AnyPath, language_of, threads_of

Corpus = AnyPath | Iterable[AnyPath | Utterance]


def read_corpus(corpus: Corpus, *, tiers: str | Sequence[str] | None = None) -> list[Utterance]:
    """List the utterances of a corpus. No sound is read.

    Parameters
    ----------
    corpus : path, or list of paths and Utterance
        A folder or table in any layout that the manual lists. Several are joined in order.
    tiers : str or list of str, optional
        Of TextGrids and ELAN's files, the tiers that hold the speech. `*` stands for any letters.

    Returns
    -------
    list of Utterance
        Never empty.

    Examples
    --------
    >>> utterances = syllavox.read_corpus("my-corpus")
    >>> training, held_out = utterances[:-10], utterances[-10:]
    """
    return _read_parts(corpus, corpora.read_corpus, tiers)


def read_recordings(corpus: Corpus, tiers: str | Sequence[str] | None) -> list[Utterance]:
    """Their transcripts may be missing."""
    return _read_parts(corpus, corpora.read_recordings, tiers)


def _read_parts(
    corpus: Corpus, read: Callable[[Path, Chosen], list[Utterance]], tiers: Chosen | None
) -> list[Utterance]:
    utterances = []
    for part in [corpus] if isinstance(corpus, str | PathLike | Utterance) else corpus:
        if not isinstance(part, str | PathLike | Utterance):
            raise SyllavoxError(f"a corpus holds paths or Utterance objects, not {type(part).__name__}")
        utterances += [part] if isinstance(part, Utterance) else read(Path(part), tiers or ())
    if not utterances:
        raise SyllavoxError("the corpus holds no utterances")
    note_inputs(files_of(utterances))
    return utterances


def check_corpus(
    corpus: Corpus,
    lang: str | None = None,
    *,
    lexicon: AnyPath | None = None,
    tiers: str | Sequence[str] | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> CorpusReport:
    """Report what a corpus holds and what training would leave out, as `syllavox check` does.

    Parameters
    ----------
    corpus : path, or list of paths and Utterance
    lang : str, optional
        A language code. By default the script of the transcripts decides.
    lexicon : path, optional
        Pronunciations that come before the language's own.
    tiers : str or list of str, optional
        As for `read_corpus`.
    jobs : int, optional
        Threads. The default is one for each core.
    progress : callable, optional
        Called as `progress(stage, done, total)`.

    Returns
    -------
    CorpusReport

    Examples
    --------
    >>> syllavox.check_corpus("my-corpus").faults
    0
    """
    utterances = read_corpus(corpus, tiers=tiers)
    sample = " ".join(utterance.text for utterance in utterances[:1_000])
    language = language_of(lang or language_by_script(sample), lexicon)
    with reporting_to(progress):
        return checking.check_corpus(
            utterances, language.with_alphabet_of(each.text for each in utterances), threads_of(jobs)
        )


def name_of(corpus: Corpus) -> str:
    """For messages."""
    parts = corpus if isinstance(corpus, Sequence) and not isinstance(corpus, str) else [corpus]
    return str(parts[0]) if len(parts) == 1 and isinstance(parts[0], str | PathLike) else "the corpus"


def path_of(corpus: Corpus) -> Path | None:
    """So that an output never replaces it."""
    return Path(corpus) if isinstance(corpus, str | PathLike) else None
