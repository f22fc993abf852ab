"""Pictures of speech. They need the extra `plot`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import SyllavoxError
from ..base.storage import replacing
from ..synth.analysis import FRAMES_PER_SECOND, RATE, SHIFT, stretches
from ..synth.analysis.pitch import track_pitch

_WINDOW = 320
_RANGE_DB = 80


def new_figure(width: float, height: float) -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise SyllavoxError("plots need matplotlib: pip install 'syllavox[plot]'") from error
    return Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: Any, path: Path) -> None:
    kind = path.suffix.lower().removeprefix(".")
    with replacing(path) as scratch:
        figure.savefig(scratch, format=kind if kind in ("svg", "pdf") else "png", dpi=90)


def draw_spectrogram(axes: Any, samples: np.ndarray) -> None:
    spectra = np.abs(np.fft.rfft(stretches(samples, _WINDOW)[::SHIFT] * np.hanning(_WINDOW), 2 * _WINDOW))
    decibels = 20 * np.log10(spectra.T / max(spectra.max(), 1e-20) + 1e-9)
    extent = (0, len(samples) / RATE, 0, RATE / 2_000)
    axes.imshow(decibels, origin="lower", aspect="auto", extent=extent, cmap="gray_r", vmin=-_RANGE_DB, vmax=0)
    axes.set_ylabel("kHz")


def plot_speech(recordings: Mapping[str, np.ndarray], path: Path) -> None:
    """A spectrogram for each of some named recordings at 16 kHz, above the pitch of all."""
    figure = new_figure(11, 2.2 * (len(recordings) + 1))
    *panels, pitch = figure.subplots(len(recordings) + 1, sharex=True)
    for axes, (name, samples) in zip(panels, recordings.items(), strict=True):
        draw_spectrogram(axes, samples)
        axes.set_title(name, loc="left", parse_math=False)
        f0 = track_pitch(samples)
        pitch.plot(np.arange(len(f0)) / FRAMES_PER_SECOND, np.where(f0 > 0, f0, np.nan), label=name)
    pitch.set(xlabel="seconds", ylabel="F0 (Hz)", xlim=(0, max(map(len, recordings.values())) / RATE))
    pitch.legend(frameon=False)
    save_figure(figure, path)
