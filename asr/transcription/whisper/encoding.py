"""Running Whisper's encoder on a segment, and asking its decoder what language that is."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ....audio.activity import judge_activity
from ....audio.pauses import AudioSegment
from ....neural.engine.matrices import TILE_OUTPUTS
from ....neural.pause_skipping import PauseRule, near_sound
from ....neural.spectrogram import SAMPLE_RATE, STRIDE, WHISPER_HOP, decibels, log_mel
from ....neural.whisper.loading import Whisper
from ....neural.whisper.network import ROOT, TokenTree
from ..listening import Clip

_SHORTEST_SECONDS = 0.1
_QUIET_ENDS = PauseRule(5, 8, 15, 3)  # leaving out inner pauses too would cost accuracy


@dataclass(frozen=True)
class Encoded(Clip):
    tree: TokenTree
    languages: dict[str, float]  # log probabilities
    voice: Sequence[float] = ()  # the HMMs' evidence that it holds speech


def encode(whisper: Whisper, taps: Collection[int], segment: AudioSegment) -> Encoded | None:
    """None for silence, hum and even noise."""
    if len(segment.samples) < _SHORTEST_SECONDS * SAMPLE_RATE or judge_activity(segment.samples, SAMPLE_RATE).steady:
        return None
    network, vocabulary = whisper.network, whisper.vocabulary
    segment, spectrogram = _trimmed(segment, log_mel(segment.samples, network.bands))
    encoding = network.encode(spectrogram, taps)
    tree = TokenTree(network, encoding)
    # Only special tokens follow the first, which spares the product with the rest.
    first = vocabulary.end - vocabulary.end % TILE_OUTPUTS
    scores = tree.log_probabilities(tree.add_path([vocabulary.start], ROOT), first_token=first)[0].astype(float)
    spoken = scores[np.array(list(vocabulary.languages.values())) - first]
    languages = dict(zip(vocabulary.languages, (spoken - np.logaddexp.reduce(spoken)).tolist(), strict=True))
    return Encoded(segment, tree, languages, taps=encoding.taps)


def _trimmed(segment: AudioSegment, spectrogram: np.ndarray) -> tuple[AudioSegment, np.ndarray]:
    """Without its quiet ends."""
    kept = np.flatnonzero(near_sound(decibels(spectrogram), _QUIET_ENDS))
    if not len(kept):
        return segment, spectrogram
    first, end = STRIDE * int(kept[0]) * int(kept[0] > 2), STRIDE * (int(kept[-1]) + 2)
    samples = segment.samples[first * WHISPER_HOP : end * WHISPER_HOP]
    return AudioSegment(segment.start + first * WHISPER_HOP, samples), spectrogram[first:end]
