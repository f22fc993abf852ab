"""What recognition and alignment give."""

import json
import re
from dataclasses import asdict, dataclass
from pathlib import PurePath

from ..base.errors import SyllavoxError
from ..base.spans import Span
from ..lang.spacing import join_words
from .formats import transcripts as formats


def utterance_name(audio: str | PurePath) -> str:
    """A recording's name in trn and CTM files, which cannot hold spaces or brackets."""
    return re.sub(r"[\s()]", "_", PurePath(str(audio).replace("\\", "/")).stem)


@dataclass(frozen=True)
class Word:
    """`start` and `end` are seconds in the original sound. `confidence` is the chance, 0 to 1, that it is right."""

    word: str
    start: float
    end: float
    confidence: float


@dataclass(frozen=True)
class Hypothesis:
    """A sentence. `score` is its acoustic log likelihood plus the weighted LM score, and compares within one result."""

    words: tuple[Word, ...]
    score: float

    @property
    def text(self) -> str:
        return join_words(word.word for word in self.words)


@dataclass(frozen=True)
class Result:
    """From `Recognizer.decode`.

    Attributes
    ----------
    text : str
        The best sentence, in lower case and without punctuation. Chinese has no spaces.
    words : tuple of Word
        Its words, with times and confidences.
    nbest : tuple of Hypothesis
        Best first, each with different words. It is never empty.
    duration : float
        Of the sound, in seconds.
    """

    duration: float
    nbest: tuple[Hypothesis, ...]

    @property
    def text(self) -> str:
        return self.nbest[0].text

    @property
    def words(self) -> tuple[Word, ...]:
        return self.nbest[0].words

    def __str__(self) -> str:
        return self.text

    def format(self, kind: str = "text", audio: str = "audio", *, nbest: bool = False) -> str:
        """As `text`, `jsonl`, `trn`, `ctm`, `srt`, `vtt` or `textgrid`. `audio` names the recording."""
        spans = [Span(word.word, word.start, word.end) for word in self.words]
        match kind:
            case "text" if nbest:
                return "".join(f"{rank}\t{each.score:.2f}\t{each.text}\n" for rank, each in enumerate(self.nbest, 1))
            case "text":
                return f"{self.text}\n"
            case "jsonl":
                record = {
                    "audio": audio,
                    "duration": self.duration,
                    "text": self.text,
                    "words": [*map(asdict, self.words)],
                }
                if nbest:
                    record["nbest"] = [{"text": each.text, "score": round(each.score, 2)} for each in self.nbest]
                return json.dumps(record, ensure_ascii=False) + "\n"
            case "trn":
                return f"{self.text} ({utterance_name(audio)})\n".lstrip()
            case "ctm":
                return formats.ctm(utterance_name(audio), spans, [word.confidence for word in self.words])
            case "srt" | "vtt":
                return (formats.srt if kind == "srt" else formats.vtt)(spans, self.duration)
            case "textgrid":
                return formats.textgrid({"words": spans}, self.duration)
        raise SyllavoxError(f"unknown format {kind!r}; choose text, jsonl, trn, ctm, srt, vtt or textgrid")


@dataclass(frozen=True)
class Alignment:
    """From `Recognizer.align`.

    Attributes
    ----------
    words, syllables, phones : tuple of Span
        In order. They never overlap, and pauses are the gaps.
    mismatches : tuple of Span
        Where speech and text disagree. Times there mean little.
    duration : float
        Of the sound, in seconds. Every span ends by then.
    """

    duration: float
    words: tuple[Span, ...]
    syllables: tuple[Span, ...]
    phones: tuple[Span, ...]
    mismatches: tuple[Span, ...]

    def tiers(self) -> dict[str, tuple[Span, ...]]:
        return {"words": self.words, "syllables": self.syllables, "phones": self.phones, "mismatches": self.mismatches}

    def format(self, kind: str = "textgrid", audio: str = "audio") -> str:
        """As `textgrid`, `jsonl`, `ctm` (the words) or `lab` (HTK). `audio` names the recording."""
        match kind:
            case "textgrid":
                return formats.textgrid(self.tiers(), self.duration)
            case "jsonl":
                labels = {"words": "word", "syllables": "syllable", "phones": "phone", "mismatches": "kind"}
                tiers = {
                    name: [{labels[name]: span.text, "start": span.start, "end": span.end} for span in spans]
                    for name, spans in self.tiers().items()
                }
                head = {"audio": audio, "duration": self.duration, "text": join_words(word.text for word in self.words)}
                return json.dumps(head | tiers, ensure_ascii=False) + "\n"
            case "ctm":
                return formats.ctm(utterance_name(audio), self.words)
            case "lab":
                return formats.htk_labels(self.phones, self.words, self.duration)
        raise SyllavoxError(f"unknown format {kind!r}; choose textgrid, jsonl, ctm or lab")
