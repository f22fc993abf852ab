"""Accuracy, processor time and peak memory beside peers, each as a whole process on one core.

    python benchmarks/decoding.py CORPUS --model en en-large --peer faster-whisper-tiny
    python benchmarks/decoding.py CORPUS --peer faster-whisper-tiny --noises FOLDER
    python benchmarks/decoding.py CORPUS --peer faster-whisper-tiny --rate 8000
    python benchmarks/decoding.py CORPUS --two-jobs

The peers need `pip install pocketsphinx`, or `faster-whisper` and, to convert its models, the extra `references`.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from common import parser_for
from measure import on_one_core
from peers import PEERS, WHISPERS, converted_whisper

from syllavox.asr.model.folder import Model, find_model
from syllavox.audio.augmentation import with_noise
from syllavox.audio.files import load_sound, sound_files
from syllavox.corpora import read_corpus
from syllavox.eval.scoring import Pair, score_pairs
from syllavox.lang import get_language

PEER_PROGRAM = Path(__file__).resolve().with_name("peers.py")
NOISE_DB = 10
PRESETS = ("fast", "default", "accurate")


def wall_seconds(*commands: list[object]) -> float:
    """For all of them at once."""
    started = time.perf_counter()
    processes = [subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) for command in commands]
    if any([process.wait() for process in processes]):  # noqa: C419 (all must be waited for)
        raise SystemExit("decoding failed")
    return time.perf_counter() - started


def augmented(files: list[Path], noises: Path | None, rate: int, folder: Path) -> list[Path]:
    """WAV files at `rate`, each with one of the noises looped under it, 10 dB down in mean power."""
    random, recordings = np.random.default_rng(0), sound_files(noises) if noises else []
    for number, file in enumerate(files):
        samples = load_sound(file, rate).samples
        if recordings:
            noise = load_sound(recordings[random.integers(len(recordings))], rate).samples
            samples = with_noise(samples, np.resize(noise, len(samples)), NOISE_DB)
        soundfile.write(folder / f"{number}.wav", samples / max(np.abs(samples).max(), 1), rate)
    return [folder / f"{number}.wav" for number in range(len(files))]


def compare_jobs(command: list[object], files: list[Path]) -> None:
    one, two = (wall_seconds([*command, "--jobs", jobs, *files, *files]) for jobs in (1, 2))
    print(f"{2 * len(files)} files: {one:.1f} s with one job, {two:.1f} s with two: {one / two:.2f} times faster")
    apart = wall_seconds(*[[*command, "--jobs", 1, *files]] * 2)
    print(f"two processes with half of the files each, which shows the machine's limit: {one / apart:.2f} times")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--peer", nargs="+", choices=PEERS, default=[])
    parser.add_argument("--presets", nargs="+", choices=PRESETS, default=["default"], help="for the first model")
    parser.add_argument("--model", nargs="+", default=["en"])
    parser.add_argument("--noises", type=Path, help="a folder of noises to mix in")
    parser.add_argument("--rate", type=int, help="a sample rate to bring the files to")
    parser.add_argument("--two-jobs", action="store_true", help="instead, compare two jobs with one, by the clock")
    args = parser.parse_args()
    utterances = read_corpus(args.corpus.resolve())
    files = [utterance.audio for utterance in utterances]
    seconds = sum(soundfile.info(file).duration for file in files)
    language, ours = get_language(Model.load(args.model[0]).language), {}
    for model in args.model:
        command = [sys.executable, "-m", "syllavox", "decode", "--model", find_model(model).resolve()]
        wall_seconds([*command, "--preset", "accurate", files[0]])  # compiles and downloads
        if args.two_jobs:
            return compare_jobs(command, files)
        for preset in args.presets if model == args.model[0] else ["default"]:
            ours[f"{model} {preset}".removesuffix(" default")] = [*command, "--jobs", 1, "--preset", preset]
    for peer in WHISPERS.keys() & args.peer:
        converted_whisper(WHISPERS[peer])
    commands, results = ours | {peer: [sys.executable, PEER_PROGRAM, peer, language.code] for peer in args.peer}, {}
    with tempfile.TemporaryDirectory() as scratch:
        if args.noises or args.rate:
            files = augmented(files, args.noises, args.rate or 16_000, Path(scratch))
        for name, command in commands.items():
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
        ratios = (f"{name} {results[peer]['xrt'] / results[name]['xrt']:.1f}" for name in ours)
        print(f"times faster than {peer}: {', '.join(ratios)}")


if __name__ == "__main__":
    main()
