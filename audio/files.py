"""Reading sound at the rate and channel count that a model wants."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import soundfile
import soxr

from ..base.errors import SyllavoxError, naming_file

Audio = str | PathLike[str] | tuple[np.ndarray, int]

MIN_RATE, MAX_RATE = 4_000, 768_000
MAX_HOURS = 12
EXTENSIONS = frozenset(
    [".wav", ".wave", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".aif", ".aiff", ".au", ".sph", ".caf", ".w64", ".rf64"]
)
_BLOCK_FRAMES = 1 << 14


@dataclass(frozen=True)
class Sound:
    samples: np.ndarray  # float32, one channel
    duration: float  # seconds of the original


def load_sound(audio: Audio, rate: int) -> Sound:
    """Read a file, or take `(samples, rate)`, and give one channel at `rate`."""
    if isinstance(audio, tuple):
        return _convert(iter([_as_columns(np.asarray(audio[0]))]), audio[1], rate, "samples")
    if not isinstance(audio, str | PathLike):
        raise SyllavoxError(f"audio must be a path or (samples, rate), not {type(audio).__name__}")
    # Handing over an open file makes libsndfile go by the content and not by the extension.
    with naming_file(audio), Path(audio).open("rb") as stream:
        if Path(audio).is_file() and Path(audio).stat().st_size == 0:
            raise SyllavoxError(f"{audio}: the file is empty")
        try:
            with soundfile.SoundFile(os.dup(stream.fileno())) as file:
                return _convert(_blocks(file), file.samplerate, rate, str(audio))
        except soundfile.LibsndfileError as error:
            cause = error.error_string.rstrip(".").removeprefix("Error : ").lower()
            raise SyllavoxError(f"{audio}: cannot be read as sound ({cause})") from error


def sound_files(folder: Path) -> list[Path]:
    """The files below `folder` whose names say that they hold sound, in order. Hidden ones are passed over."""
    found = (path for path in folder.rglob("*") if path.suffix.lower() in EXTENSIONS and path.is_file())
    return sorted(path for path in found if not any(part.startswith(".") for part in path.relative_to(folder).parts))


def change_speed(samples: np.ndarray, speed: float) -> np.ndarray:
    """Play faster or slower, as a tape would: pitch and formants move too."""
    return samples if speed == 1 else soxr.resample(samples, 1_000 * speed, 1_000)


def _blocks(file: soundfile.SoundFile) -> Iterator[np.ndarray]:
    while len(block := file.read(_BLOCK_FRAMES, dtype="float32", always_2d=True)):
        yield block


def _as_columns(samples: np.ndarray) -> np.ndarray:
    if samples.ndim not in (1, 2) or samples.dtype.kind not in "iuf":
        raise SyllavoxError("samples: expected numbers, shaped (frames,) or (frames, channels)")
    if samples.ndim == 1:
        samples = samples[:, None]
    elif 0 < samples.shape[0] < samples.shape[1]:
        samples = samples.T
    return samples.astype(np.float32)  # the scale is free: the front end evens out the level


def _convert(blocks: Iterator[np.ndarray], source_rate: float, rate: int, name: str) -> Sound:
    if not MIN_RATE <= source_rate <= MAX_RATE:
        raise SyllavoxError(f"{name}: a sample rate of {source_rate} Hz is outside {MIN_RATE} to {MAX_RATE}")
    resampler = soxr.ResampleStream(source_rate, rate, 1) if source_rate != rate else None
    pieces, frames = [np.empty(0, np.float32)], 0
    for block in blocks:
        frames += len(block)
        if frames > MAX_HOURS * 3600 * source_rate:
            raise SyllavoxError(f"{name}: longer than {MAX_HOURS} hours; cut it into parts")
        if not np.isfinite(block).all():
            raise SyllavoxError(f"{name}: some samples are NaN or infinite")
        mono = block[:, 0] if block.shape[1] == 1 else block.mean(axis=1)
        pieces.append(resampler.resample_chunk(np.ascontiguousarray(mono)) if resampler else mono)
    if resampler:
        pieces.append(resampler.resample_chunk(pieces[0], last=True))
    return Sound(np.concatenate(pieces), frames / source_rate)
