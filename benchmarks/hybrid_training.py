"""The time that `train --type hybrid` takes for an hour of speech, and its errors beside those of its Gaussians.

    python benchmarks/hybrid_training.py en-everyday en-everyday-test -o FOLDER

Both are scored with the LM and lexicon of `en`. A model that is already in FOLDER is only scored.
"""

import argparse
import resource
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

import syllavox
from syllavox.asr.model.folder import Model


def write_an_hour(corpus: Path, table: Path) -> None:
    utterances, seconds, rows = syllavox.read_corpus(corpus.resolve()), 0.0, ["audio\tspeaker\ttext"]
    for number in np.random.default_rng(0).permutation(len(utterances)):
        if seconds < 3_600:
            each = utterances[number]
            seconds += soundfile.info(each.audio).duration
            rows.append(f"{each.audio}\t{each.speaker}\t{each.text}")
    table.write_text("\n".join(rows) + "\n", "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("tests", type=Path, nargs="*")
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()
    table, folder = args.output / "corpus.tsv", args.output / "model"
    if not folder.exists():
        args.output.mkdir(parents=True, exist_ok=True)
        write_an_hour(args.corpus, table)
        started, options = time.perf_counter(), ["--lang", "en", "--type", "hybrid", "--jobs", "2", "-o", folder]
        subprocess.run([sys.executable, "-m", "syllavox", "train", table, *options], check=False)
        megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1_024
        print(f"training: {(time.perf_counter() - started) / 60:.1f} minutes on two cores, {megabytes:.0f} MB")
    english = Model.load("en")
    hybrid = replace(Model.load(folder), lm=english.lm, lexicon=english.lexicon)
    for test in args.tests:
        for name, model in (("Gaussians", hybrid.as_gaussians()), ("hybrid", hybrid)):
            outcome = syllavox.evaluate(test, syllavox.Recognizer(model))
            print(f"{test.name}, {name}: WER {outcome.wer:.1%}, {outcome.xrt:.3f} xRT")


if __name__ == "__main__":
    main()
