"""What alignment measures of a recording before it looks at the text."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...audio.activity import judge_activity
from ...audio.files import Audio, Converter, blocks_within, open_source
from ...audio.front_end import FrontEnd
from ...audio.pauses import AudioSegment, cut_at_pauses
from ...base.parallel import map_in_order
from ..model.folder import Model
from ..model.language_check import LanguageCheck
from ..search.voice_activity import best_and_silence_costs
from .boundaries import fine_bands

MAX_HOURS = 6

_AUDIBLE_DB, _LOUD_DB = 70, 35  # below the loudest sound
_MAX_GOP_COST = 7.5  # per frame, for cepstra
_SPEECH_COST = 0.5  # of silence, in a frame that holds speech


@dataclass(frozen=True)
class Recording:
    """Costs are negative GOP in units of `cost_unit`, so that above 1 the sound and the text disagree."""

    name: str
    duration: float
    language_check: LanguageCheck
    frame_seconds: float
    cost_unit: float
    segment_edges: list[int]  # the frames at which it was cut
    features: np.ndarray
    best_scores: np.ndarray  # of any state
    silence_costs: np.ndarray
    steady: np.ndarray  # the frames of segments that hold only silence or even noise
    is_loud: np.ndarray
    fine_bands: np.ndarray
    gaussian_features: np.ndarray  # of a hybrid's Gaussians

    @property
    def is_speech(self) -> np.ndarray:
        return self.silence_costs > _SPEECH_COST

    def check_language(self) -> None:
        edges = np.flatnonzero(np.diff(self.is_speech, prepend=False, append=False)) * self.frame_seconds
        self.language_check.warns(self.name, edges.reshape(-1, 2).tolist(), "--model any")

    def frames_in(self, seconds: float) -> int:
        return round(seconds / self.frame_seconds)


def analyse(model: Model, audio: Audio, jobs: int) -> Recording:
    rate, unit = model.front_end.sample_rate, _MAX_GOP_COST * model.search.gop_scale
    with open_source(audio) as sound:
        converter, check = Converter(sound.name, sound.rate, rate), LanguageCheck(model.language, rate)
        blocks = converter.convert_with_progress(sound._replace(blocks=blocks_within(sound, MAX_HOURS)))
        segments = cut_at_pauses(check.listening(blocks), rate)
        parts = list(zip(*map_in_order(partial(_analyse_segment, model, unit), segments, jobs), strict=True))
    edges = np.cumsum([0, *map(len, parts[0])]).tolist()
    return Recording(
        sound.name, converter.duration, check, model.front_end.shift_seconds, unit, edges, *map(np.concatenate, parts)
    )


def _analyse_segment(model: Model, unit: float, sound: AudioSegment) -> tuple[np.ndarray, ...]:
    front_end = model.front_end
    count = len(features := _features(front_end, sound))
    steady = judge_activity(sound.samples, front_end.sample_rate).steady
    best, costs = best_and_silence_costs(model.acoustic.scores(features), model.acoustic)
    costs = costs / unit * (not steady)
    bands = fine_bands(sound, front_end.sample_rate)
    is_loud = np.zeros(count, bool)
    if len(bands):
        # A network has seldom heard digital silence, and may take it for anything.
        levels = bands.max(axis=1)[np.linspace(0, len(bands) - 1, count).round().astype(int)]
        costs[levels < bands.max() - _AUDIBLE_DB] = 0
        is_loud = levels > bands.max() - _LOUD_DB
    of_gaussians = _features(model.gaussians.front_end, sound).astype(np.float16) if model.gaussians else features[:0]
    return features, best, costs, np.full(count, steady), is_loud, bands, of_gaussians


def _features(front_end: FrontEnd, sound: AudioSegment) -> np.ndarray:
    """One frame for every shift, on the grid of the whole file's."""
    count = (sound.start + len(sound.samples)) // front_end.shift - sound.start // front_end.shift
    features = front_end.features(np.pad(sound.samples, (sound.start % front_end.shift, 0), "edge"))
    return np.pad(features, ((0, max(count - len(features), 0)), (0, 0)), "edge")[:count]
