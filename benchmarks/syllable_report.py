"""The tables and curves of `syllable_models.py`, with paired intervals.

    python benchmarks/syllable_report.py RESULTS.json... [--plot FILE]

Every interval is the middle 95% of a bootstrap over utterances, in which all systems get the same draw.
"""

import json
from pathlib import Path

import numpy as np
from common import parser_for
from syllable_curves import MIDDLE
from tables import markdown

DRAWS = 1_000
# A curve is flat at its top, where the time for a given accuracy would be all noise.
BELOW_THE_TOP = 0.01
ERRORS, SECONDS, SECOND_PASS = range(3)


class Curves:
    """Error rates and xRT, by system, draw and width. Draw 0 is the test set as it is."""

    def __init__(self, results: dict) -> None:
        lengths = np.array(results["lengths"])
        draws = np.random.default_rng(0).multinomial(len(lengths), np.full(len(lengths), 1 / len(lengths)), DRAWS + 1)
        draws[0] = 1
        sums = {name: np.einsum("du,wuk->kdw", draws, own["curve"]) for name, own in results["systems"].items()}
        self.errors = {name: own[ERRORS] / (draws @ lengths)[:, None] for name, own in sums.items()}
        self.xrt = {name: own[SECONDS] / results["seconds"] for name, own in sums.items()}
        self.second_pass = {name: own[SECOND_PASS, 0] / results["seconds"] for name, own in sums.items()}

    def time_ratio(self, name: str, other: str) -> np.ndarray:
        """At a point under the best accuracy that both reach."""
        levels = np.maximum(self.errors[name].min(axis=1), self.errors[other].min(axis=1)) + BELOW_THE_TOP
        return self._time_for(name, levels) / self._time_for(other, levels)

    def error_ratio(self, name: str, other: str) -> np.ndarray:
        """In the time that `other` takes at the middle width."""
        rows = zip(np.log(self.xrt[other][:, MIDDLE]), np.log(self.xrt[name]), self.errors[name], strict=True)
        return np.array([np.interp(*row) for row in rows]) / self.errors[other][:, MIDDLE]

    def gain(self, name: str, other: str) -> np.ndarray:
        """In points of accuracy, at each width."""
        return 100 * (self.errors[other] - self.errors[name])

    def _time_for(self, name: str, levels: np.ndarray) -> np.ndarray:
        rows = zip(levels, np.minimum.accumulate(self.errors[name], axis=1), np.log(self.xrt[name]), strict=True)
        return np.exp([np.interp(-level, -errors, times) for level, errors, times in rows])


def with_interval(draws: np.ndarray, form: str) -> str:
    return f"{draws[0]:{form}} ({{:{form}}} to {{:{form}}})".format(*np.quantile(draws[1:], [0.025, 0.975]))


def report(results: dict) -> str:
    curves, systems, rows = Curves(results), results["systems"], []
    baseline, last = next(iter(systems)), list(systems)[-1]
    for name, own in systems.items():
        second = curves.second_pass[name][MIDDLE]
        first = curves.xrt[name][0, MIDDLE] - second
        split = (first * own["scoring_share"], first * (1 - own["scoring_share"]), second)
        rows.append(
            [
                name,
                " / ".join(f"{size:,}" for size in own["size"] if size),
                f"{100 - 100 * own['dev_errors']:.1f}",
                f"{100 - 100 * curves.errors[name][0, -1]:.1f}",
                with_interval(curves.gain(name, baseline)[:, -1], "+.1f") * (name != baseline),
                with_interval(curves.time_ratio(name, baseline) - 1, "+.0%") * (name != baseline),
                f"{own['scored']:,.0f}",
                " + ".join(f"{1_000 * part:.2f}" for part in split),
            ]
        )
    headings = ["system", "models / states / Gaussians", "dev", "test", f"against {baseline}"]
    headings += ["time at equal accuracy", "states scored"]
    rival = "PTM(CT)" if "PTM(CT)" in systems else baseline
    return (
        f"**{results['title']}**: {results['unit']} accuracy, in percent\n\n"
        + markdown([*headings, "ms: scores + search + pass 2"], rows)
        + f"\nErrors of {last} against {rival}, in equal time: "
        + with_interval(curves.error_ratio(last, rival) - 1, "+.1%")
        + "\n"
    )


def write_plot(runs: list[dict], path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullLocator

    columns = min(len(runs), 2)
    figure = Figure(figsize=(5.5 * columns, 3.7 * -(-len(runs) // columns)), layout="constrained")
    for place, results in enumerate(runs, 1):
        axes, curves = figure.add_subplot(-(-len(runs) // columns), columns, place), Curves(results)
        baseline = next(iter(results["systems"]))
        for name in results["systems"]:
            xrt, accuracy, gain = curves.xrt[name][0], 100 - 100 * curves.errors[name][0], curves.gain(name, baseline)
            (line,) = axes.plot(xrt, accuracy, "s-" if "PTMS" in name else "o--", markersize=4, label=name)
            margins = np.abs(np.quantile(gain[1:], [0.025, 0.975], axis=0) - gain[0])
            axes.errorbar(xrt, accuracy, margins, fmt="none", ecolor=line.get_color(), alpha=0.35)
        top = max(100 - 100 * errors[0].min() for errors in curves.errors.values())
        axes.set(title=results["title"], xscale="log", ylim=(top - 16, top + 2.5))
        axes.set(xlabel="xRT of both passes", ylabel=f"{results['unit']} accuracy (%)")
        axes.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_locator=NullLocator())
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right", fontsize="small")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("results", type=Path, nargs="+")
    parser.add_argument("--plot", type=Path)
    args = parser.parse_args()
    runs = [json.loads(path.read_text()) for path in args.results]
    print("\n".join(map(report, runs)), end="")
    if args.plot:
        write_plot(runs, args.plot)


if __name__ == "__main__":
    main()
