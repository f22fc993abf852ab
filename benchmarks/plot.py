"""WER against xRT, from the JSON file of decoding.py.

python benchmarks/plot.py DECODING.json -o docs/speed.png
"""

import argparse
import json
from pathlib import Path

from matplotlib.figure import Figure

PEERS = {"faster-whisper-": "faster-whisper", "pocketsphinx": "PocketSphinx"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("decoding", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()
    lines = {}
    for name, run in json.loads(args.decoding.read_text()).items():
        prefix = next((prefix for prefix in PEERS if name.startswith(prefix)), "")
        lines.setdefault(PEERS.get(prefix, "Syllavox"), []).append((run["xrt"], 100 * run["wer"], name[len(prefix) :]))
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for (label, points), marker in zip(lines.items(), "os^", strict=False):
        speeds, errors, _ = zip(*sorted(points), strict=True)
        axes.plot(speeds, errors, marker=marker, label=label)
        for *point, name in points:
            above = name.endswith(("fast", "accurate")) or label != "Syllavox"
            offset, side = ((3, 6), "left") if above else ((-3, -13), "right")
            axes.annotate(name, point, xytext=offset, textcoords="offset points", ha=side)
    axes.set(xscale="log", xlabel="processor seconds per second of speech", ylabel="word errors (%)")
    axes.margins(0.12)
    axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    axes.minorticks_off()
    axes.set_xticks(ticks := [0.01, 0.02, 0.05, 0.1, 0.2, 0.5], map(str, ticks))
    axes.set_title("Everyday English on one core; lower and further left is better")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left")
    figure.savefig(args.output, dpi=100)


if __name__ == "__main__":
    main()
