"""Scoring a recording, and cutting a long one where the model hears a pause.

The sound is scored in windows whose edges lie at quiet places. Under music or noise those may be inside a word, so
there the windows overlap, and an edge at which the model hears speech moves to the pause that it hears nearby.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from ...audio.activity import judge_activity
from ...audio.margins import MARGIN_SECONDS, between_margins, is_cut_tight
from ...audio.pauses import AudioSegment, cut_at_pauses, deepest_pause
from ...base.parallel import map_in_order
from ..model.acoustic import StateScores
from ..model.scorer import NO_SOUND, Scorer
from .voice_activity import best_and_silence_costs, speech_frames

_OVERLAP_SECONDS = 0.5
_EDGE_SECONDS, _QUIET_EDGE = 0.15, 0.05  # an edge with this share of a window's amplitude needs no overlap
_MOVED_SECONDS = 6.0  # at most, either way
MOST_COST = 20.0  # of silence in a frame; beyond it, speech is just speech


class ScoredSegment(NamedTuple):
    start: int  # in samples
    length: int
    scores: StateScores | None  # None for silence, hum and even noise
    narrow: bool  # whether it has only the telephone's band


def scored(scorer: Scorer, sound: AudioSegment, context: np.ndarray = NO_SOUND) -> ScoredSegment:
    activity = judge_activity(sound.samples, scorer.sample_rate)
    scores = None if activity.steady else scorer.scores(sound.samples, context)
    return ScoredSegment(sound.start, len(sound.samples), scores, activity.narrow)


def scored_segments(
    scorer: Scorer, blocks: Iterable[np.ndarray], lm_weight: float, jobs: int = 1, since: float = 0
) -> Iterator[ScoredSegment]:
    """Gives at least one. The sound before the second `since` counts as silence, but the windows stay as they are."""
    windows = (each.since(round(since * scorer.sample_rate)) for each in cut_at_pauses(blocks, scorer.sample_rate))
    first, second = next(windows), next(windows, None)
    if second is None:
        is_clipped = scorer.acoustic.is_hybrid and is_cut_tight(first.samples, scorer.sample_rate)
        yield (_scored_between_margins if is_clipped else scored)(scorer, first)
        return
    parts = map_in_order(partial(_scored_window, scorer), _with_neighbours(chain([first, second], windows)), jobs)
    held = next(parts)
    for part in parts:
        done, held = _with_edge_in_a_pause(held, part, scorer, lm_weight)
        yield done
    yield held


def _scored_between_margins(scorer: Scorer, sound: AudioSegment) -> ScoredSegment:
    activity, margin = judge_activity(sound.samples, scorer.sample_rate), round(MARGIN_SECONDS / scorer.frame_seconds)
    scores = None
    if not activity.steady:
        padded = between_margins(
            sound.samples, scorer.sample_rate, margin * scorer.frame_samples, np.random.default_rng(0)
        )
        scores = scorer.scores(padded)[margin:-margin]
    return ScoredSegment(sound.start, len(sound.samples), scores, activity.narrow)


def _with_neighbours(windows: Iterator[AudioSegment]) -> Iterator[tuple[np.ndarray, AudioSegment, np.ndarray]]:
    before = NO_SOUND
    for window, after in pairwise(chain(windows, [AudioSegment(0, NO_SOUND)])):
        yield before, window, after.samples
        before = window.samples


def _scored_window(scorer: Scorer, window: tuple[np.ndarray, AudioSegment, np.ndarray]) -> ScoredSegment:
    """Gives the frames that begin in it, which lie on the whole recording's grid."""
    (before, (start, samples), after), size = window, scorer.frame_samples
    edge, quiet = round(_EDGE_SECONDS * scorer.sample_rate), _QUIET_EDGE * samples.std()
    lead, tail = (
        round(_OVERLAP_SECONDS / scorer.frame_seconds) * (len(beyond) > 0 and beyond.std() > quiet)
        for beyond in (before[-edge:], after[:edge])
    )
    first, end = -(-start // size), -(-(start + len(samples)) // size)
    offset = len(before) - start
    sound = np.concatenate([before, samples, after])[offset + (first - lead) * size : offset + (end + tail) * size]
    whole = scored(scorer, AudioSegment(first * size, sound))
    length = min((end - first) * size, len(sound) - lead * size)
    return whole._replace(length=length, scores=whole.scores and whole.scores[lead : lead + end - first])


def _with_edge_in_a_pause(
    first: ScoredSegment, second: ScoredSegment, scorer: Scorer, lm_weight: float
) -> tuple[ScoredSegment, ScoredSegment]:
    if first.scores is None or second.scores is None:
        return first, second
    scores, edge, seconds = StateScores.joined([first.scores, second.scores]), len(first.scores), scorer.frame_seconds

    def costs_within(reach: float) -> tuple[int, np.ndarray]:
        start = max(edge - round(reach / seconds), 0)
        return start, best_and_silence_costs(scores[start : edge + round(reach / seconds)], scorer.topology)[1]

    if not speech_frames(costs_within(_EDGE_SECONDS)[1], lm_weight, seconds).any():
        return first, second
    start, costs = costs_within(_MOVED_SECONDS)
    cut = start + deepest_pause(np.minimum(costs, MOST_COST), seconds)
    middle, end = first.start + cut * scorer.frame_samples, second.start + second.length
    return (
        first._replace(length=middle - first.start, scores=scores[:cut]),
        second._replace(start=middle, length=end - middle, scores=scores[cut:]),
    )
