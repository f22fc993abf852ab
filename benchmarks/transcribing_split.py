"""Where the time of `transcribe` goes, on one recording made of a corpus's clips.

    python benchmarks/transcribing_split.py stages CORPUS [--first N]
    python benchmarks/transcribing_split.py encoder CORPUS [--first N]
    python benchmarks/transcribing_split.py cores CORPUS [--first N]

`stages` gives the xRT of each, without loading. `encoder` runs ours and ONNX Runtime's in turns on the same segments,
and sets our rate of products beside the processor's peak. `cores` times the whole process on one core and on two.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numba
import numpy as np
import soundfile
from common import parser_for
from numba.core import cgutils
from numba.extending import intrinsic
from peers import RATE, converted_parakeet

from syllavox import Transcriber, read_corpus
from syllavox.asr.model.scorer import Scorer
from syllavox.asr.transcription.drafting import Drafter
from syllavox.asr.transcription.parakeet import writer
from syllavox.asr.transcription.parakeet.beam_search import BeamSearch
from syllavox.audio.files import load_sound
from syllavox.audio.pauses import Lengths, cut_at_pauses
from syllavox.base import integer_simd
from syllavox.base.simd import INTEGERS, LANES, in_every_lane
from syllavox.neural.parakeet.loading import Parakeet
from syllavox.neural.parakeet.network import Network
from syllavox.neural.parakeet.spectrogram import normalized_log_mel

STAGES = {
    "the bundled network": (Scorer, "scores"),
    "passes 1 and 2": (Drafter, "draft"),
    "Parakeet's encoder": (Network, "encode"),
    "its beam search": (BeamSearch, "run"),
    "times and confidences": (writer, "timed_words"),
}
CHAINS = 12  # of sums that do not wait for each other


def stages(samples: np.ndarray) -> None:
    own, spent, inner = Transcriber(), Counter(), [0.0]
    own.transcribe((samples[: 10 * RATE], RATE))

    def timed(name, function):
        def wrapped(*arguments):
            inner.append(0.0)
            started, outcome = time.process_time(), function(*arguments)
            whole = time.process_time() - started
            spent[name] += whole - inner.pop()
            inner[-1] += whole
            return outcome

        return wrapped

    for name, (owner, attribute) in STAGES.items():
        setattr(owner, attribute, timed(name, getattr(owner, attribute)))
    seconds = timed("the rest", own.transcribe)((samples, RATE)).duration
    print(", ".join(f"{name} {total / seconds:.4f}" for name, total in spent.items()))
    print(f"all: {spent.total() / seconds:.4f}")


@intrinsic
def bare_products(_, rounds, seed):
    """The instruction that multiplies bytes, over and over, with nothing read from memory."""

    def emit(context, builder, signature, arguments):
        features = set(context.codegen().magic_tuple()[2].split(","))
        values = in_every_lane(builder, arguments[1])
        sums = [cgutils.alloca_once_value(builder, INTEGERS([chain] * LANES)) for chain in range(CHAINS)]
        with cgutils.for_range(builder, arguments[0]):
            for own in sums:
                so_far = builder.load(own)
                builder.store(integer_simd._add_products(builder, features, so_far, values, so_far), own)
        for own in sums:
            values = builder.add(values, builder.load(own))
        return builder.extract_element(values, arguments[1].type(0))

    return numba.int32(numba.int64, numba.int32), emit


def encoder(samples: np.ndarray) -> None:
    from onnxruntime import InferenceSession, SessionOptions

    options, network, spent = SessionOptions(), Parakeet().network, Counter()
    options.intra_op_num_threads = 1
    session = InferenceSession(converted_parakeet() / "encoder-model.int8.onnx", options)
    peak, rounds = numba.njit(lambda count: bare_products(count, np.int32(count))), 5_000_000
    ways = {
        "ours": network.encode,
        "ONNX Runtime": lambda own: session.run(None, {"audio_signal": own.T[None], "length": np.array([len(own)])}),
        "peak": lambda _: peak(rounds),
    }
    parts = [
        normalized_log_mel(each.samples, network.bands) for each in cut_at_pauses([samples], RATE, Lengths(29, 16, 27))
    ]
    for number, spectrogram in enumerate([parts[0], *parts]):
        for name, run in ways.items():
            started = time.process_time()
            run(spectrogram)
            spent[name] += (time.process_time() - started) * bool(number)
    seconds, layer = len(samples) / RATE, network.layers[0]
    matrices = (layer.first_up, layer.first_down, layer.qkv, layer.out, layer.gated, layer.pointwise)
    products = sum(each.nbytes for each in (*matrices, layer.second_up, layer.second_down)) * len(network.layers)
    ours, theirs = spent["ours"] / seconds, spent["ONNX Runtime"] / seconds
    print(f"ours {ours:.4f} xRT, ONNX Runtime {theirs:.4f}: {theirs / ours:.2f} times as fast")
    rate, most = products * 12.5 / ours, 4 * LANES * CHAINS * rounds * len(parts) / spent["peak"]
    print(f"{rate / 1e9:.0f} billion products a second, of a peak of {most / 1e9:.0f}")


def cores(samples: np.ndarray) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        soundfile.write(path := Path(scratch) / "joined.wav", samples / max(np.abs(samples).max(), 1), RATE)
        seconds, texts = {}, set()
        for count in (2, 1):
            own, started = sorted(os.sched_getaffinity(0))[:count], time.perf_counter()
            command = [sys.executable, "-m", "syllavox", "transcribe", path, "--format", "jsonl"]
            done = subprocess.run(
                command, capture_output=True, check=True, preexec_fn=lambda own=own: os.sched_setaffinity(0, own)
            )
            seconds[count] = time.perf_counter() - started
            texts.add(done.stdout)
    print(f"one core {seconds[1]:.1f} s, two {seconds[2]:.1f} s: {seconds[1] / seconds[2]:.2f} times as fast")
    print("the outputs are", "the same" if len(texts) == 1 else "different")


def main() -> None:
    parser = parser_for(__doc__)
    measures = {each.__name__: each for each in (stages, encoder, cores)}
    parser.add_argument("measure", choices=measures)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--first", type=int, metavar="N", help="only the first N clips")
    args = parser.parse_args()
    measures[args.measure](
        np.concatenate([load_sound(each.sound, RATE).samples for each in read_corpus(args.corpus)[: args.first]])
    )


if __name__ == "__main__":
    main()
