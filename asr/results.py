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
from .formats.cues import LINE_WIDTH, READING_SPEED, Cue, Limits, Passage, cues_of
from .formats.elan import eaf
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
        Its words, with times and confidences. Of people who talk at once on two channels, each sentence stays whole.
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
    labelled_channels: int = 0  # how many there are, if each was asked for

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
        turns = list(self._grouped(lambda spans: [spans]))
        cues = sorted(self._cues(Limits()), key=lambda cue: cue.passage)
        return tuple(turns[cue.passage][cue.words.start : cue.words.stop] for cue in cues if cue.words)

    @property
    def turns(self) -> tuple[Span, ...]:
        spoken = (
            [Span(word.speaker, word.start, word.end) for word in own if isinstance(word, SpeakerWord)]
            for own in self._by_channel.values()
        )
        return tuple(sorted((turn for own in spoken for turn in turns_of(own)), key=lambda turn: turn.start))

    def __str__(self) -> str:
        return self.text

    def format(
        self,
        kind: str = "text",
        audio: str = "audio",
        *,
        nbest: bool = False,
        line_width: int = LINE_WIDTH,
        reading_speed: float = READING_SPEED,
    ) -> str:
        """As `text`, `jsonl`, `trn`, `ctm`, `srt`, `vtt`, `textgrid`, `eaf` or `rttm`. `audio` names the recording.

        A line of subtitles has at most `line_width` columns, and `reading_speed` of them are read in a second.
        """
        match kind:
            case "text" if nbest:
                return "".join(f"{rank}\t{each.score:.2f}\t{each.text}\n" for rank, each in enumerate(self.nbest, 1))
            case "text" if self.labelled_channels:
                turns = self._with_channels(self._grouped(lambda spans: [spans]))
                lines = (f"channel {own}: {join_words(word.word for word in words)}" for own, words in turns)
                return "\n".join(lines) + "\n"
            case "text" if self.turns:
                return self._labelled((list(turn) for _, turn in groupby(self.words, speaker_of)), "\n")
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
                return "".join(
                    formats.ctm(recording_name(audio), _spans_of(own), [word.confidence for word in own], channel or 1)
                    for channel, own in self._by_channel.items()
                )
            case "srt" | "vtt":
                cues = self._cues(Limits(line_width, reading_speed))
                return subtitles.new_subtitles(kind, cues, self.duration, reading_speed)
            case "textgrid":
                return formats.textgrid(self._tiers, self.duration)
            case "eaf":
                return eaf(audio, self._tiers)
            case "rttm" if self.turns or not self.words:
                return rttm(recording_name(audio), self.turns)
            case "rttm":
                raise SyllavoxError("the format rttm needs speakers")
        raise SyllavoxError(f"unknown format {kind!r}; choose text, jsonl, trn, ctm, srt, vtt, textgrid, eaf or rttm")

    @property
    def _channels(self) -> list[int | None]:
        """Of each word."""
        if not (self.segments and self.segments[0].channel):
            return [None] * len(self.words)
        return [segment.channel for segment in self.segments for _ in segment.words]

    @property
    def _by_channel(self) -> dict[int | None, list[Word]]:
        found: dict[int | None, list[Word]] = {number + 1: [] for number in range(self.labelled_channels)}
        for channel, word in zip(self._channels, self.words, strict=True):
            found.setdefault(channel, []).append(word)
        return dict(sorted(found.items(), key=lambda each: each[0] or 0))

    @property
    def _tiers(self) -> list[Tier]:
        """One for each speaker and channel, since a tier's words cannot overlap."""
        tiers: dict[str, list[Word]] = {}
        for channel, words in self._by_channel.items():
            for speaker in dict.fromkeys(map(speaker_of, words)) or {None: None}:
                name = speaker or (f"channel {channel}" if channel else "words")
                name += f", channel {channel}" * (name in tiers)
                tiers[name] = [word for word in words if speaker_of(word) == speaker]
        return [Tier(name, _spans_of(words)) for name, words in tiers.items()] or [Tier("words", [])]

    def _cues(self, limits: Limits) -> list[Cue]:
        passages = [
            Passage(_spans_of(turn), speaker_of(turn[0]), f"[channel {channel}] " * bool(self.labelled_channels))
            for channel, turn in self._with_channels(self._grouped(lambda spans: [spans]))
        ]
        return cues_of(passages, self.duration, limits)

    def _with_channels(self, groups: Iterable[tuple[Word, ...]]) -> Iterator[tuple[int | None, tuple[Word, ...]]]:
        channels, place = self._channels, 0
        for group in groups:
            yield channels[place], group
            place += len(group)

    def _grouped(self, groups_of: Callable[[list[Span]], Iterable[Sequence[Span]]]) -> Iterator[tuple[Word, ...]]:
        """No group spans two speakers or channels."""
        runs = groupby(zip(self._channels, self.words, strict=True), lambda each: (each[0], speaker_of(each[1])))
        for turn in (tuple(word for _, word in run) for _, run in runs):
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
        pairs = zip(self.words, self._channels, strict=True)
        words = [asdict(word) | ({"channel": channel} if channel else {}) for word, channel in pairs]
        if self.labelled_channels:
            words.sort(key=lambda word: word["start"])
        record = {"audio": audio, "duration": self.duration, "text": self.text, "words": words}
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

    def format(
        self,
        kind: str = "text",
        audio: str = "audio",
        *,
        nbest: bool = False,
        line_width: int = LINE_WIDTH,
        reading_speed: float = READING_SPEED,
    ) -> str:
        """As for `Result`, with paragraphs in `text` and the language in `jsonl`."""
        if kind == "text" and not (nbest or self.labelled_channels):
            return self._labelled(self._grouped(paragraphs), "\n\n")
        return super().format(kind, audio, nbest=nbest, line_width=line_width, reading_speed=reading_speed)

    def _record(self, audio: str) -> dict[str, object]:
        return super()._record(audio) | {"language": self.language}


def _spans_of(words: Iterable[Word]) -> list[Span]:
    return [Span(word.word, word.start, word.end) for word in words]
