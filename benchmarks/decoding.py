"""Accuracy, processor time and peak memory beside peers, each as a whole process on one core.

    python benchmarks/decoding.py CORPUS --peer pocketsphinx whisper-tiny [-o results.json]
    python benchmarks/decoding.py CORPUS --peer whisper-tiny --model ko
    python benchmarks/decoding.py CORPUS --two-jobs

The peers need `pip install pocketsphinx`, or `torch` and `transformers`.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import soundfile
from measure import on_one_core

from syllavox.asr.model.folder import Model, find_model
from syllavox.corpora import read_corpus
from syllavox.eval.scoring import Pair, score_pairs
from syllavox.lang import get_language

PEERS = Path(__file__).resolve().with_name("peers.py")
PRESETS = ("fast", "default", "accurate")


def wall_seconds(*commands: list[object]) -> float:
    """For all of them at once."""
    started = time.perf_counter()
    processes = [subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) for command in commands]
    if any([process.wait() for process in processes]):  # noqa: C419 (all must be waited for)
        raise SystemExit("decoding failed")
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--peer", nargs="+", choices=["pocketsphinx", "whisper-tiny"], default=[])
    parser.add_argument("--presets", nargs="+", choices=PRESETS, default=PRESETS)
    parser.add_argument("--model", default="en")
    parser.add_argument("--two-jobs", action="store_true", help="instead, compare two jobs with one, by the clock")
    parser.add_argument("-o", "--output", type=Path, help="a JSON file for plot.py")
    args = parser.parse_args()
    utterances = read_corpus(args.corpus.resolve())
    files = [utterance.audio for utterance in utterances]
    seconds = sum(soundfile.info(file).duration for file in files)
    language = get_language(Model.load(args.model).language)
    ours = [sys.executable, "-m", "syllavox", "decode", "--model", find_model(args.model).resolve()]
    wall_seconds([*ours, "--preset", "accurate", files[0]])  # fills the cache of compiled code
    if args.two_jobs:
        one, two = (wall_seconds([*ours, "--jobs", jobs, *files, *files]) for jobs in (1, 2))
        print(f"{2 * len(files)} files: {one:.1f} s with one job, {two:.1f} s with two: {one / two:.2f} times faster")
        apart = wall_seconds(*[[*ours, "--jobs", 1, *files]] * 2)
        print(f"two processes with half of the files each, which shows the machine's limit: {one / apart:.2f} times")
        return
    commands = {preset: [*ours, "--jobs", 1, "--preset", preset] for preset in args.presets}
    commands |= {peer: [sys.executable, PEERS, peer, language.code] for peer in args.peer}
    results = {}
    for name, command in commands.items():
        with tempfile.TemporaryDirectory() as scratch:
            cost = on_one_core([*command, *files], Path(scratch))
        score = score_pairs(
            Pair(utterance.speaker, language.normalize(utterance.text), language.normalize(line))
            for utterance, line in zip(utterances, cost.output.splitlines(), strict=True)
        )
        results[name] = {"wer": score.words.error_rate, "xrt": cost.cpu_seconds / seconds}
        print(
            f"{name}: WER {score.words.error_rate:.1%} ({'{:.1%} to {:.1%}'.format(*score.wer_interval)}), "
            f"CER {score.characters.error_rate:.1%} ({'{:.1%} to {:.1%}'.format(*score.cer_interval)}), "
            f"{results[name]['xrt']:.4f} xRT, {cost.peak_megabytes:.0f} MB",
            flush=True,
        )
    for peer in args.peer:
        ratios = (f"{preset} {results[peer]['xrt'] / results[preset]['xrt']:.1f}" for preset in args.presets)
        print(f"times faster than {peer}: {', '.join(ratios)}")
    if args.output:
        args.output.write_text(json.dumps(results))


if __name__ == "__main__":
    main()
