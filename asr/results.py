"""What recognition and alignment give."""

import json
import re
from dataclasses import asdict, dataclass
from pathlib import PurePath

from ..base.errors import SyllavoxError
from ..base.spans import Span
from .formats import transcripts as formats


def utterance_name(audio: str | PurePath) -> str:
    """A recording's name in trn and CTM files, which cannot hold spaces or brackets."""
    return re.sub(r"[\s()]", "_", PurePath(str(audio).replace("\\", "/")).stem)


@dataclass(frozen=True)
class Word:
    word: str
    start: float  # seconds in the original sound
    end: float
    confidence: float  # the chance that it is right


@dataclass(frozen=True)
class Hypothesis:
    words: tuple[Word, ...]
    score: float  # acoustic log likelihood plus the weighted LM score; compare only within one result

    @property
    def text(self) -> str:
        return " ".join(word.word for word in self.words)


@dataclass(frozen=True)
class Result:
    duration: float
    nbest: tuple[Hypothesis, ...]  # best first, each with different words; never empty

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
    """Within a tier the spans are in order, never overlap, and end by `duration`. Pauses are the gaps."""

    duration: float
    words: tuple[Span, ...]
    syllables: tuple[Span, ...]
    phones: tuple[Span, ...]
    mismatches: tuple[Span, ...]  # where speech and text disagree; times there mean little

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
                head = {"audio": audio, "duration": self.duration, "text": " ".join(word.text for word in self.words)}
                return json.dumps(head | tiers, ensure_ascii=False) + "\n"
            case "ctm":
                return formats.ctm(utterance_name(audio), self.words)
            case "lab":
                return formats.htk_labels(self.phones, self.words, self.duration)
        raise SyllavoxError(f"unknown format {kind!r}; choose textgrid, jsonl, ctm or lab")
