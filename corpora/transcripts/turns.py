"""A recording's transcript as a list of turns, whatever its format."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ...base.spans import Span


class Turn(NamedTuple):
    """A paragraph, a subtitle's cue or a tier's interval."""

    text: str  # without labels, stamps or markup; tags such as [laughs] may remain
    line: int
    speaker: str = ""
    start: float | None = None
    end: float | None = None


class Tier(NamedTuple):
    name: str
    spans: list[Span]
    has_points: bool = False  # each then ends where it starts
    # Only ELAN has these.
    parent: str = ""
    participant: str = ""
    type: str = ""


@dataclass(frozen=True)
class Transcript:
    """`lines` and `tiers` hold the file as it was, so that it can be written back with new times."""

    name: str
    kind: Literal["text", "srt", "vtt", "textgrid", "eaf", "stm"]
    turns: list[Turn]
    lines: tuple[str, ...] = ()
    tiers: tuple[Tier, ...] = ()
    is_alignment: bool = False  # it times single words or phones, so a program may have made it
    left_out: tuple[str, ...] = ()  # the tiers that are not taken for speech
    # Those of them that have the times of a speaker's tier, and so may be the true one: that speaker, and their turns.
    rivals: tuple[tuple[str, list[Turn]], ...] = ()
    tier_of: Mapping[str, str] = field(default_factory=dict)  # for each speaker
    media: tuple[str, ...] = ()  # the names of the files that it links
    origin: float = 0.0  # the second of the recording from which the file's own times count

    @property
    def has_cues(self) -> bool:
        return self.kind in ("srt", "vtt")

    @property
    def speakers_may_overlap(self) -> bool:
        return self.kind in ("textgrid", "eaf", "stm")

    @property
    def text(self) -> str:
        return " ".join(word for turn in self.turns for word in turn.text.split())
