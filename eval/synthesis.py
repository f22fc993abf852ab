"""Objective evaluation of a voice against recordings of the same sentences."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..audio.files import load_sound
from ..base.errors import SyllavoxError
from ..base.parallel import Jobs, map_in_order
from ..base.progress import track
from ..base.spans import Span
from ..corpora import Utterance
from ..synth.analysis import FRAMES_PER_SECOND, RATE
from ..synth.analysis.bandwidth import bandwidth
from ..synth.voice import Voice
from .distances import Analysis, log_spectral_distance, mel_cepstral_distortion, peak_contrast, symmetric_kl, warp

MAX_SECONDS = 60  # warping keeps a byte for each pair of frames

_LEAST_UPPER_EDGE = 9_000  # hertz

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class VoiceScore:
    """From `evaluate_voice`. Means are over the recordings' frames that are paired with a phone.

    Attributes
    ----------
    utterances : int
    mcd_db, log_spectral_db, symmetric_kl : float
        Mean distances between the spectra up to 8 kHz: mel-cepstral distortion, log-spectral and symmetric KL.
    f0_cents, duration_ms : float
        Root mean square errors of the pitch and of the phones' durations.
    voicing_error : float
        The share of frames that only one of the two voices.
    contrast_db, recorded_contrast_db : float
        From the envelope's peaks to its dips, in the voice and in the recordings.
    upper_band_db : float or None
        The log-spectral distance above 8 kHz, for a wider voice, as far up as each recording reaches.
    """

    utterances: int
    mcd_db: float
    log_spectral_db: float
    symmetric_kl: float
    f0_cents: float
    voicing_error: float
    duration_ms: float
    contrast_db: float  # from peak to dip, in the voice's voiced frames
    recorded_contrast_db: float
    left_out: int = 0
    upper_band_db: float | None = None


def compare(
    recorded: np.ndarray, spoken: np.ndarray, phones: Sequence[Span], rate: int = RATE
) -> dict[str, np.ndarray]:
    """Each measure, for every frame or phone that it applies to. `phones` are those of `spoken`."""
    real, made = Analysis.of(recorded, rate), Analysis.of(spoken, rate)
    real_frames, made_frames = warp(real, made)
    edges = np.rint(FRAMES_PER_SECOND * np.array([(phone.start, phone.end) for phone in phones])).astype(int)
    in_phone = np.searchsorted(edges.ravel(), made_frames, "right") % 2 == 1
    pairs = in_phone & (np.diff(real_frames, prepend=-1) > 0)
    r, m = real_frames[pairs], made_frames[pairs]
    voiced = (real.f0[r] > 0) & (made.f0[m] > 0)
    real_edges = real_frames[np.minimum(np.searchsorted(made_frames, edges), len(real_frames) - 1)]
    measures = {
        "mcd_db": mel_cepstral_distortion(real.cepstra[r], made.cepstra[m]),
        "log_spectral_db": log_spectral_distance(real.envelope[r], made.envelope[m]),
        "symmetric_kl": symmetric_kl(real.envelope[r], made.envelope[m]),
        "f0_cents": 1_200 * np.log2(made.f0[m][voiced] / real.f0[r][voiced]),
        "voicing_error": (real.f0[r] > 0) != (made.f0[m] > 0),
        "duration_ms": (np.diff(edges) - np.diff(real_edges))[:, 0] * 1_000 / FRAMES_PER_SECOND,
        "contrast_db": peak_contrast(made.envelope[m][voiced]),
        "recorded_contrast_db": peak_contrast(real.envelope[r][voiced]),
    }
    if rate > RATE and (edge := bandwidth(recorded, rate)) > _LEAST_UPPER_EDGE:
        shared = np.linspace(RATE / 2, rate / 2, real.upper_band.shape[1]) < edge
        measures["upper_band_db"] = log_spectral_distance(real.upper_band[r][:, shared], made.upper_band[m][:, shared])
    return measures


def summarise(comparisons: Sequence[dict[str, np.ndarray]]) -> VoiceScore:
    figures = {}
    for name in set().union(*comparisons):
        values = np.concatenate([each[name] for each in comparisons if name in each]).astype(float)
        power = 2 if name in ("f0_cents", "duration_ms") else 1
        figures[name] = float((values**power).sum() / max(len(values), 1)) ** (1 / power)
    return VoiceScore(len(comparisons), **figures)


def evaluate_voice(voice: Voice, utterances: Sequence[Utterance], jobs: Jobs = 1) -> VoiceScore:
    """Utterances that cannot be read or said are reported and left out."""
    rate = voice.sample_rate

    def measure(utterance: Utterance) -> dict[str, np.ndarray] | str:
        try:
            recorded, spoken = load_sound(utterance.sound, rate), voice.speak(utterance.text)
            if not recorded.samples.any() or max(recorded.duration, spoken.duration) > MAX_SECONDS:
                raise SyllavoxError(f"{utterance.audio} is silent, or longer than {MAX_SECONDS} seconds")
        except SyllavoxError as error:
            return f"{utterance.place}: {error}"
        return compare(recorded.samples, spoken.samples, spoken.phones, rate)

    comparisons = []
    for outcome in track(map_in_order(measure, utterances, jobs), "speaking", len(utterances)):
        if isinstance(outcome, str):
            log.error(outcome)
        else:
            comparisons.append(outcome)
    if not comparisons:
        raise SyllavoxError("no utterance is left to compare")
    return replace(summarise(comparisons), left_out=len(utterances) - len(comparisons))
