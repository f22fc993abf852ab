"""WER against xRT, from the JSON files of decoding.py and julius.py.

python benchmarks/plot.py DECODING.json JULIUS/results.json -o docs/speed.png
"""

import argparse
import json
from pathlib import Path

from matplotlib.figure import Figure

PEERS = {"pocketsphinx": "PocketSphinx", "whisper-tiny": "whisper-tiny"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("decoding", type=Path)
    parser.add_argument("julius", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()
    whole, julius = (json.loads(path.read_text()) for path in (args.decoding, args.julius))
    lines = {
        "Syllavox": {name: run for name, run in whole.items() if name not in PEERS},
        "Julius, on our model and features": {
            name: run for name, run in julius.items() if name.startswith("Julius test")
        },
        **{label: {name: whole[name]} for name, label in PEERS.items()},
    }
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for (label, runs), marker in zip(lines.items(), "os^D", strict=True):
        points = [(run["xrt"], 100 * run["wer"]) for run in runs.values()]
        axes.plot(*zip(*points, strict=True), marker=marker, label=label)
        for name, point in zip(runs, points, strict=True) if label == "Syllavox" else ():
            axes.annotate(name, point, xytext=(4, 6), textcoords="offset points")
    axes.set(xscale="log", xlabel="processor seconds per second of speech", ylabel="word errors (%)", ylim=0)
    axes.set_xticks(ticks := [0.01, 0.02, 0.05, 0.1, 0.2, 0.5], map(str, ticks))
    axes.set_title("Read English; lower and further left is better")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left")
    figure.savefig(args.output, dpi=100)


if __name__ == "__main__":
    main()
