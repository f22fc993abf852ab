"""What recognition gives."""

import json
from dataclasses import asdict, dataclass
from itertools import accumulate, pairwise

from ..base.errors import SyllavoxError
from ..base.spans import Span
from ..corpora.transcripts.turns import Tier
from ..corpora.utterance import recording_name
from ..lang.spacing import join_words
from .formats import subtitles
from .formats import transcripts as formats
from .formats.paragraphs import paragraphs
from .search.hypotheses import Hypothesis, Word


@dataclass(frozen=True)
class Result:
    """From `Recognizer.decode`.

    Attributes
    ----------
    text : str
        The best sentence, in lower case and without punctuation unless `punctuate` was given. Chinese has no spaces.
    words : tuple of Word
        Its words, with times and confidences.
    phrases : tuple of tuple of Word
        The same words, in the groups that subtitles show together.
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

    @property
    def phrases(self) -> tuple[tuple[Word, ...], ...]:
        ends = accumulate(map(len, subtitles.cue_groups(self._spans)))
        return tuple(self.words[first:end] for first, end in pairwise([0, *ends]))

    def __str__(self) -> str:
        return self.text

    def format(self, kind: str = "text", audio: str = "audio", *, nbest: bool = False) -> str:
        """As `text`, `jsonl`, `trn`, `ctm`, `srt`, `vtt` or `textgrid`. `audio` names the recording."""
        spans = self._spans
        match kind:
            case "text" if nbest:
                return "".join(f"{rank}\t{each.score:.2f}\t{each.text}\n" for rank, each in enumerate(self.nbest, 1))
            case "text":
                return f"{self.text}\n"
            case "jsonl":
                record = self._record(audio)
                if nbest:
                    record["nbest"] = [{"text": each.text, "score": round(each.score, 2)} for each in self.nbest]
                return json.dumps(record, ensure_ascii=False) + "\n"
            case "trn":
                return f"{self.text} ({recording_name(audio)})\n".lstrip()
            case "ctm":
                return formats.ctm(recording_name(audio), spans, [word.confidence for word in self.words])
            case "srt" | "vtt":
                return subtitles.written(kind, subtitles.cues(spans, self.duration))
            case "textgrid":
                return formats.textgrid([Tier("words", spans)], self.duration)
        raise SyllavoxError(f"unknown format {kind!r}; choose text, jsonl, trn, ctm, srt, vtt or textgrid")

    @property
    def _spans(self) -> list[Span]:
        return [Span(word.word, word.start, word.end) for word in self.words]

    def _record(self, audio: str) -> dict[str, object]:
        return {"audio": audio, "duration": self.duration, "text": self.text, "words": [*map(asdict, self.words)]}


@dataclass(frozen=True)
class Transcription(Result):
    """From `Transcriber.transcribe`: a `Result` whose text is written, with capitals, punctuation and figures.

    Attributes
    ----------
    language : str or None
        Its code, as given or detected. None if there was no speech to detect it from.
    paragraphs : tuple of str
        The text in parts that end with a sentence. The format `text` has a blank line between them.
    """

    language: str | None

    @property
    def paragraphs(self) -> tuple[str, ...]:
        return tuple(join_words(word.text for word in own) for own in paragraphs(self._spans))

    def format(self, kind: str = "text", audio: str = "audio", *, nbest: bool = False) -> str:
        """As for `Result`, with paragraphs in `text` and the language in `jsonl`."""
        if kind == "text" and not nbest:
            return "\n\n".join(self.paragraphs) + "\n"
        return super().format(kind, audio, nbest=nbest)

    def _record(self, audio: str) -> dict[str, object]:
        return super()._record(audio) | {"language": self.language}
