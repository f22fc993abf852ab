"""A recording's transcript as a list of turns, whatever its format."""

from dataclasses import dataclass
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


@dataclass(frozen=True)
class Transcript:
    """`lines` and `tiers` hold the file as it was, so that it can be written back with new times."""

    name: str
    kind: Literal["text", "srt", "vtt", "textgrid", "stm"]
    turns: list[Turn]
    lines: tuple[str, ...] = ()
    tiers: tuple[Tier, ...] = ()
    is_alignment: bool = False  # it times single words or phones, so a program may have made it

    @property
    def speakers_may_overlap(self) -> bool:
        return self.kind in ("textgrid", "stm")

    @property
    def text(self) -> str:
        return " ".join(word for turn in self.turns for word in turn.text.split())
