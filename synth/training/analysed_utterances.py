"""A recording made ready for training: trimmed, levelled, analysed, and marked with its pauses and tones."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...audio.files import load_sound
from ...base.workspace import NO_CHECKPOINTS, Workspace
from ...corpora import Utterance
from ...lang.language import GROUP_BREAK, Language
from ..analysis import FRAMES_PER_SECOND, RATE, frame_count, frame_starts
from ..analysis.bandwidth import bandwidth, continued
from ..analysis.envelope import log_envelope
from ..analysis.pitch import track_pitch
from ..analysis.voicing import band_edges, measure_voicing
from ..model import BANDS, F0, MVF, SPECTRUM
from ..script import FALLING, LEVEL, LONG_PAUSE, PAUSE, RISING, SENTENCE_BREAK, Sentence
from ..spectra import Spectrum, lsp, mel_cepstrum
from ..spectra.cwm_fitting import coarse_amplitudes
from .segmentation import Segmentation

SPEECH_LEVEL = 10 ** (-24 / 20)  # root mean square, which leaves room for the peaks
# Wavelets are fitted to this stream once a mel-cepstrum has found the states.
ENVELOPE = "envelope"
_ALIGNING_ORDER = 24

# In frames. A shorter silence is part of the next phone, such as the closure of a stop.
_EDGE_PAUSE, _SHORTEST_PAUSE, _LONG_PAUSE, _LONGEST_PAUSE = 30, 14, 60, 90
_TONE_STEP = np.log(2) * 1.5 / 12
_MIN_TONE_FRAMES = 6


@dataclass(frozen=True, eq=False)
class AnalysedUtterance:
    sentence: Sentence  # as it was said
    unit_frames: np.ndarray  # for each phone and pause
    streams: dict[str, np.ndarray]


def analyse_utterance(
    utterance: Utterance,
    written: Sentence,
    found: Segmentation,
    language: Language,
    spectrum: Spectrum,
    workspace: Workspace = NO_CHECKPOINTS,
) -> AnalysedUtterance:
    samples, bounds, pauses = _trimmed(load_sound(utterance.sound, spectrum.rate).samples, found, spectrum.rate)
    streams = workspace.remembered(workspace.key_of(samples, spectrum), lambda: analyse(samples, spectrum))
    sentence, unit_frames = [], [_EDGE_PAUSE]
    for word, phones, edges, pause in zip(written, found.pronunciations, bounds, pauses, strict=True):
        strength = min(word.strength, GROUP_BREAK) if not pause else LONG_PAUSE if pause >= _LONG_PAUSE else PAUSE
        starts = np.cumsum([0, *map(len, language.syllabify(phones))])
        tone = _boundary_tone(streams[F0][:, 0], edges[starts])
        sentence.append(word._replace(phones=phones, strength=strength, tone=tone))
        unit_frames += [*np.diff(edges), pause] if pause else [*np.diff(edges)]
    sentence[-1] = sentence[-1]._replace(strength=SENTENCE_BREAK)
    return AnalysedUtterance(sentence, np.array(unit_frames), streams)


def analyse(samples: np.ndarray, spectrum: Spectrum) -> dict[str, np.ndarray]:
    """Each stream, of shape (frames, size). All but the spectrum are NaN where unvoiced."""
    f0 = track_pitch(samples, rate := spectrum.rate)
    envelope, (strengths, highest) = log_envelope(samples, f0, rate), measure_voicing(samples, f0, rate)
    if rate > RATE:
        # Where a recording has nothing, its voicing would be that of what leaks from below.
        edge = bandwidth(samples, rate)
        envelope, highest = (
            continued(envelope, np.linspace(0, rate / 2, envelope.shape[1]), edge),
            highest.clip(0, edge),
        )
        strengths *= np.append(0, band_edges(rate)) < edge
    if spectrum.kind == "cwm":
        spectra = {
            SPECTRUM: mel_cepstrum.from_envelope(envelope, _ALIGNING_ORDER, spectrum.alpha),
            ENVELOPE: coarse_amplitudes(envelope, rate),
        }
    elif spectrum.kind == "lsp":
        spectra = {SPECTRUM: lsp.from_envelope(envelope, spectrum.order)}
    else:
        spectra = {SPECTRUM: mel_cepstrum.from_envelope(envelope, spectrum.order, spectrum.alpha)}
    streams = {
        **spectra,
        F0: np.log(np.where(f0 > 0, f0, np.nan))[:, None],
        BANDS: strengths,
        MVF: highest[:, None] / 1_000,
    }
    return {name: values.astype(np.float32) for name, values in streams.items()}


def _trimmed(samples: np.ndarray, found: Segmentation, rate: int) -> tuple[np.ndarray, list[np.ndarray], list[int]]:
    """The samples without long silences, each word's phone edges in their frames, and the pause after each word."""
    edges = [np.rint(times * FRAMES_PER_SECOND).astype(int) + _EDGE_PAUSE for times in found.phone_times]
    starts = frame_starts(frame_count(samples, rate) + 3 * _EDGE_PAUSE + 2, rate)
    padded = np.pad(samples - samples.mean(), (starts[_EDGE_PAUSE], starts[-1] - starts[_EDGE_PAUSE] - len(samples)))
    sizes = np.diff(starts)
    kept, spoken, pauses = np.zeros(len(sizes), bool), np.zeros(len(sizes), bool), []
    kept[edges[0][0] - _EDGE_PAUSE : edges[-1][-1] + _EDGE_PAUSE] = True
    for own, following in pairwise(edges):
        gap = following[0] - own[-1]
        if gap < _SHORTEST_PAUSE:
            following[0], gap = own[-1], 0
        kept[own[-1] + _LONGEST_PAUSE // 2 : max(following[0] - _LONGEST_PAUSE // 2, 0)] = False
        pauses.append(min(gap, _LONGEST_PAUSE))
    for own in edges:
        spoken[own[0] : own[-1]] = True
    level = max(float(np.sqrt(np.mean(padded[spoken.repeat(sizes)] ** 2))), 1e-20)
    places = np.cumsum(kept) - kept
    # Where a frame is no whole number of samples, each cut may leave one over.
    trimmed = padded[kept.repeat(sizes)][: kept.sum() * rate // FRAMES_PER_SECOND]
    return trimmed * (SPEECH_LEVEL / level), [places[own] for own in edges], [*pauses, _EDGE_PAUSE]


def _boundary_tone(log_f0: np.ndarray, syllable_edges: np.ndarray) -> int:
    """The end of a word's last syllable, against its start and the syllable before it."""
    last, before = (
        log_f0[start:end] for start, end in (syllable_edges[-2:], (syllable_edges[-3:][0], syllable_edges[-2]))
    )
    last, before = last[~np.isnan(last)], before[~np.isnan(before)]
    if len(last) < _MIN_TONE_FRAMES:
        return LEVEL
    change = np.median(last[len(last) // 2 :]) - np.median(
        np.append(before[len(before) // 2 :], last[: len(last) // 3])
    )
    return RISING if change > _TONE_STEP else FALLING if change < -_TONE_STEP else LEVEL
