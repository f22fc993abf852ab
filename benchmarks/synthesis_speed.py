"""Processor time from labels to samples, beside hts_engine on the same voice and labels.

    python benchmarks/synthesis_speed.py VOICE.htsvoice LABELS...

Loading the voice counts for neither: hts_engine's time for a file of one label is taken off.
"""

import shutil
import tempfile
import time
from pathlib import Path

import soundfile
from common import parser_for
from measure import on_one_core

from syllavox import Voice


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("voice", type=Path)
    parser.add_argument("labels", type=Path, nargs="+")
    parser.add_argument("--hts-engine", default=shutil.which("hts_engine") or "hts_engine")
    args = parser.parse_args()
    voice = Voice(args.voice)
    voice.speak_labels(args.labels[0])  # compiles
    seconds, samples = [0.0, 0.0], [0, 0]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "one.lab").write_text(args.labels[0].read_text().splitlines()[1] + "\n")
        for labels in args.labels:
            started = time.thread_time()
            speech = voice.speak_labels(labels)
            speech.save(folder / "ours.wav")
            seconds[0] += time.thread_time() - started
            samples[0] += len(speech.samples)
            for sign, each in ((1, labels.resolve()), (-1, "one.lab")):
                command = [args.hts_engine, "-m", args.voice.resolve(), "-ow", "theirs.wav", each]
                seconds[1] += sign * on_one_core(command, folder).cpu_seconds
                samples[1] += sign * soundfile.info(folder / "theirs.wav").frames
    ours, theirs = (1e9 * spent / count for spent, count in zip(seconds, samples, strict=True))
    print(f"syllavox {ours:.0f} ns a sample, hts_engine {theirs:.0f}: {theirs / ours:.1f} times faster")


if __name__ == "__main__":
    main()
