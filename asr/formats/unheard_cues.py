"""Times for the cues that a recording lacks, as when a video has been trimmed."""

from collections.abc import Sequence
from itertools import accumulate, groupby

from ...corpora.transcripts.turns import Turn

Times = tuple[float, float]


def in_order(turns: Sequence[Turn], heard: Sequence[Times | None]) -> list[Times | None]:
    """Each run of unheard cues moves with the cue before it, or else with the next, and shrinks to the room there is.

    After the last heard cue there is no limit, so those cues may lie beyond the recording. A lone one, such as a
    credit or `[music]`, stays None, since the writer gives it time to be read; unless it is speech at the end.
    """
    times = list(heard)
    for is_unheard, run in groupby(range(len(heard)), lambda place: heard[place] is None):
        first, end = (places := list(run))[0], places[-1] + 1
        before, after = heard[first - 1] if first else None, heard[end] if end < len(heard) else None
        if not is_unheard or (len(places) == 1 and (after or _is_tag(turns[first].text))):
            continue
        shift = before[0] - (turns[first - 1].start or 0) if before else 0.0
        if after and not before:
            shift = after[0] - (turns[end].start or 0)
        moved = [(time or 0) + shift for turn in turns[first:end] for time in (turn.start, turn.end)]
        edges = _fitted(list(accumulate(moved, max)), before[1] if before else 0, after[0] if after else None)
        times[first:end] = zip(edges[::2], edges[1::2], strict=True)
    return times


def _is_tag(text: str) -> bool:
    return not any(map(str.isalnum, text)) or (text.startswith("[") and text.endswith("]"))


def _fitted(times: Sequence[float], earliest: float, latest: float | None) -> list[float]:
    length = times[-1] - times[0]
    start = max(times[0] if latest is None else min(times[0], latest - length), earliest)
    scale = 1 if latest is None or not length else min(max(latest - start, 0) / length, 1)
    return [start + scale * (time - times[0]) for time in times]
