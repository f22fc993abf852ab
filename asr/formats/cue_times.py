"""When cues come and go: with their speech, but never too briefly to be read."""

from collections.abc import Sequence
from itertools import accumulate

from ...base.spans import Span
from .cues import LONGEST_SECONDS, SHORTEST_SECONDS, columns

_COMFORTABLE_SECONDS = 1.0
_FARTHEST_SECONDS = 0.75  # that a cue may come before or after its speech, to make room
_FLICKER_SECONDS = 0.3  # a shorter gap between cues is closed


def reading_seconds(text: str, reading_speed: float, most: float = LONGEST_SECONDS) -> float:
    return max(min(columns(text) / reading_speed + 0.001, most), _COMFORTABLE_SECONDS)


def lingering(cues: Sequence[Span], needed: Sequence[float], duration: float) -> list[Span]:
    """Each stays into the pause after it until it has had the seconds that it needs."""
    limits = [*(cue.start for cue in cues[1:]), duration]
    return [
        Span(cue.text, cue.start, max(cue.end, min(cue.start + seconds, limit)))
        for cue, seconds, limit in zip(cues, needed, limits, strict=False)
    ]


def shown_times(spoken: Sequence[Span], duration: float, reading_speed: float) -> list[Span]:
    """For new cues, in order. One with no room, such as a quick reply, takes a little time from its neighbours."""
    starts = _spread([cue.start for cue in spoken], max([duration, *(cue.end for cue in spoken)]))
    cues = []
    for place, (cue, start) in enumerate(zip(spoken, starts, strict=True)):
        is_last = place + 1 == len(spoken)
        talks_on = is_last or cue.end > spoken[place + 1].start
        cues.append(Span(cue.text, start, max(start, cue.end if talks_on else min(cue.end, starts[place + 1]))))
    cues = lingering(cues, [reading_seconds(cue.text, reading_speed) for cue in cues], duration)
    for place, (cue, following) in enumerate(zip(cues, starts[1:], strict=False)):
        if 0 < following - cue.end < _FLICKER_SECONDS and following - cue.start <= LONGEST_SECONDS:
            cues[place] = Span(cue.text, cue.start, following)
        elif cue.end - cue.start > LONGEST_SECONDS >= spoken[place].end - spoken[place].start:
            cues[place] = Span(cue.text, cue.start, cue.start + LONGEST_SECONDS)
    return cues


def _spread(starts: Sequence[float], duration: float) -> list[float]:
    """A shortest cue apart, and as far from the end: the mean of only delaying starts and only advancing them."""
    step = min(SHORTEST_SECONDS, duration / max(len(starts), 1))
    # Less the steps before each, the starts need only never fall.
    levels = [start - place * step for place, start in enumerate(starts)]
    delayed, advanced = accumulate(levels, max), reversed(list(accumulate(reversed(levels), min)))
    spread = []
    for place, (start, late, early) in enumerate(zip(starts, delayed, advanced, strict=True)):
        wanted = max(min((late + early) / 2, duration - len(starts) * step), 0) + place * step
        spread.append(min(max(wanted, start - _FARTHEST_SECONDS), start + _FARTHEST_SECONDS))
    return spread
