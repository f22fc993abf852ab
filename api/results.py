"""What the functions that write a model, a voice or an LM give back."""

from dataclasses import dataclass
from pathlib import Path

from ..corpora import Utterance


@dataclass(frozen=True)
class TrainingResult:
    """From `train`, `adapt` and `train_voice`. It can be given wherever a path can, as in `Recognizer(result)`.

    Attributes
    ----------
    path : Path
        The model folder or voice file.
    utterances : int
        How many were used.
    minutes : float
        Of speech in those.
    skipped : dict of Utterance to str
        The others, each with its cause.
    unreadable : bool
        Whether any was lost to a bad file, and not to a transcript that does not match.
    other_errors : (float, float) or None
        From `adapt`: the error rate on other speech before and after, if that could be checked.
    labels : Path or None
        With `transcribe`: the corpus of labels that it was trained on, which you can correct.
    """

    path: Path
    utterances: int
    minutes: float
    skipped: dict[Utterance, str]
    unreadable: bool
    other_errors: tuple[float, float] | None = None
    labels: Path | None = None

    def __fspath__(self) -> str:
        return str(self.path)


@dataclass(frozen=True)
class TuningResult:
    """From `tune`. It can be given wherever a path can.

    Attributes
    ----------
    path : Path
        The model folder.
    errors_before, errors_after : float
        From 0 to 1: the word error rate for English, and the character error rate for other languages.
    settings : dict
        The search settings that were stored, such as `lm_weight`, `word_penalty` and `beam`.
    """

    path: Path
    errors_before: float
    errors_after: float
    settings: dict[str, float]

    def __fspath__(self) -> str:
        return str(self.path)


@dataclass(frozen=True)
class LanguageModelResult:
    """From `build_lm` and `mix_lm`. It can be given wherever a path can.

    Attributes
    ----------
    path : Path
        The ARPA file or model folder.
    ngrams : tuple of int
        How many there are of each order, from unigrams up.
    new_words : int
        Those that the text brought.
    """

    path: Path
    ngrams: tuple[int, ...]
    new_words: int

    def __fspath__(self) -> str:
        return str(self.path)


@dataclass(frozen=True)
class ExportResult:
    """From `export` and `import_model`. It can be given wherever a path can.

    Attributes
    ----------
    path : Path
        What was written.
    unreadable : bool
        Whether a recording whose features were asked for could not be read.
    """

    path: Path
    unreadable: bool = False

    def __fspath__(self) -> str:
        return str(self.path)
