"""What recognition gives."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import accumulate, groupby, pairwise

from ..base.errors import SyllavoxError
from ..base.spans import Span
from ..corpora.transcripts.turns import Tier
from ..corpora.utterance import recording_name
from ..lang.spacing import join_words
from ..lm.grammar.intents import Intent
from .formats import subtitles
from .formats import transcripts as formats
from .formats.paragraphs import paragraphs
from .formats.turns import rttm, turns_of
from .search.hypotheses import Hypothesis, SpeakerWord, Word, speaker_of
from .segments import Segment, segments_of


@dataclass(frozen=True)
class Result:
    """From `Recognizer.decode`.

    Attributes
    ----------
    text : str
        The best sentence, in lower case and without punctuation unless `punctuate` was given. Chinese has no spaces.
    words : tuple of Word
        Its words, with times and confidences.
    segments : tuple of Segment
        The same words, in the stretches that were recognised together. Each has one language and one speaker.
    language : str or None
        The code of the one that is spoken longest. None if there was no speech to detect it from.
    phrases : tuple of tuple of Word
        The same words, in the groups that subtitles show together.
    turns : tuple of Span
        Who speaks when, if speakers were asked for. The text of each is its speaker's label.
    intents : tuple of Intent
        Under a JSGF or Julius grammar, the rule, tags and slots of each command. A short file has one, or none.
    nbest : tuple of Hypothesis
        Best first, each with different words. It is never empty.
    duration : float
        Of the sound, in seconds.
    """

    duration: float
    nbest: tuple[Hypothesis, ...]
    language: str | None = None
    segments: tuple[Segment, ...] = ()

    def __post_init__(self) -> None:
        if not self.segments:
            object.__setattr__(self, "segments", segments_of(self.words, [(0.0, self.language)]))

    @property
    def text(self) -> str:
        return self.nbest[0].text

    @property
    def words(self) -> tuple[Word, ...]:
        return self.nbest[0].words

    @property
    def intents(self) -> tuple[Intent, ...]:
        return self.nbest[0].intents

    @property
    def phrases(self) -> tuple[tuple[Word, ...], ...]:
        return tuple(self._grouped(subtitles.cue_groups))

    @property
    def turns(self) -> tuple[Span, ...]:
        return tuple(
            turns_of(Span(word.speaker, word.start, word.end) for word in self.words if isinstance(word, SpeakerWord))
        )

    def __str__(self) -> str:
        return self.text

    def format(self, kind: str = "text", audio: str = "audio", *, nbest: bool = False) -> str:
        """As `text`, `jsonl`, `trn`, `ctm`, `srt`, `vtt`, `textgrid` or `rttm`. `audio` names the recording."""
        spans = self._spans
        match kind:
            case "text" if nbest:
                return "".join(f"{rank}\t{each.score:.2f}\t{each.text}\n" for rank, each in enumerate(self.nbest, 1))
            case "text" if self.turns:
                return self._labelled(self._grouped(lambda spans: [spans]), "\n")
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
                cues = subtitles.cues_of(map(_spans_of, phrases := self.phrases), self.duration)
                return subtitles.written(kind, cues, [speaker_of(phrase[0]) for phrase in phrases])
            case "textgrid":
                tiers = (
                    Tier(speaker or "words", _spans_of(word for word in self.words if speaker_of(word) == speaker))
                    for speaker in dict.fromkeys(map(speaker_of, self.words)) or {None: None}
                )
                return formats.textgrid([*tiers], self.duration)
            case "rttm" if self.turns or not self.words:
                return rttm(recording_name(audio), self.turns)
            case "rttm":
                raise SyllavoxError("the format rttm needs speakers")
        raise SyllavoxError(f"unknown format {kind!r}; choose text, jsonl, trn, ctm, srt, vtt, textgrid or rttm")

    @property
    def _spans(self) -> list[Span]:
        return _spans_of(self.words)

    def _grouped(self, groups_of: Callable[[list[Span]], Iterable[Sequence[Span]]]) -> Iterator[tuple[Word, ...]]:
        """No group spans two speakers."""
        for turn in (tuple(run) for _, run in groupby(self.words, speaker_of)):
            yield from (
                turn[first:end] for first, end in pairwise([0, *accumulate(map(len, groups_of(_spans_of(turn))))])
            )

    @staticmethod
    def _labelled(groups: Iterable[Sequence[Word]], separator: str) -> str:
        texts, last = [], None
        for group in groups:
            label = f"{speaker}: " if (speaker := speaker_of(group[0])) != last else ""
            texts.append(label + join_words(word.word for word in group))
            last = speaker
        return separator.join(texts) + "\n"

    def _record(self, audio: str) -> dict[str, object]:
        record = {"audio": audio, "duration": self.duration, "text": self.text, "words": [*map(asdict, self.words)]}
        record["segments"] = [segment.as_dict() for segment in self.segments]
        return record | ({"intents": [*map(asdict, self.intents)]} if self.intents else {})


@dataclass(frozen=True)
class Transcription(Result):
    """From `Transcriber.transcribe`: a `Result` whose text is written, with capitals, punctuation and figures.

    Attributes
    ----------
    paragraphs : tuple of str
        The text in parts that end with a sentence or a turn. The format `text` has a blank line between them.
    """

    @property
    def paragraphs(self) -> tuple[str, ...]:
        return tuple(join_words(word.word for word in own) for own in self._grouped(paragraphs))

    def format(self, kind: str = "text", audio: str = "audio", *, nbest: bool = False) -> str:
        """As for `Result`, with paragraphs in `text` and the language in `jsonl`."""
        if kind == "text" and not nbest:
            return self._labelled(self._grouped(paragraphs), "\n\n")
        return super().format(kind, audio, nbest=nbest)

    def _record(self, audio: str) -> dict[str, object]:
        return super()._record(audio) | {"language": self.language}


def _spans_of(words: Iterable[Word]) -> list[Span]:
    return [Span(word.word, word.start, word.end) for word in words]
