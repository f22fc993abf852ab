"""`syllavox serve` under load, on the loopback address: live streams, then mixed good and bad requests.

    python benchmarks/serving.py CORPUS [--streams 8] [--seconds 60] [--requests 1000]

Each stream sends a tenth of a second at a time, when it is due, and its delay is from then to the answer.
Every good request's answer is compared with the one that it got alone. The clients share the server's cores.
"""

import argparse
import asyncio
import json
import re
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import httpx
import numpy as np
from websockets.asyncio.client import connect

from syllavox.audio.files import load_sound
from syllavox.audio.writing import as_integers
from syllavox.corpora import read_corpus

RATE, BLOCK, CLIENTS, KINDS_OF_EACH = 16_000, 1_600, 8, 25
TRANSCRIBE, SPEAK = "/v1/audio/transcriptions", "/v1/audio/speech"


async def stream(address, samples):
    delays, words = [], 0
    async with connect(address.replace("http", "ws")) as socket:
        await socket.send(json.dumps({"config": {"sample_rate": RATE}}))
        started = time.monotonic()
        for start in range(0, len(samples), BLOCK):
            due = started + (start + BLOCK) / RATE
            await asyncio.sleep(due - time.monotonic())
            await socket.send(samples[start : start + BLOCK].tobytes())
            words += len(json.loads(await socket.recv()).get("result", []))
            delays.append(time.monotonic() - due)
    return delays, words


async def live(address, utterances, count, seconds):
    sounds = (
        np.concatenate([load_sound(each.sound, RATE).samples for each in utterances[number::count]])
        for number in range(count)
    )
    sounds = [as_integers(np.resize(each, seconds * RATE)) for each in sounds]
    delays, words = zip(*await asyncio.gather(*(stream(address, each) for each in sounds)), strict=True)
    median, high, worst = np.percentile(delays, (50, 95, 100))
    print(
        f"{count} streams, {sum(words)} words: delay {median:.3f} s in the median, {high:.2f} s at the 95th "
        f"percentile, {worst:.2f} s at worst; {np.median(np.array(delays)[:, -100:]):.3f} s in the last ten seconds"
    )


def requests_of(utterances):
    """Each with the status that it should get."""
    for utterance in utterances[:KINDS_OF_EACH]:
        files = {"file": (utterance.audio.name, utterance.audio.read_bytes())}
        yield 200, TRANSCRIBE, {"files": files, "data": {"response_format": "verbose_json"}}
        yield 200, SPEAK, {"json": {"input": utterance.text, "response_format": "wav"}}
        yield 200, "/v1/audio/alignments", {"files": files, "data": {"text": utterance.text}}
        yield 400, TRANSCRIBE, {"files": {"file": (utterance.audio.name, utterance.text.encode())}}
        yield 404, TRANSCRIBE, {"files": files, "data": {"model": utterance.speaker}}
        yield 413, SPEAK, {"json": {"input": utterance.text * 3_000}}


async def mixed(address, utterances, count, pid):
    kinds, outcomes, megabytes = list(requests_of(utterances)), Counter(), []
    order = enumerate(np.random.default_rng(0).integers(len(kinds), size=count))
    async with httpx.AsyncClient(base_url=address, timeout=120, trust_env=False) as client:
        alone = [(await client.post(path, **options)).content for _, path, options in kinds]

        async def send_some():
            for number, kind in order:
                status, path, options = kinds[kind]
                answer = await client.post(path, **options)
                outcomes["right" if (answer.status_code, answer.content) == (status, alone[kind]) else "wrong"] += 1
                if (number + 1) % max(count // 5, 1) == 0:
                    resident = re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
                    megabytes.append(int(resident[1]) // 1024)

        started = time.monotonic()
        await asyncio.gather(*(send_some() for _ in range(CLIENTS)))
    print(f"{count} requests in {time.monotonic() - started:.0f} s: {dict(outcomes)}; MB after each fifth: {megabytes}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--streams", type=int, nargs="+", default=[8])
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--requests", type=int, default=1_000)
    args = parser.parse_args()
    utterances, command = read_corpus(args.corpus), [sys.executable, "-m", "syllavox", "serve", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = next(found[0] for line in server.stderr if (found := re.search(r"http://127\S+", line)))
            for count in args.streams:
                asyncio.run(live(address, utterances, count, args.seconds))
            asyncio.run(mixed(address, utterances, args.requests, server.pid))
        finally:
            server.terminate()
        print(f"tracebacks {server.stderr.read().count('Traceback')}, exit code {server.wait()}")


if __name__ == "__main__":
    main()
