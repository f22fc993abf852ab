"""What alignment gives, and how it is written."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from ..base.errors import SyllavoxError
from ..base.spans import Span
from ..corpora.transcripts.turns import Tier, Transcript, Turn
from ..corpora.utterance import recording_name
from ..lang.spacing import join_words
from .formats import subtitles
from .formats import transcripts as formats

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
        Each speaker's own words, if the text is a TextGrid with several.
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
    _turns: tuple[Turn, ...] = field(default=(), compare=False, repr=False)  # the written text, with its new times
    _source: Transcript | None = field(default=None, compare=False, repr=False)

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

        def spans(name: str) -> tuple[Span, ...]:
            return tuple(Span(span.text, later(span.start), later(span.end)) for span in getattr(self, name))

        turns = (
            turn
            if turn.start is None or turn.end is None
            else turn._replace(start=later(turn.start), end=later(turn.end))
            for turn in self._turns
        )
        speakers = {name: own.delayed(seconds) for name, own in self.speakers.items()}
        tiers = {name: spans(name) for name in _JSON_LABELS}
        return replace(self, duration=later(self.duration), speakers=speakers, _turns=tuple(turns), **tiers)  # type: ignore[arg-type]

    def format(self, kind: str = "textgrid", audio: str = "audio") -> str:
        """As `textgrid`, `jsonl`, `ctm` (the words), `lab` (HTK), `srt` or `vtt`. `audio` names the recording."""
        match kind:
            case "textgrid":
                return formats.textgrid(self._textgrid_tiers(), self.duration)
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
            case "srt" | "vtt" if self._source:
                return subtitles.retimed(kind, self._source, self._turns, self.duration)
            case "srt" | "vtt":
                return subtitles.written(kind, subtitles.cues(self.words, self.duration))
        raise SyllavoxError(f"unknown format {kind!r}; choose textgrid, jsonl, ctm, lab, srt or vtt")

    def _textgrid_tiers(self) -> list[Tier]:
        """The transcript's own come first. Those that an earlier alignment made are replaced."""
        ours: dict[str, Iterable[Span]] = {}
        for speaker, own in (self.speakers or {"": self}).items():
            prefix = f"{speaker} - " * bool(self.speakers)
            ours |= {prefix + name: spans for name, spans in own.tiers().items() if name != "mismatches"}
        ours |= {"mismatches": self.mismatches} | ({"gaps": self.gaps} if self.gaps else {})
        given = list(self._source.tiers if self._source else ())
        for speaker in () if given else dict.fromkeys(turn.speaker for turn in self._turns if turn.speaker):
            timed = (turn for turn in self._turns if turn.speaker == speaker and turn.end)
            given.append(Tier(speaker, [Span(turn.text, turn.start or 0, turn.end or 0) for turn in timed]))
        return [
            *(tier for tier in given if tier.name not in ours),
            *(Tier(name, list(own)) for name, own in ours.items()),
        ]


def _records(spans: Iterable[Span], label: str) -> list[dict[str, object]]:
    return [{label: span.text, "start": span.start, "end": span.end} for span in spans]
