"""Accuracy, processor time and peak memory beside a peer, each as a whole process on one core.

    python benchmarks/decoding.py CORPUS --peer pocketsphinx
    python benchmarks/decoding.py CORPUS --peer whisper-tiny --model ko

The peers need `pip install pocketsphinx`, or `torch` and `transformers`.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import soundfile
from measure import on_one_core

from syllavox.asr.model import Model, find_model
from syllavox.corpora import read_corpus
from syllavox.eval.scoring import Pair, score_pairs
from syllavox.lang import get_language

PEERS = Path(__file__).resolve().with_name("peers.py")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--peer", choices=["pocketsphinx", "whisper-tiny"], required=True)
    parser.add_argument("--model", default="en")
    args = parser.parse_args()
    utterances = read_corpus(args.corpus.resolve())
    files = [utterance.audio for utterance in utterances]
    seconds = sum(soundfile.info(file).duration for file in files)
    language = get_language(Model.load(args.model).language)
    ours = [sys.executable, "-m", "syllavox", "decode", "--model", find_model(args.model).resolve(), "--jobs", 1]
    with tempfile.TemporaryDirectory() as scratch:
        on_one_core([*ours, files[0]], Path(scratch))  # fills the cache of compiled code
        costs = {
            "syllavox": on_one_core([*ours, *files], Path(scratch)),
            args.peer: on_one_core([sys.executable, PEERS, args.peer, language.code, *files], Path(scratch)),
        }
    for name, cost in costs.items():
        score = score_pairs(
            Pair(utterance.speaker, language.normalize(utterance.text), language.normalize(line))
            for utterance, line in zip(utterances, cost.output.splitlines(), strict=True)
        )
        print(
            f"{name}: WER {score.words.error_rate:.1%} ({'{:.1%} to {:.1%}'.format(*score.wer_interval)}), "
            f"CER {score.characters.error_rate:.1%} ({'{:.1%} to {:.1%}'.format(*score.cer_interval)}), "
            f"{cost.cpu_seconds / seconds:.4f} xRT, {cost.peak_megabytes:.0f} MB"
        )
    print(f"syllavox is {costs[args.peer].cpu_seconds / costs['syllavox'].cpu_seconds:.1f} times faster")


if __name__ == "__main__":
    main()
