"""How many live streams one `syllavox serve` carries, on the loopback address. The clients share its cores.

    python benchmarks/streams.py CORPUS [--streams 12] [--seconds 60] [OPTIONS OF SERVE]

Each stream has its own clips, joined with pauses, and sends a tenth of a second whenever that is due, as a
microphone would. A final's delay runs from the end of its last word to its arrival. The server keeps up if no
stream is closed, and the finals are no later in the last third of the run than before.
"""

import asyncio
import json
import os
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from common import RATE, parser_for
from serving import started_server
from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed

from syllavox import read_corpus, score
from syllavox.audio.files import load_sound
from syllavox.audio.writing import as_integers

BLOCK, PAUSE = 1_600, 1.0


@dataclass
class Call:
    samples: np.ndarray
    reference: str
    texts: list[str] = field(default_factory=list)
    delays: list[tuple[float, float]] = field(default_factory=list)  # each after the second of its last word
    partials: set[str] = field(default_factory=set)
    error: str | None = None


def call_of(utterances: list, seconds: int, lead: float) -> Call:
    parts, texts = [np.zeros(round(lead * RATE))], []
    for utterance in utterances:
        if sum(map(len, parts)) < seconds * RATE:
            parts += [load_sound(utterance.sound, RATE).samples, np.zeros(round(PAUSE * RATE))]
            texts.append(utterance.text)
    return Call(as_integers(np.concatenate(parts)), " ".join(texts))


async def hold(address: str, call: Call) -> None:
    async with connect(address.replace("http", "ws"), proxy=None) as socket:
        await socket.send(json.dumps({"config": {"sample_rate": RATE, "punctuate": True}}))
        started = time.monotonic()

        async def send() -> None:
            for first in range(0, len(call.samples), BLOCK):
                await asyncio.sleep(started + (first + BLOCK) / RATE - time.monotonic())
                await socket.send(call.samples[first : first + BLOCK].tobytes())
            await socket.send('{"eof": 1}')

        async def receive() -> None:
            async for message in socket:
                answer = json.loads(message)
                call.partials.add(answer.get("partial", ""))
                call.error = call.error or answer.get("error", {}).get("message")
                if words := answer.get("result"):
                    call.texts.append(answer["text"])
                    call.delays.append((words[-1]["end"], time.monotonic() - started - words[-1]["end"]))

        for task in [asyncio.create_task(send()), asyncio.create_task(receive())]:
            with suppress(ConnectionClosed):
                await task


async def hold_all(address: str, calls: list[Call]) -> None:
    await asyncio.gather(*(hold(address, call) for call in calls))


def processor_seconds(pid: int) -> float:
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13])) / os.sysconf(
        "SC_CLK_TCK"
    )


def report(calls: list[Call], seconds: int, spent: float) -> None:
    ends, delays = np.array([each for call in calls for each in call.delays]).T
    sound = sum(len(call.samples) for call in calls) / RATE
    errors = score([call.reference for call in calls], [" ".join(call.texts) for call in calls], "en").words
    closed, wrong = sum(bool(call.error) for call in calls), errors.errors / errors.length
    print(f"{len(calls)} streams, {closed} closed; {spent / sound:.3f} xRT; {wrong:.1%} word errors")
    print(
        f"  {len(delays)} finals: {np.median(delays):.2f} s late in the median, {np.percentile(delays, 95):.2f} s at "
        f"the 95th percentile, {np.median(delays[ends > 2 * seconds / 3]):.2f} s in the median of the last third"
    )
    print(f"  {sum(len(call.partials) - 1 for call in calls) / sound:.1f} new partial results a second in each stream")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--streams", type=lambda text: list(map(int, text.split(","))), default=[12], metavar="N,N")
    parser.add_argument("--seconds", type=int, default=60)
    args, options = parser.parse_known_args()
    utterances = read_corpus(args.corpus)
    with started_server(options) as (address, pid):
        for count in args.streams:
            calls = [call_of(utterances[number::count], args.seconds, 3 * number / count) for number in range(count)]
            before = processor_seconds(pid)
            asyncio.run(hold_all(address, calls))
            report(calls, args.seconds, processor_seconds(pid) - before)


if __name__ == "__main__":
    main()
