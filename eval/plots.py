"""Pictures of speech. They need the extra `plot`."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..asr.alignments import Alignment
from ..audio.files import Audio, Excerpt, load_sound
from ..base.errors import SyllavoxError
from ..base.storage import check_extension, replacing
from ..synth.analysis import FRAMES_PER_SECOND, RATE, frame_count, frame_starts, size_at, stretches
from ..synth.analysis.pitch import track_pitch
from .fonts import font_families

_WINDOW = 320
_RANGE_DB = 80
_PLOTTED_SECONDS = 30
_INCHES_PER_SECOND = 4


def require_matplotlib() -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise SyllavoxError("plots need matplotlib: pip install 'syllavox[plot]'") from error
    return Figure


def new_figure(width: float, height: float) -> Any:
    return require_matplotlib()(figsize=(width, height), layout="constrained")


def save_figure(figure: Any, path: Path) -> None:
    check_extension(path, (".png", ".jpg", ".jpeg", ".svg", ".pdf"))
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # `font_families` has said it in one line
        figure.savefig(scratch, format=path.suffix[1:].lower() or "png", dpi=90)


def draw_spectrogram(axes: Any, samples: np.ndarray, rate: int = RATE) -> None:
    size, centres = size_at(_WINDOW, rate), frame_starts(frame_count(samples, rate), rate)[:-1]
    spectra = np.abs(np.fft.rfft(stretches(samples, size)[centres] * np.hanning(size), 2 * size))
    decibels = 20 * np.log10(spectra.T / max(spectra.max(), 1e-20) + 1e-9)
    extent = (0, len(samples) / rate, 0, rate / 2_000)
    axes.imshow(decibels, origin="lower", aspect="auto", extent=extent, cmap="gray_r", vmin=-_RANGE_DB, vmax=0)
    axes.set_ylabel("kHz")


def plot_speech(recordings: Mapping[str, np.ndarray], rate: int, path: Path) -> None:
    """A spectrogram for each of some named recordings, above the pitch of all."""
    figure = new_figure(11, 2.2 * (len(recordings) + 1))
    *panels, pitch = figure.subplots(len(recordings) + 1, sharex=True)
    families = font_families("".join(recordings), path)
    for axes, (name, samples) in zip(panels, recordings.items(), strict=True):
        draw_spectrogram(axes, samples, rate)
        axes.set_title(name, loc="left", family=families, parse_math=False)
        f0 = track_pitch(samples, rate)
        pitch.plot(np.arange(len(f0)) / FRAMES_PER_SECOND, np.where(f0 > 0, f0, np.nan), label=name)
    pitch.set(xlabel="seconds", ylabel="F0 (Hz)", xlim=(0, max(map(len, recordings.values())) / rate))
    pitch.legend(frameon=False, prop={"family": families})
    save_figure(figure, path)


def plot_alignment(audio: Audio, alignment: Alignment, path: Path) -> None:
    """The spectrogram above the tiers, for the first half minute. Disagreements are shaded."""
    samples = load_sound(audio, RATE).samples[: _PLOTTED_SECONDS * RATE]
    alignment = alignment.delayed(-audio.start) if isinstance(audio, Excerpt) else alignment
    seconds, tiers = len(samples) / RATE, alignment.tiers()
    doubts = tiers.pop("mismatches")
    figure = new_figure(max(8, _INCHES_PER_SECOND * seconds), 4.6)
    top, *rows = figure.subplots(1 + len(tiers), sharex=True, height_ratios=[6] + [1] * len(tiers))
    draw_spectrogram(top, samples)
    families = font_families("".join(word.text for word in alignment.words if word.start < seconds), path)
    for axes, (name, spans) in zip(rows, tiers.items(), strict=True):
        shown = [span for span in spans if span.end <= seconds + 0.01]
        axes.vlines([edge for span in shown for edge in (span.start, span.end)], 0, 1, color="C0", linewidth=0.7)
        for span in shown:
            style = {
                "ha": "center",
                "va": "center",
                "size": 10 if name in ("words", "characters") else 7,
                "parse_math": False,
            }
            axes.text((span.start + span.end) / 2, 0.5, span.text, in_layout=False, family=families, **style)
        axes.set(yticks=[0.5], yticklabels=[name], ylim=(0, 1))
    for doubt in doubts:
        top.axvspan(doubt.start, doubt.end, color="C3", alpha=0.25)
    rows[-1].set(xlabel="seconds", xlim=(0, seconds))
    save_figure(figure, path)
