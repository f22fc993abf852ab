"""Scoring recognised text against the truth."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from ..corpora import Utterance
from ..eval.scoring import Score, plain_words, score_pairs
from ..eval.transcripts import pair_up, read_transcripts, transcript_of
from ..lang import get_language
from .arguments import AnyPath

Transcripts = AnyPath | Iterable[str | Utterance]


def score(reference: Transcripts, hypothesis: Transcripts, lang: str | None = None) -> Score:
    """Count word and character errors, ignoring case and punctuation, as `syllavox score` does.

    Parameters
    ----------
    reference, hypothesis : path, or list of str or of Utterance
        A corpus, a trn or JSONL file, or plain lines. A single string is a path, so put a
        sentence in a list. They are paired by name where both give names, and otherwise by order.
    lang : str, optional
        A language code. With it, numbers and abbreviations are spelt out first.

    Returns
    -------
    Score

    Examples
    --------
    >>> syllavox.score(["It costs $5, doesn't it?"], ["it costs nine dollars doesn't it"], "en").words.substitutions
    1
    """
    sides = [
        (str(each), read_transcripts(Path(each)))
        if isinstance(each, str | PathLike)
        else (name, [*map(transcript_of, each)])
        for name, each in (("the reference", reference), ("the hypothesis", hypothesis))
    ]
    (said_name, said), (heard_name, heard) = sides
    return score_pairs(
        pair_up(said, heard, said_name, heard_name, get_language(lang).normalize if lang else plain_words)
    )
