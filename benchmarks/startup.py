"""Whole-process time for one short file, cold and warm, beside a bare cached numba call.

    python benchmarks/startup.py VENV/bin/python examples/hello.wav

Give the Python of an environment with the built wheel, whose modules are byte-compiled.
"""

import statistics
import tempfile
from pathlib import Path

from common import parser_for
from measure import on_one_core

ROUNDS = 9
BARE_CALL = """
import numba, numpy

@numba.njit(cache=True)
def total(values):
    return values.sum()

total(numpy.ones(3))
"""


def compare_commands(python: Path, audio: Path, folder: Path) -> None:
    for command in ("decode", "transcribe"):
        _, *costs = (on_one_core([python, "-m", "syllavox", command, audio], folder) for _ in range(1 + ROUNDS))
        print(f"{command}: {statistics.median(cost.cpu_seconds for cost in costs):.2f} s of processor time")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("python", type=Path)
    parser.add_argument("audio", type=Path)
    parser.add_argument("--transcribe", action="store_true", help="instead, compare cached starts with `transcribe`")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if args.transcribe:
            return compare_commands(args.python.absolute(), args.audio.resolve(), folder)
        (folder / "bare.py").write_text(BARE_CALL)
        commands = [
            [args.python.absolute(), "-m", "syllavox", "decode", args.audio.resolve()],
            [args.python.absolute(), "bare.py"],
        ]
        cold, *warm = [
            [on_one_core(command, folder, SYLLAVOX_CACHE=str(folder / "cache")) for command in commands]
            for _ in range(1 + ROUNDS)
        ]
    ours, bare = (statistics.median(cost.wall_seconds for cost in costs) for costs in zip(*warm, strict=True))
    print(f"first run: {cold[0].wall_seconds:.1f} s, or {cold[0].wall_seconds / bare:.1f} times the bare call")
    print(f"warm: {ours:.2f} s, against {bare:.2f} s for the bare call: {ours / bare:.2f} times")


if __name__ == "__main__":
    main()
