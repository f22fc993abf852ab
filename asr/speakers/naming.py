"""Naming speakers by samples of their voices. The samples' embeddings are held in memory only."""

import unicodedata
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np

from ...audio.activity import judge_activity
from ...audio.files import Excerpt, load_sound, sound_files
from ...base.errors import SyllavoxError
from ...neural.spectrogram import SAMPLE_RATE, frame_seconds
from ..model.speaker_embedding import speaker_frames, speaker_network
from .spoken_words import unit_rows

MAX_SAMPLES = 200

_SAMPLE_SECONDS, _LEAST_SECONDS = 60, 1.0  # that are read; of speech that is needed
_SPEECH_SHARE = 0.05  # of a loud frame's amplitude
_SAME_VOICE, _CHANCE_SECONDS = 0.58, 2.0  # a cosine that few strangers reach on the dev sets


def read_samples(folder: str | PathLike[str]) -> dict[str, np.ndarray]:
    """Each file is named for its speaker, or lies in a folder that is."""
    if not (files := sound_files(root := Path(folder))) or len(files) > MAX_SAMPLES:
        raise SyllavoxError(f"{folder}: must be a folder of 1 to {MAX_SAMPLES} sound files, each named for its speaker")
    frames: dict[str, list[np.ndarray]] = {}
    for path in files:
        name = " ".join(unicodedata.normalize("NFC", path.relative_to(root).with_suffix("").parts[0]).split())
        frames.setdefault(name, []).append(_speech_in(path))
    return {name: _voice_of(np.concatenate(own)) for name, own in frames.items()}


def _voice_of(frames: np.ndarray) -> np.ndarray:
    """A short sample is partly chance, which lowers its cosine with every voice. Its length makes up for that."""
    seconds = len(frames) * frame_seconds(speaker_network().hop)
    return unit_rows(frames.sum(axis=0)) * np.sqrt(1 + _CHANCE_SECONDS / seconds)


def _speech_in(path: Path) -> np.ndarray:
    samples = load_sound(Excerpt(path, 0, _SAMPLE_SECONDS), SAMPLE_RATE).samples
    if not judge_activity(samples, SAMPLE_RATE).steady:
        frames, seconds = speaker_frames(samples)
        levels = np.resize(samples, (len(frames), round(seconds * SAMPLE_RATE))).std(axis=1)
        if (is_speech := levels > _SPEECH_SHARE * np.quantile(levels, 0.95)).sum() * seconds >= _LEAST_SECONDS:
            return frames[is_speech]
    raise SyllavoxError(f"{path}: holds under a second of speech")


def names_of(voices: np.ndarray, samples: Mapping[str, np.ndarray]) -> list[str]:
    """A name goes to one voice at most. The others are numbered in their order."""
    names: dict[int, str] = {}
    if samples:
        from scipy.optimize import linear_sum_assignment

        margins = np.maximum(unit_rows(voices) @ np.array([*samples.values()]).T - _SAME_VOICE, 0)
        pairs = zip(*linear_sum_assignment(margins, maximize=True), strict=True)
        names = {int(voice): [*samples][sample] for voice, sample in pairs if margins[voice, sample] > 0}
    numbered = (
        name for number in range(1, len(voices) + len(samples) + 1) if (name := f"Speaker {number}") not in samples
    )
    return [names.get(voice) or next(numbered) for voice in range(len(voices))]
