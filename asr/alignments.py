"""What alignment gives, and how it is written."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ..base.errors import SyllavoxError
from ..base.spans import Span
from ..corpora.transcripts.turns import Tier, Transcript, Turn
from ..corpora.utterance import recording_name
from ..lang.sentence_ends import ends_sentence
from ..lang.spacing import join_words
from .formats import subtitles
from .formats import transcripts as formats
from .formats.cues import LINE_WIDTH, READING_SPEED, Limits, Passage, cues_of
from .formats.elan import eaf, extended_eaf

NO_PHONE = "spn"  # stands for the phones of a tag or an unknown word, as in Kaldi and MFA

_OPTIONAL = ("characters", "tags")
_JSON_LABELS = {
    "words": "word",
    "tags": "tag",
    "characters": "character",
    "syllables": "syllable",
    "phones": "phone",
    "mismatches": "kind",
    "unspoken": "text",
    "gaps": "kind",
}


@dataclass(frozen=True)
class Alignment:
    """From `Recognizer.align`.

    Attributes
    ----------
    words, syllables, phones : tuple of Span
        In order. One speaker's never overlap, and pauses lie between them.
    characters : tuple of Span
        Only for Mandarin. A word in Latin letters counts as one.
    tags : tuple of Span
        The sounds that the text names, such as `[laughter]`. Like a word that cannot be pronounced, each has the
        one phone `spn`. A TextGrid has them among its words.
    mismatches : tuple of Span
        Where speech and text disagree. Times there mean little.
    unspoken : tuple of Span
        Text that is not said, and so is not among the words. Each has no length, and stands where it is missing.
    gaps : tuple of Span
        Two seconds or more without words, labelled `silence`, `noise` or `speech`.
    speakers : dict of str to Alignment
        Each speaker's own words, if the text is a TextGrid or an ELAN file with several.
    moved_cues : tuple
        Only for subtitles that are not what is said, such as a translation: each cue's `text`, and its `start` and
        `end` once it is in step with the speech. There are then few words, or none.
    duration : float
        Of the sound, in seconds. Every span ends by then.
    """

    duration: float
    words: tuple[Span, ...]
    syllables: tuple[Span, ...]
    phones: tuple[Span, ...]
    mismatches: tuple[Span, ...]
    unspoken: tuple[Span, ...] = ()
    gaps: tuple[Span, ...] = ()
    speakers: Mapping[str, "Alignment"] = field(default_factory=dict, hash=False)
    characters: tuple[Span, ...] = field(default=(), kw_only=True)
    tags: tuple[Span, ...] = field(default=(), kw_only=True)
    moved_cues: tuple[Turn, ...] = field(default=(), kw_only=True)
    transcript: Transcript | None = field(default=None, kw_only=True, compare=False, repr=False)
    # The written text with its new times: the cues of subtitles, or else word by word.
    _turns: tuple[Turn, ...] = field(default=(), compare=False, repr=False)
    _passages: tuple[Passage, ...] = field(default=(), compare=False, repr=False)

    @property
    def labelled(self) -> tuple[Span, ...]:
        """The words and the tags, in order."""
        return tuple(sorted(self.words + self.tags, key=lambda span: span.start)) if self.tags else self.words

    def tiers(self) -> dict[str, tuple[Span, ...]]:
        spoken = {"words": self.labelled} | ({"characters": self.characters} if self.characters else {})
        return spoken | {"syllables": self.syllables, "phones": self.phones, "mismatches": self.mismatches}

    def delayed(self, seconds: float) -> "Alignment":
        """The same, for a sound that starts so far into a longer one."""

        def later(time: float) -> float:
            return round(time + seconds, 6)

        def spans(own: Iterable[Span]) -> tuple[Span, ...]:
            return tuple(Span(span.text, later(span.start), later(span.end)) for span in own)

        def turns(own: Iterable[Turn]) -> tuple[Turn, ...]:
            return tuple(
                turn._replace(start=later(turn.start or 0), end=later(turn.end)) if turn.end else turn for turn in own
            )

        return replace(
            self,
            duration=later(self.duration),
            speakers={name: own.delayed(seconds) for name, own in self.speakers.items()},
            moved_cues=turns(self.moved_cues),
            _turns=turns(self._turns),
            _passages=tuple(each._replace(words=spans(each.words)) for each in self._passages),
            **{name: spans(getattr(self, name)) for name in _JSON_LABELS},  # type: ignore[arg-type]
        )

    def format(
        self,
        kind: str = "textgrid",
        audio: str = "audio",
        *,
        line_width: int = LINE_WIDTH,
        reading_speed: float = READING_SPEED,
    ) -> str:
        """As `textgrid`, `eaf`, `jsonl`, `ctm` (the words), `lab` (HTK), `srt` or `vtt`. `audio` names the recording.

        `line_width` and `reading_speed` are for subtitles, as in `Result.format`. Old subtitles keep their lines.
        """
        source = self.transcript
        match kind:
            case "srt" | "vtt":
                return self._subtitles(kind, Limits(line_width, reading_speed))
            case _ if source and self.moved_cues and not self.words:
                raise SyllavoxError(f"{audio}: nothing of {source.name} is said in it; only srt and vtt can be written")
            case "textgrid":
                return formats.textgrid([*self._given_tiers(), *self._new_tiers()], self.duration)
            case "eaf" if source and source.kind == "eaf":
                return extended_eaf(source, self._new_tiers())
            case "eaf":
                return eaf(audio, self._given_tiers(), self._new_tiers())
            case "jsonl":
                head = {"audio": audio, "duration": self.duration, "text": join_words(word.text for word in self.words)}
                labels = {
                    name: label for name, label in _JSON_LABELS.items() if name not in _OPTIONAL or getattr(self, name)
                }
                record = head | {name: _records(getattr(self, name), label) for name, label in labels.items()}
                if self.speakers:
                    record["speakers"] = {name: _records(own.words, "word") for name, own in self.speakers.items()}
                return json.dumps(record, ensure_ascii=False) + "\n"
            case "ctm":
                return formats.ctm(recording_name(audio), self.words)
            case "lab":
                return formats.htk_labels(self.phones, self.labelled, self.duration)
        raise SyllavoxError(f"unknown format {kind!r}; choose textgrid, eaf, jsonl, ctm, lab, srt or vtt")

    def _subtitles(self, kind: str, limits: Limits) -> str:
        source = self.transcript
        if source and self.moved_cues:
            return subtitles.with_times(kind, source, list(map(_span_of, self.moved_cues)))
        if source and self._turns:
            return subtitles.retimed(kind, source, self._turns, self.duration, limits.reading_speed)
        passages = self._passages or (Passage(self.words),)
        if source and source.speakers_may_overlap and not self.speakers:  # the name of a lone tier is seldom a person's
            passages = tuple(each._replace(speaker=None) for each in passages)
        cues = cues_of(passages, self.duration, limits)
        return subtitles.new_subtitles(kind, cues, self.duration, limits.reading_speed)

    def _new_tiers(self) -> list[Tier]:
        tiers = [
            Tier(f"{speaker} - " * bool(self.speakers) + name, list(spans), participant=speaker)
            for speaker, own in (self.speakers or {"": self}).items()
            for name, spans in own.tiers().items()
            if name != "mismatches"
        ]
        return [*tiers, Tier("mismatches", list(self.mismatches)), *[Tier("gaps", list(self.gaps))] * bool(self.gaps)]

    def _given_tiers(self) -> list[Tier]:
        """The transcript's own, less those of an earlier alignment; or else one for each speaker that it names."""
        if not (given := self.transcript.tiers if self.transcript else ()):
            return self._speakers_tiers()
        ours = {tier.name for tier in self._new_tiers()}
        if any(tier.name == "mismatches" for tier in given):
            return [tier for tier in given if tier.name not in ours]
        return [tier._replace(name=f"{tier.name} (given)") if tier.name in ours else tier for tier in given]

    def _speakers_tiers(self) -> list[Tier]:
        spans = dict[str, list[Span]]()
        for turn in self._turns:
            if turn.speaker and turn.end:
                spans.setdefault(turn.speaker, []).append(_span_of(turn))
        for passage in self._passages:
            if passage.speaker:
                spans.setdefault(passage.speaker, []).extend(_sentences(passage.words))
        return [Tier(speaker, own, participant=speaker) for speaker, own in spans.items()]


def written_words(alignment: Alignment) -> list[Span]:
    """As the transcript spells them, with their capitals and marks."""
    return [word for passage in alignment._passages for word in passage.words]


def _sentences(words: Sequence[Span]) -> Iterator[Span]:
    """A tag after the last one has no length, and so joins it."""
    ends = [place for place, word in enumerate(words, 1) if ends_sentence(word.text) and word.end < words[-1].end]
    for first, end in pairwise([0, *ends, len(words)]):
        yield Span(join_words(word.text for word in words[first:end]), words[first].start, words[end - 1].end)


def _span_of(turn: Turn) -> Span:
    return Span(turn.text, turn.start or 0, turn.end or 0)


def _records(spans: Iterable[Span], label: str) -> list[dict[str, object]]:
    return [{label: span.text, "start": span.start, "end": span.end} for span in spans]
