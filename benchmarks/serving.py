"""`syllavox serve` under load, on the loopback address: short work beside long, mixed requests, and unknown rates.

    python benchmarks/serving.py CORPUS [--requests 1000] [--rates 40] [OPTIONS OF SERVE]

Every good request's answer is compared with the one that it got alone. The clients share the server's cores.
"""

import asyncio
import json
import re
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import httpx
import numpy as np
from common import RATE, parser_for
from websockets.asyncio.client import connect

from syllavox.audio.files import load_sound
from syllavox.audio.writing import as_integers, wav_header
from syllavox.corpora import read_corpus

CLIENTS, KINDS_OF_EACH = 8, 25
TRANSCRIBE, SPEAK = "/v1/audio/transcriptions", "/v1/audio/speech"


@contextmanager
def started_server(options):
    """Gives its address and its process's id."""
    command = [sys.executable, "-m", "syllavox", "serve", "--port", "0", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = next(found[0] for line in server.stderr if (found := re.search(r"http://127\S+", line)))
            log = ThreadPoolExecutor(1).submit(server.stderr.read)  # a full pipe would stop the server
            yield address, server.pid
        finally:
            server.terminate()
        print(f"tracebacks {log.result().count('Traceback')}, exit code {server.wait()}")


async def detected_rates(address, utterances):
    """Clips are sent with no config. The rate that the server took shows in its times."""
    for rate in (8_000, RATE):
        right = 0
        for utterance in utterances:
            sound = load_sound(utterance.sound, rate)
            content, ends = as_integers(sound.samples).tobytes(), {}
            for config in (None, {"sample_rate": rate}):
                async with connect(address.replace("http", "ws")) as socket:
                    if config:
                        await socket.send(json.dumps({"config": config}))
                    ends[bool(config)] = []
                    for message in [*(content[at : at + 3_200] for at in range(0, len(content), 3_200)), '{"eof": 1}']:
                        await socket.send(message)
                        ends[bool(config)] += [
                            word["end"] for word in json.loads(await socket.recv()).get("result", [])
                        ]
            right += ends[False] == ends[True]
        print(f"{rate} Hz with no config: {right} of {len(utterances)} clips give what they give with one")


async def turns(address, utterances):
    """A short clip alone, and then again and again while two ten-minute uploads last."""
    joined = np.concatenate([load_sound(each.sound, RATE).samples for each in utterances])
    long, short = (
        wav_header(RATE, 2 * seconds * RATE) + as_integers(np.resize(joined, seconds * RATE)).tobytes()
        for seconds in (600, 5)
    )
    async with httpx.AsyncClient(base_url=address, timeout=600, trust_env=False) as client:

        async def seconds_for(content):
            started = time.monotonic()
            (await client.post(TRANSCRIBE, files={"file": ("a.wav", content)})).raise_for_status()
            return time.monotonic() - started

        alone, beside = np.median([await seconds_for(short) for _ in range(5)]), []
        uploads = asyncio.gather(seconds_for(long), seconds_for(long))
        while not uploads.done() and len(beside) < 100:
            await asyncio.sleep(1)
            beside.append(await seconds_for(short))
        print(
            f"a clip of 5 s: {alone:.2f} s alone; beside two uploads that took {max(await uploads):.0f} s, "
            f"{np.median(beside):.2f} s in the median and {max(beside):.2f} s at worst, of {len(beside)}"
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
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--requests", type=int, default=1_000)
    parser.add_argument("--rates", type=int, default=40, help="clips that are sent with no rate")
    args, options = parser.parse_known_args()
    utterances = read_corpus(args.corpus)
    with started_server(options) as (address, pid):
        asyncio.run(turns(address, utterances))
        if args.rates:
            asyncio.run(detected_rates(address, utterances[:: max(len(utterances) // args.rates, 1)][: args.rates]))
        if args.requests:
            asyncio.run(mixed(address, utterances, args.requests, pid))


if __name__ == "__main__":
    main()
