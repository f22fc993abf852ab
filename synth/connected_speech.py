"""Rules that give sentence timing and declination to a voice whose speaker said each word alone."""

import numpy as np

from ..lang.language import split_mark
from .contexts import Labels

# How much faster than in a word list each kind of phone is said. A phrase's last syllable keeps its length.
_CONSONANT_RATE, _VOWEL_RATE, _NEUTRAL_TONE_RATE = 1.35, 1.15, 1.5
_PHRASE_SLOPE, _SENTENCE_SLOPE = (1.0, -1.5), (0.5, -1.0)  # semitones at the start and at the end


def unit_rates(labels: Labels, is_vowel: np.ndarray) -> np.ndarray:
    is_neutral = np.array([split_mark(name)[1] == "5" for name in labels.names])
    rates = np.where(is_neutral, _NEUTRAL_TONE_RATE, np.where(is_vowel, _VOWEL_RATE, _CONSONANT_RATE))
    syllables = np.cumsum(labels.opens_syllable)
    ends_phrase = np.isin(syllables + 1, syllables[labels.pauses])
    return np.where(labels.pauses | (ends_phrase & is_vowel & ~is_neutral), 1, rates)


def declination(is_speech: np.ndarray) -> np.ndarray:
    """Semitones for each frame. The pitch drifts down through a phrase, and starts afresh a little lower."""
    semitones = np.linspace(*_SENTENCE_SLOPE, len(is_speech))
    for start, end in np.flatnonzero(np.diff(is_speech, prepend=False, append=False)).reshape(-1, 2):
        semitones[start:end] += np.linspace(*_PHRASE_SLOPE, end - start)
    return semitones
