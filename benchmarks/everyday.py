"""WER of the same speech as whole files, and joined into one; and very long files.

python benchmarks/everyday.py en-test --measure files joined hours
"""

import tempfile
from pathlib import Path

import numpy as np
import soundfile
from common import RATE, SYLLAVOX, parser_for, samples_of, scored
from measure import on_one_core

from syllavox import Recognizer
from syllavox.corpora import read_corpus
from syllavox.eval.edits import align_tokens
from syllavox.lang import get_language

MEASURES = ("files", "joined", "hours")


def growth(samples: np.ndarray, model: str) -> None:
    """The long file is the short one ten times over, so that only the length differs."""
    short = np.resize(samples, 18 * 60 * RATE)
    with tempfile.TemporaryDirectory() as scratch:
        costs = []
        for repeats in (0, 1, 10):  # the first fills the cache of compiled code
            with soundfile.SoundFile(Path(scratch) / "long.wav", "w", RATE, 1) as file:
                for part in [short] * repeats or [short[: 5 * RATE]]:
                    file.write(part)
            command = [*SYLLAVOX, "decode", "long.wav", "--model", model, "--jobs", 1]
            costs.append(on_one_core(command, Path(scratch)))
    _, brief, long = costs
    print(
        f"3 hours against 18 minutes: {long.peak_megabytes / brief.peak_megabytes:.2f} times the memory "
        f"({long.peak_megabytes:.0f} against {brief.peak_megabytes:.0f} MB), "
        f"{long.cpu_seconds / brief.cpu_seconds:.1f} times the time"
    )


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--model", default="en")
    parser.add_argument("--measure", nargs="+", choices=MEASURES, default=MEASURES)
    args = parser.parse_args()
    recognizer, utterances = Recognizer(args.model), read_corpus(args.corpus)
    normalize = get_language(recognizer.language).normalize
    sounds = [samples_of(each) for each in utterances]
    joined, said = np.concatenate(sounds), [normalize(each.text) for each in utterances]
    for name in args.measure:
        if name == "hours":
            growth(joined, args.model)
        elif name == "joined":
            text = recognizer.decode((joined, RATE)).text
            edits = align_tokens([word for words in said for word in words], normalize(text))
            print(f"{name}: WER {edits.error_rate:.1%}", flush=True)
        else:
            heard = (recognizer.decode((samples, RATE)).text for samples in sounds)
            print(f"{name}: WER {scored(utterances, heard, recognizer.language).wer:.1%}", flush=True)


if __name__ == "__main__":
    main()
