"""Putting subtitles in step by where the speech is, whatever their words: one offset, and a change of frame rate.

Cues tend to come as speech resumes after a pause, to go soon after it stops, and to cover it in between. Each of the
three is a log likelihood ratio against chance, and their sum is found for all offsets at once by correlation.
"""

import logging
import math
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ...corpora.transcripts.turns import Transcript, Turn
from ...lang.tags import without_tags
from .recording import MAX_HOURS, Recording

_FILM_RATES = (24_000 / 1_001, 24, 25)
_VIDEO_RATES = (30_000 / 1_001, 30)
# Each with the log of its odds against no change. A film is often sped up for television; the rest are mistakes.
_SCALES = {1.0: 0.0} | {
    old / new: -2.0 if {old, new} <= set(_FILM_RATES) else -4.0
    for old, new in permutations((*_FILM_RATES, *_VIDEO_RATES), 2)
    if {old, new} != set(_VIDEO_RATES)  # the same change as that of 24
}
_STEP = 0.02  # seconds
_SHORTEST_PAUSE, _FULL_PAUSE, _SHORTEST_SPEECH = 0.15, 0.8, 0.1
_START_SPREAD, _END_SPREAD, _END_DELAY = 0.12, 0.35, 0.3  # seconds, of cues about the edges of speech
_ELSEWHERE = 0.4  # the share of the cues' edges that lie at no pause
_COVER_WEIGHT = 1.0  # for each second
# For so many cues in the recording. On the dev set, another's subtitles seldom reach it, and right ones gain 1.3 a cue.
_CUE_COUNTS, _LEAST_EVIDENCE = (4, 30), (7.0, 16.0)
_LEAST_LEAD = 3.5
_ELSEWHERE_SECONDS = 1.5

log = logging.getLogger(__name__)


class Fit(NamedTuple):
    scale: float
    offset: float
    evidence: float
    lead: float  # over any fit that moves the cues elsewhere
    cue_count: float  # of those that the recording has room for

    @property
    def is_clear(self) -> bool:
        least = float(np.interp(self.cue_count, _CUE_COUNTS, _LEAST_EVIDENCE))
        return self.evidence >= least and self.lead >= _LEAST_LEAD


def in_step(subtitles: Transcript, recording: Recording) -> tuple[Turn, ...]:
    """Every cue with its new times. Empty if there are no cues, or no offset is clearly right."""
    if not subtitles.has_cues:
        return ()
    spoken = [turn for turn in subtitles.turns if any(map(str.isalnum, without_tags(turn.text)))]
    cues = np.array([(turn.start, turn.end) for turn in spoken], float).reshape(-1, 2)
    fit = best_fit(cues, speech_spans(recording), recording.duration)
    if not (fit and fit.is_clear):
        return ()
    stretched = f", with their times multiplied by {fit.scale:.4f}" * (fit.scale != 1)
    log.warning(
        f"{recording.name}: the words of {subtitles.name} are not heard, so its cues go by where the speech is: "
        f"{abs(fit.offset):.2f} s {'later' if fit.offset > 0 else 'earlier'}{stretched}"
    )

    def moved(time: float | None) -> float:
        return round(max(fit.scale * (time or 0) + fit.offset, 0), 3)

    return tuple(turn._replace(start=moved(turn.start), end=moved(turn.end)) for turn in subtitles.turns)


def speech_spans(recording: Recording) -> np.ndarray:
    """Rows of a start and an end, in seconds."""
    edges = np.flatnonzero(np.diff(recording.is_speech, prepend=False, append=False)) * recording.frame_seconds
    is_pause = np.repeat(edges[2::2] - edges[1:-1:2] >= _SHORTEST_PAUSE, 2)
    spans = (edges[np.concatenate([[True], is_pause, [True]])] if len(edges) else edges).reshape(-1, 2)
    return spans[spans[:, 1] - spans[:, 0] >= _SHORTEST_SPEECH]


def best_fit(cues: np.ndarray, speech: np.ndarray, duration: float) -> Fit | None:
    """Both are rows of a start and an end. A cue's new time is `scale` times its old one, plus `offset`."""
    from scipy import fft

    if not (len(cues) and len(speech)):
        return None
    first = cues.min()
    cues = cues[cues[:, 1] - first < 2 * 3_600 * MAX_HOURS] - first  # the rest are slips, and would only take memory
    tables = _tables(speech, duration)
    reach = math.ceil(cues.max(initial=0) * max(_SCALES) / _STEP) + 2
    size = fft.next_fast_len(tables.shape[1] + reach, real=True)
    spectra, peaks = fft.rfft(tables, size), []
    for scale, odds in _SCALES.items():
        marks = fft.rfft(_marks(cues * scale, reach), size)
        scores = np.roll(fft.irfft((spectra * marks.conj()).sum(axis=0), size), reach) + odds
        for _ in range(2):  # the best offset, and the best that is not near it
            place, near = int(scores.argmax()), round(_ELSEWHERE_SECONDS / _STEP)
            peaks.append((float(scores[place]), scale, (place - reach) * _STEP))
            scores[max(place - near, 0) : place + near] = -np.inf
    evidence, scale, offset = max(peaks)
    shown = cues[(cues[:, 0] * scale + offset < duration) & (cues[:, 1] * scale + offset > 0), 0]
    moves = (np.abs(shown * (own - scale) + shift - offset).max(initial=0) for _, own, shift in peaks)
    others = [score for (score, *_), move in zip(peaks, moves, strict=True) if move > _ELSEWHERE_SECONDS - _STEP]
    count = len(cues) * min(duration / max(cues.max(initial=0), _STEP), 1)
    return Fit(scale, offset - scale * first, evidence, evidence - max(others, default=evidence), count)


def _tables(speech: np.ndarray, duration: float) -> np.ndarray:
    """For each step of time, the evidence that a cue gives by starting there, by ending there, and by covering it."""
    from scipy.ndimage import gaussian_filter1d

    count = math.ceil(duration / _STEP) + 1
    pauses = np.minimum(np.concatenate([[np.inf], speech[1:, 0] - speech[:-1, 1], [np.inf]]), _FULL_PAUSE)

    def edge_ratios(times: np.ndarray, weights: np.ndarray, spread: float) -> np.ndarray:
        places = (times / _STEP).round().astype(int).clip(0, count - 1)
        density = gaussian_filter1d(np.bincount(places, weights, count), spread / _STEP)
        return np.log(_ELSEWHERE + (1 - _ELSEWHERE) * density / density.mean())

    is_speech = _cover(speech, count)
    starts = edge_ratios(speech[:, 0], pauses[:-1], _START_SPREAD)
    ends = edge_ratios(speech[:, 1] + np.minimum(pauses[1:], _END_DELAY), pauses[1:], _END_SPREAD)
    return np.array([starts, ends, _COVER_WEIGHT * _STEP * (is_speech - is_speech.mean())], np.float32)


def _marks(cues: np.ndarray, count: int) -> np.ndarray:
    """What is laid over each of the tables."""
    starts, ends = (np.bincount(own, minlength=count).clip(max=1) for own in (cues.T / _STEP).round().astype(int))
    return np.array([starts, ends, _cover(cues, count)], np.float32)


def _cover(spans: np.ndarray, count: int) -> np.ndarray:
    starts, ends = (
        np.bincount(own, minlength=count) for own in (spans.T / _STEP).round().astype(int).clip(0, count - 1)
    )
    return np.cumsum(starts - ends) > 0
