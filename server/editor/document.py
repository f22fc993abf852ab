"""A transcript as the page holds it, and the files that are written from it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, StringConstraints

from ...asr.formats.paragraphs import paragraphs
from ...asr.results import Transcription
from ...asr.search.hypotheses import Hypothesis, Word, said_by, speaker_of
from ...base.spans import Span
from ...lang.spacing import HAN, join_words

FileFormat = Literal["text", "srt", "vtt", "textgrid", "eaf", "jsonl"]
Seconds = Annotated[float, Field(ge=0, le=1e6)]
# Neither may hold a line end, which would break a cue.
Spelling = Annotated[str, StringConstraints(min_length=1, max_length=1_000, pattern=r"^[^\r\n]+$")]
SpeakerName = Annotated[str, StringConstraints(max_length=100, pattern=r"^[^\r\n]*$")]

# The places where `join_words` puts back what was there. The page's words.js cuts at the same ones.
_BETWEEN_WORDS = re.compile(rf"\s+|(?<=[\w，。？！、；：])(?=[{HAN}])|(?<=[{HAN}，。？！、；：])(?=\w)")


class TimedWord(BaseModel):
    word: Spelling
    start: Seconds
    end: Seconds
    confidence: float = Field(default=1, ge=0, le=1)


class Cue(BaseModel):
    """Of the subtitles that were aligned."""

    place: int
    is_heard: bool = True


class Paragraph(BaseModel):
    words: list[TimedWord] = Field(min_length=1)
    speaker: SpeakerName = ""
    cue: Cue | None = None

    @property
    def text(self) -> str:
        return join_words(each.word for each in self.words)


class Subtitles(BaseModel):
    """As they were given."""

    lines: list[str]


class Document(BaseModel):
    paragraphs: list[Paragraph]
    duration: Seconds
    language: str | None = None
    subtitles: Subtitles | None = None
    is_translated: bool = Field(default=False, serialization_alias="isTranslated")  # so its words cannot be aligned

    @classmethod
    def of(cls, result: Transcription, is_translated: bool = False) -> "Document":
        """A lone speaker gets no label."""
        is_labelled, parts = len(set(map(speaker_of, result.words))) > 1, list[Paragraph]()
        for (speaker, _), turn in groupby(result.segments, lambda segment: (segment.speaker, segment.channel)):
            parts += in_paragraphs([word for each in turn for word in each.words], (speaker or "") * is_labelled)
        return cls(paragraphs=parts, duration=result.duration, language=result.language, is_translated=is_translated)

    def format(self, kind: FileFormat, name: str) -> str:
        speakers = [""]
        for paragraph in self.paragraphs:
            speakers.append(paragraph.speaker or speakers[-1])  # with no name, the last one goes on
        parts = tuple(map(_words_of, self.paragraphs, speakers[1:]))
        best = Hypothesis(tuple(word for part in parts for word in part), 0.0)
        return _Edited(self.duration, (best,), self.language, parts=parts).format(kind, name)


def written_words(text: str) -> list[str]:
    return [word for word in _BETWEEN_WORDS.split(text) if word]


def in_paragraphs(words: Sequence[Word], speaker: str) -> Iterator[Paragraph]:
    lengths = map(len, paragraphs([Span(word.word, word.start, word.end) for word in words]))
    for first, end in pairwise([0, *accumulate(lengths)]):
        yield as_paragraph(words[first:end], speaker)


def as_paragraph(words: Iterable[Word], speaker: str, cue: Cue | None = None) -> Paragraph:
    """Unchecked, since the limits are for what a client sends."""
    timed = [
        TimedWord.model_construct(word=each.word, start=each.start, end=each.end, confidence=each.confidence)
        for each in words
    ]
    return Paragraph.model_construct(words=timed, speaker=speaker, cue=cue)


def _words_of(paragraph: Paragraph, speaker: str) -> tuple[Word, ...]:
    words = (Word(each.word, each.start, max(each.start, each.end), each.confidence) for each in paragraph.words)
    return tuple(said_by(speaker, words) if speaker else words)


@dataclass(frozen=True)
class _Edited(Transcription):
    """Its paragraphs are the user's, and no cue spans two of them."""

    parts: tuple[tuple[Word, ...], ...] = ()

    def format(self, kind: str = "text", audio: str = "audio", **options: Any) -> str:
        return self._labelled(self.parts, "\n\n") if kind == "text" else super().format(kind, audio, **options)

    def _grouped(self, groups_of: Callable[[list[Span]], Iterable[Sequence[Span]]]) -> Iterator[tuple[Word, ...]]:
        for part in self.parts:
            yield from Transcription(self.duration, (Hypothesis(part, 0.0),), None)._grouped(groups_of)
