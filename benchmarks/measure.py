"""Running a command on one core and reading what it cost."""

import os
import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Cost:
    output: str
    messages: str
    wall_seconds: float
    cpu_seconds: float  # its child processes included
    peak_megabytes: float


def _peak_megabytes(pid: int) -> float:
    """Watches until the process ends. Its `ru_maxrss` would include the size of this one, from which it was forked."""
    kilobytes = 0
    with suppress(OSError):
        while found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
            kilobytes = int(found[1])
            time.sleep(0.02)
    return kilobytes / 1024


def on_one_core(command: list[object], folder: Path, **environment: str) -> Cost:
    """Runs in `folder`, which also receives the output."""
    core = {min(os.sched_getaffinity(0))}
    with (folder / "stdout").open("w") as output, (folder / "stderr").open("w") as messages:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            cwd=folder,
            env=os.environ | environment,
            stdout=output,
            stderr=messages,
            preexec_fn=lambda: os.sched_setaffinity(0, core),
        )
        with ThreadPoolExecutor(1) as watcher:
            peak = watcher.submit(_peak_megabytes, process.pid)
            _, status, usage = os.wait4(process.pid, 0)
            wall = time.perf_counter() - started
    output_text, messages_text = ((folder / name).read_text() for name in ("stdout", "stderr"))
    if status:
        raise SystemExit(f"{command[0]} failed:\n{output_text[-2000:]}{messages_text[-2000:]}")
    return Cost(output_text, messages_text, wall, usage.ru_utime + usage.ru_stime, peak.result())
