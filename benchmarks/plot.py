"""WER against xRT, in a panel for each JSON file of transcribing.py.

python benchmarks/plot.py "Short clips=clips.json" "A long call=call.json" -o docs/speed.png
"""

import argparse
import json
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

# Each system's label, and the name of its line.
SYSTEMS = {
    "decode": ("decode", "Syllavox"),
    "base": ("transcribe", "Syllavox"),
    "small": ("small", "Syllavox"),
    **{f"faster-whisper-{size}": (size, "faster-whisper") for size in ("tiny", "base", "small")},
    "moonshine-tiny": ("", "Moonshine Tiny"),
}
MARKERS = {"Syllavox": "o", "faster-whisper": "s", "Moonshine Tiny": "^"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panels", nargs="+", metavar="TITLE=FILE")
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()
    figure = Figure(figsize=(3.5 * len(args.panels), 3.6), layout="constrained")
    for axes, panel in zip(figure.subplots(1, len(args.panels), squeeze=False)[0], args.panels, strict=True):
        title, _, file = panel.partition("=")
        runs = json.loads(Path(file).read_text())
        for line, marker in MARKERS.items():
            names = [name for name in SYSTEMS if name in runs and SYSTEMS[name][1] == line]
            points = [(60 * runs[name]["xrt"], 100 * runs[name]["wer"]) for name in names]
            axes.plot(*np.reshape(points, (-1, 2)).T, marker=marker, label=line)
            for name, point in zip(names, points, strict=True):
                offset, side = ((-3, -13), "center") if name in ("base", "small") else ((4, 5), "left")
                axes.annotate(SYSTEMS[name][0], point, xytext=offset, textcoords="offset points", ha=side)
        axes.set(xscale="log", title=title, xlim=(0.4, 80), ylim=(0, 1.15 * axes.get_ylim()[1]))
        axes.minorticks_off()
        axes.set_xticks(ticks := [0.5, 1, 2, 5, 10, 20, 50], map(str, ticks))
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("word errors (%)")
    figure.axes[-1].legend(loc="lower right")
    figure.supxlabel("minutes of one core for an hour of sound; lower and further left is better", fontsize="medium")
    figure.savefig(args.output, dpi=100)


if __name__ == "__main__":
    main()
