"""Boundary tones and emphasis that the text asks for, laid over the generated pitch.

A corpus of read statements teaches the trees to fall at every sentence's end, whatever its label says.
"""

import numpy as np

from ..lang.language import split_mark
from .contexts import Labels
from .script import FALLING, LEVEL, RISING

SEMITONE = np.log(2) / 12

# Where each tone ends, in semitones from the sentence's median.
_TARGETS = {RISING: 6.0, LEVEL: 0.0, FALLING: -3.5}
_LOWEST_RISE = 4.5  # semitones from where it starts
_LEXICAL_RISE = 3.5  # with lexical tones the shapes stay, and the register goes up
_LEXICAL_SYLLABLES = 3
_SHORTEST_FRAMES, _LONGEST_FRAMES = 24, 70
_BLENDED_SHARE = 0.3
_ACCENT_SLOPE_FRAMES = 20
_WIDENING = 0.12  # of a lexical tone's range, for each semitone of accent


def with_emphasis(
    log_f0: np.ndarray, voiced: np.ndarray, frame_units: np.ndarray, labels: Labels, has_lexical_tones: bool
) -> np.ndarray:
    """A pitch accent on the stressed vowel and the next phone, or on a whole word. Lexical tones also grow wider."""
    shaped, frames = log_f0.copy(), np.arange(len(log_f0))
    for index, word in enumerate(labels.sentence):
        if not (accent := word.prosody.accent) or not voiced.any():
            continue
        own = np.flatnonzero(labels.words == index)
        stressed = [] if has_lexical_tones else [unit for unit in own if split_mark(labels.names[unit])[1] == "1"]
        first, last = (stressed[0], min(stressed[0] + 1, own[-1])) if stressed else (own[0], own[-1])
        start, end = np.searchsorted(frame_units, [first, last + 1])
        distances = np.clip(np.maximum(start - frames, frames - end) / _ACCENT_SLOPE_FRAMES, 0, 1)
        widened = SEMITONE / 2 + _WIDENING * (log_f0 - np.median(log_f0[voiced]))
        shaped += accent * np.cos(distances * np.pi / 2) ** 2 * (widened if has_lexical_tones else SEMITONE)
    return shaped


def with_given_tones(
    log_f0: np.ndarray, voiced: np.ndarray, frame_units: np.ndarray, labels: Labels, has_lexical_tones: bool
) -> np.ndarray:
    shaped = log_f0.copy()
    for index, word in enumerate(labels.sentence):
        own = np.flatnonzero(labels.words == index)
        if not word.is_tone_given or not (heard := np.flatnonzero(voiced & (frame_units <= own[-1]))).size:
            continue
        if has_lexical_tones:
            first = np.flatnonzero(labels.opens_syllable[: own[-1] + 1])[-_LEXICAL_SYLLABLES:][0]
            frames = heard[frame_units[heard] >= first]
            sign = {RISING: 1, FALLING: -1}.get(word.tone, 0)
            shaped[frames] += sign * _LEXICAL_RISE * SEMITONE * np.minimum(np.linspace(0, 1.5, len(frames)), 1)
        else:
            count = (frame_units[heard] >= _nucleus(labels, own)).sum()
            frames = heard[-int(np.clip(count, _SHORTEST_FRAMES, _LONGEST_FRAMES)) :]
            shaped[frames] = _toward(shaped[frames], np.median(log_f0[voiced]), word.tone)
    return shaped


def _nucleus(labels: Labels, units: np.ndarray) -> int:
    """A tone starts at the word's last stressed vowel, or else at its last syllable."""
    stressed = [unit for unit in units if split_mark(labels.names[unit])[1] == "1"]
    return int((stressed or list(units[labels.opens_syllable[units]]))[-1])


def _toward(contour: np.ndarray, median: float, tone: int) -> np.ndarray:
    start, end = contour[0], median + _TARGETS[tone] * SEMITONE
    if tone == RISING:
        start = min(start, median + SEMITONE)
        end = max(end, start + _LOWEST_RISE * SEMITONE)
    elif tone == FALLING:
        start, end = max(start, median), min(end, contour[-1])
    progress = np.linspace(0, 1, len(contour))
    blend = np.minimum(progress / _BLENDED_SHARE, 1)
    return (1 - blend) * contour + blend * (start + (end - start) * np.sin(progress * np.pi / 2) ** 2)
