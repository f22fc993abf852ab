"""From the frames of the first pass to the times of the phones."""

import numpy as np

from ..model.folder import Model
from ..model.lexicon import Lexicon
from ..model.phones import SILENCE
from .boundaries import refined
from .expected_times import BoundaryPass
from .recording import Recording
from .stretch_search import Phones

_CLOSED = ("stop", "plosive", "affricate")  # the classes of phones that begin with a closure
_SHORTEST_SECONDS = 0.002


def phone_times(phones: Phones, lexicon: Lexicon, model: Model, recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    """Gives the starts and the ends, in seconds."""
    front_end, edges = model.front_end, np.unique([0, *phones.starts, *phones.ends, len(recording.features)])
    starts, ends = np.searchsorted(edges, phones.starts), np.searchsorted(edges, phones.ends)
    segments = np.full(len(edges) - 1, SILENCE)
    segments[starts] = phones.segments
    # A frame's edge lies half a window after its first sample, less half a shift. The sound's own edges stay.
    rough = edges * front_end.shift_seconds + (front_end.window_seconds - front_end.shift_seconds) / 2
    rough = np.array([0, *rough[1:-1].clip(max=recording.duration), recording.duration])
    passes = [BoundaryPass.of(front_end, model.acoustic, recording.features, lexicon, segments, rough)]
    if model.gaussians:
        passes.append(BoundaryPass.of(*model.gaussians, recording.gaussian_features, lexicon, segments, rough))
    times = np.mean([each.adapted().expected_times() for each in passes], axis=0)
    # Silence is no model of an unknown word, or of speech that has no text.
    is_filler = (segments == SILENCE) & (np.add.reduceat(recording.is_speech, edges[:-1]) > np.diff(edges) / 2)
    is_filler[starts[phones.segments == SILENCE]] = True
    times = _rising(np.where(np.append(is_filler, False) | np.append(False, is_filler), rough, times))
    classes = model.rules.phone_classes
    closed = {phone for name in _CLOSED for phone in classes.get(name, ())}
    stops = np.array([symbol in closed for symbol in model.acoustic.tying.phones.spellings])[lexicon.symbols[segments]]
    is_pause = ~np.isin(np.arange(len(segments)), starts)
    times = np.minimum(_rising(refined(times, recording.fine_bands, is_pause, stops)).round(3), recording.duration)
    times[-1] = recording.duration
    return times[starts], times[ends]


def _rising(times: np.ndarray) -> np.ndarray:
    """Every stretch keeps some length, and the ends stay."""
    least = _SHORTEST_SECONDS * np.arange(len(times))
    return np.maximum.accumulate(times - least).clip(0, times[-1] - least[-1]) + least
