"""Scoring recognised text against the truth."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ..corpora import Utterance
from ..eval.pairing import pair_up
from ..eval.scoring import Score, plain_words, score_pairs
from ..eval.speaker_errors import cp_word_error_rate
from ..eval.transcripts import read_side, side_of
from ..lang import get_language
from .arguments import AnyPath

Transcripts = AnyPath | Iterable[str | Utterance]


def score(
    reference: Transcripts, hypothesis: Transcripts, lang: str | None = None, *, tiers: str | Sequence[str] = ()
) -> Score:
    """Count word and character errors, ignoring case and punctuation, as `syllavox score` does.

    Parameters
    ----------
    reference, hypothesis : path, or list of str or of Utterance
        A corpus, a table, Kaldi's text, trn, STM, CTM, subtitles, JSONL or plain lines. A single string
        is a path, so put a sentence in a list. They are paired by id or time, and failing that by order.
    lang : str, optional
        A language code. With it, numbers and abbreviations are spelt out first.
    tiers : str or list of str, optional
        The reference's tiers that hold speech, as for `read_corpus`.

    Returns
    -------
    Score

    Examples
    --------
    >>> syllavox.score(["It costs $5, doesn't it?"], ["it costs nine dollars doesn't it"], "en").words.substitutions
    1
    """
    said, heard = (
        read_side(Path(each), own) if isinstance(each, str | PathLike) else side_of(each, name)
        for name, each, own in (("the reference", reference, tiers), ("the hypothesis", hypothesis, ()))
    )
    normalize = get_language(lang).normalize if lang else plain_words
    return replace(score_pairs(pair_up(said, heard, normalize)), cpwer=cp_word_error_rate(said, heard, normalize))
