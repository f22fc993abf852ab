"""Quiet for the ends of a word that was cut tightly, which a network's other speech always has."""

import numpy as np

MARGIN_SECONDS = 0.3
LONGEST_CUT_SECONDS = 1.5

_MARGIN_LEVEL = 0.0056  # 45 dB below the sound's
_TIGHT_SECONDS, _TIGHT_LEVEL = 0.1, 0.06
_FADE_SECONDS = 0.01  # a cut through a sound is a click, which the network takes for a consonant


def is_cut_tight(samples: np.ndarray, rate: int) -> bool:
    """Whether it is about one word, and lacks a quiet stretch at either end."""
    if not 0 < len(samples) < LONGEST_CUT_SECONDS * rate:
        return False
    edge = round(_TIGHT_SECONDS * rate)
    return bool(max(samples[:edge].std(), samples[-edge:].std()) > _TIGHT_LEVEL * samples.std())


def between_margins(samples: np.ndarray, rate: int, margin: int, random: np.random.Generator) -> np.ndarray:
    """With `margin` samples of faint noise at each end."""
    before, after = samples.std() * random.normal(0, _MARGIN_LEVEL, (2, margin))
    places = np.arange(len(samples)) / (_FADE_SECONDS * rate)
    faded = (samples - samples.mean()) * np.minimum(places, places[::-1]).clip(max=1)
    return np.concatenate([before, faded, after], dtype=np.float32)
