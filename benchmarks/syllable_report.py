"""The table and plot of `syllable_models.py`, beside Kim & Lee's own figures."""

from pathlib import Path

from tables import markdown

CAPS = (800, 1_000, 1_500, 2_000)
# Word accuracy after the 2-gram and 3-gram passes, and xRT, from the paper's Tables 3 to 5.
# Its Tables 3 and 5 disagree on PTM(CT) at 1,500 (93.04 and 93.64); this is Table 3's.
PAPER = {
    "CTM16": {800: (86.54, 92.05, 1.43), 1_500: (87.87, 93.71, 2.42)},
    "WTM16": {800: (79.74, 86.05, 1.39), 1_500: (82.86, 89.51, 2.26)},
    "PTM(CT)": {
        800: (86.26, 91.38, 0.82),
        1_000: (86.80, 92.08, 0.90),
        1_500: (87.52, 93.04, 1.08),
        2_000: (87.43, 93.46, 1.22),
    },
    "PTM(WT)": {1_500: (84.65, 91.04, 0.99)},
    "PTMS": {800: (84.38, 89.03, 0.72), 1_500: (86.16, 91.34, 0.88)},
    "PTMS(UT)": {800: (85.08, 89.70, 0.72), 1_500: (86.67, 92.02, 0.90)},
    "PTMS(LC)": {
        800: (86.16, 90.59, 0.75),
        1_000: (86.93, 91.60, 0.78),
        1_500: (87.83, 92.71, 0.90),
        2_000: (88.04, 93.65, 1.04),
    },
}


def caps_of(name: str) -> tuple[int, ...]:
    """As in the paper, only the main systems run at every cap."""
    return CAPS if name in ("CTM16", "PTM(CT)", "PTMS(LC)") else CAPS[::2]


def _percent(value: float, interval: list[float]) -> str:
    return f"{100 * value:.1f} ± {50 * (interval[1] - interval[0]):.1f}"


def write_table(results: dict, path: Path) -> None:
    """± is half the width of the 95% bootstrap interval."""
    sizes, runs = [], []
    for name, result in results.items():
        dev = result["dev"]
        sizes.append([name, *(f"{size:,}" for size in result["size"]), result["lm_weight"], f"{100 * dev['cer']:.1f}"])
        for cap in caps_of(name):
            passes = [result["test"][str(cap)][key] for key in ("pass1", "pass2")]
            paper = PAPER.get(name, {}).get(cap)
            runs.append(
                [
                    name,
                    cap,
                    *(_percent(each["word_accuracy"], each["wer_interval"]) for each in passes),
                    *(_percent(each["cer"], each["cer_interval"]) for each in passes),
                    *(f"{each['xrt']:.4f}" for each in passes),
                    "{:.1f} / {:.1f} / {:.2f}".format(*paper) if paper else "",
                ]
            )
    by_pass = [f"{figure}, {order}-gram" for figure in ("word accuracy", "CER", "xRT") for order in (2, 3)]
    path.write_text(
        markdown(["system", "models", "states", "Gaussians", "LM weight", "dev CER"], sizes)
        + "\n"
        + markdown(["system", "active states", *by_pass, "paper: 2-gram / 3-gram / xRT"], runs),
        encoding="utf-8",
    )


def write_plot(results: dict, title: str, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.4), layout="constrained")
    ours, theirs = figure.subplots(1, 2)
    for number, (name, result) in enumerate(results.items()):
        style = {
            "color": f"C{number}" if number < 10 else "black",
            "marker": "s" if name.startswith("PTMS") else "o",
            "markersize": 4,
        }
        runs = [result["test"][str(cap)]["pass2"] for cap in caps_of(name)]
        margins = [50 * (run["wer_interval"][1] - run["wer_interval"][0]) for run in runs]
        points = [run["xrt"] for run in runs], [100 * run["word_accuracy"] for run in runs]
        ours.errorbar(*points, margins, fmt="none", ecolor=style["color"], alpha=0.25)
        ours.plot(*points, label=name, **style)
        if paper := PAPER.get(name):
            theirs.plot([run[2] for run in paper.values()], [run[1] for run in paper.values()], **style)
    for axes, heading in ((ours, f"Syllavox: {title}"), (theirs, "Kim & Lee: their corpus, Julius, their computer")):
        axes.set(title=heading, xlabel="xRT, both passes", ylabel="word accuracy after the 3-gram pass (%)")
        axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=90)
