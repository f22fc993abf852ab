"""WER of the same speech as whole files, joined into one, and streamed; and very long files.

python benchmarks/everyday.py en-test --measure files joined stream hours
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from measure import on_one_core

from syllavox import Recognizer
from syllavox.audio.files import load_sound
from syllavox.corpora import read_corpus
from syllavox.eval.edits import align_tokens
from syllavox.eval.scoring import Pair, score_pairs
from syllavox.lang import get_language

RATE = 16_000
CHUNK = RATE // 10
MEASURES = ("files", "joined", "stream", "hours")


def streamed(recognizer: Recognizer, samples: np.ndarray) -> str:
    """Also prints how long after its last word each final result came, in sound and in processor time."""
    stream, waits, started = recognizer.stream(RATE), [], time.thread_time()
    for start in range(0, len(samples), CHUNK):
        before = time.thread_time()
        for update in stream.feed(samples[start : start + CHUNK]):
            if update.words:
                waits.append(((start + CHUNK) / RATE - update.words[-1].end, time.thread_time() - before))
    stream.finish()
    (sound, work), (slow_sound, slow_work) = np.quantile(waits, [0.5, 0.95], axis=0)
    xrt = (time.thread_time() - started) * RATE / len(samples)
    print(
        f"stream: a final result follows its last word by {sound:.2f} s of sound (95%: {slow_sound:.2f}), and takes "
        f"{work:.2f} s to work out (95%: {slow_work:.2f}); {xrt:.3f} xRT"
    )
    return stream.result.text


def growth(samples: np.ndarray, model: str) -> None:
    """The long file is the short one ten times over, so that only the length differs."""
    short = np.resize(samples, 18 * 60 * RATE)
    with tempfile.TemporaryDirectory() as scratch:
        costs = []
        for repeats in (0, 1, 10):  # the first fills the cache of compiled code
            with soundfile.SoundFile(Path(scratch) / "long.wav", "w", RATE, 1) as file:
                for part in [short] * repeats or [short[: 5 * RATE]]:
                    file.write(part)
            command = [sys.executable, "-m", "syllavox", "decode", "long.wav", "--model", model, "--jobs", 1]
            costs.append(on_one_core(command, Path(scratch)))
    _, brief, long = costs
    print(
        f"3 hours against 18 minutes: {long.peak_megabytes / brief.peak_megabytes:.2f} times the memory "
        f"({long.peak_megabytes:.0f} against {brief.peak_megabytes:.0f} MB), "
        f"{long.cpu_seconds / brief.cpu_seconds:.1f} times the time"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--model", default="en")
    parser.add_argument("--measure", nargs="+", choices=MEASURES, default=MEASURES)
    args = parser.parse_args()
    recognizer, utterances = Recognizer(args.model), read_corpus(args.corpus)
    normalize = get_language(recognizer.language).normalize
    sounds = [load_sound(each.sound, RATE).samples for each in utterances]
    joined, said = np.concatenate(sounds), [normalize(each.text) for each in utterances]
    for name in args.measure:
        if name == "hours":
            growth(joined, args.model)
        elif name in ("joined", "stream"):
            text = recognizer.decode((joined, RATE)).text if name == "joined" else streamed(recognizer, joined)
            edits = align_tokens([word for words in said for word in words], normalize(text))
            print(f"{name}: WER {edits.error_rate:.1%}", flush=True)
        else:
            heard = (recognizer.decode((samples, RATE)).text for samples in sounds)
            score = score_pairs(Pair("", words, normalize(text)) for words, text in zip(said, heard, strict=True))
            print(f"{name}: WER {score.words.error_rate:.1%}", flush=True)


if __name__ == "__main__":
    main()
