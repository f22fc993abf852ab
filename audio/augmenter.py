"""A random mixture of augmentations, for multi-condition training."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..base.errors import SyllavoxError
from ..base.workspace import digest, file_stamps
from .augmentation import coloured_noise, equalised, in_a_measured_room, in_a_room, through_a_codec, with_noise
from .files import load_sound, sound_files

RATE = 16_000

_NOISE_SHARE, _MICROPHONE_SHARE, _TELEPHONE_SHARE, _CODEC_SHARE = 0.55, 0.4, 0.25, 0.1
_BABBLE_SHARE, _COLOURED_SHARE = 0.12, 0.18  # of the noises
_SNR_DB, _BABBLE_SNR_DB = (3, 22), (9, 22)
_BABBLERS = 4
_MICROPHONE_HZ, _MICROPHONE_DB = (0, 200, 500, 1_000, 2_000, 4_000, 8_000), 5.0
_LONGEST_NOISE_SECONDS = 120

Speech = Callable[[], np.ndarray]


@dataclass(frozen=True)
class Augmenter:
    """Noises and rooms are made up, unless recordings of noise and impulse responses are given."""

    noises: Sequence[Path] = ()
    rooms: Sequence[Path] = ()
    room_share: float = 0.25

    @classmethod
    def of_folders(cls, noises: Path | None, rooms: Path | None) -> "Augmenter":
        found = [sound_files(folder) if folder else [] for folder in (noises, rooms)]
        for folder, files in zip((noises, rooms), found, strict=True):
            if folder and not files:
                raise SyllavoxError(f"{folder}: not a folder of sound files")
        return cls(noises=found[0], rooms=found[1])

    @cached_property
    def key(self) -> str:
        return digest(file_stamps(self.noises), file_stamps(self.rooms), self.room_share)

    def augmented(self, samples: np.ndarray, random: np.random.Generator, other_speech: Speech) -> np.ndarray:
        """At `RATE`. The timing stays."""
        if random.random() < self.room_share:
            samples = self._reverberated(samples, random)
        if random.random() < _NOISE_SHARE * _BABBLE_SHARE:
            voices = [_looped(other_speech(), len(samples), random) for _ in range(_BABBLERS)]
            babble = np.sum([voice / (voice.std() + 1e-30) for voice in voices], axis=0)
            samples = with_noise(samples, babble, random.uniform(*_BABBLE_SNR_DB))
        elif random.random() < _NOISE_SHARE:
            samples = with_noise(samples, self.noise(len(samples), random), random.uniform(*_SNR_DB))
        if random.random() < _MICROPHONE_SHARE:
            gains = random.normal(0, _MICROPHONE_DB, len(_MICROPHONE_HZ))
            samples = equalised(samples, RATE, _MICROPHONE_HZ, gains.tolist())
        if random.random() < _TELEPHONE_SHARE:
            if random.random() < 0.4:
                samples = equalised(samples, RATE, (100, 300, 3_400, 3_800), (-40, 0, 0, -40))
            return through_a_codec(samples, RATE, 8_000, (None, None, "ULAW", "GSM610")[random.integers(4)])
        if random.random() < _CODEC_SHARE:
            codec = ("IMA_ADPCM", "PCM_U8", "VORBIS")[random.integers(3)]
            return through_a_codec(samples, RATE, (11_025, RATE)[random.integers(2)], codec)
        return samples

    def noise(self, length: int, random: np.random.Generator) -> np.ndarray:
        if not self.noises or random.random() < _COLOURED_SHARE:
            return coloured_noise(length, RATE, random.uniform(-6, 0), random).astype(np.float32)
        recording = self._noises[random.integers(len(self.noises))]
        # Playing it at another speed makes more of a few recordings.
        places = np.arange(0, len(recording), np.exp(random.uniform(-0.4, 0.4)))
        return _looped(recording[places.astype(int)], length, random)

    def _reverberated(self, samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
        rt60, direct_db = random.uniform(0.2, 0.9), random.uniform(-3, 10)
        if not self.rooms or random.random() < 0.3:
            return in_a_room(samples, RATE, rt60, direct_db, random)
        return in_a_measured_room(samples, RATE, self._rooms[random.integers(len(self.rooms))], rt60, direct_db)

    @cached_property
    def _noises(self) -> list[np.ndarray]:
        return [_audible(path)[: _LONGEST_NOISE_SECONDS * RATE].copy() for path in self.noises]

    @cached_property
    def _rooms(self) -> list[np.ndarray]:
        return list(map(_audible, self.rooms))


def _audible(path: Path) -> np.ndarray:
    if not (samples := load_sound(path, RATE).samples).any():
        raise SyllavoxError(f"{path}: is silent")
    return samples


def _looped(samples: np.ndarray, length: int, random: np.random.Generator) -> np.ndarray:
    return samples[(random.integers(len(samples)) + np.arange(length)) % len(samples)]
