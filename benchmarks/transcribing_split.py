"""Where the time of `transcribe` goes, in xRT, and how many tokens a step of the decoder gives.

python benchmarks/transcribing_split.py CORPUS [--whisper small] [--joined]
"""

import argparse
import time
from collections import Counter
from pathlib import Path

import numpy as np

from syllavox import Transcriber
from syllavox.asr import transcriber
from syllavox.asr.transcription import disputes, drafting, three_passes, token_search
from syllavox.audio.files import load_sound
from syllavox.corpora import read_corpus

STAGES = {
    "encoder": (transcriber, "encode"),
    "head and state scores": (drafting.SoundScorer, "sound"),
    "passes 1 and 2": (drafting.Drafter, "draft"),
    "decoder": (token_search.TokenSearch, "run"),
    "disputes": (disputes.Judge, "disputes"),
    "word times": (three_passes, "aligned_times"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--whisper", default="base")
    parser.add_argument("--joined", action="store_true", help="make one recording of all the clips")
    args, spent, counts, inner = parser.parse_args(), Counter(), Counter(), [0.0]
    sounds, own = [each.sound for each in read_corpus(args.corpus)], Transcriber(args.whisper)
    own.transcribe(sounds[0])
    if args.joined:
        sounds = [(np.concatenate([load_sound(each, 16_000).samples for each in sounds]), 16_000)]

    def timed(name, function):
        def wrapped(*arguments):
            inner.append(0.0)
            started, outcome = time.process_time(), function(*arguments)
            whole = time.process_time() - started
            spent[name] += whole - inner.pop()
            inner[-1] += whole
            return outcome

        return wrapped

    def counted(search, start, *arguments, run=token_search.TokenSearch.run):
        steps, path = search.steps, run(search, start, *arguments)
        counts.update(steps=search.steps - steps, tokens=len(path.tokens) - len(start.tokens) + 1)
        return path

    token_search.TokenSearch.run = counted
    for name, (owner, attribute) in STAGES.items():
        setattr(owner, attribute, timed(name, getattr(owner, attribute)))
    seconds = sum(timed("reading and the rest", own.transcribe)(sound).duration for sound in sounds)
    print(", ".join(f"{name} {total / seconds:.4f}" for name, total in spent.items()))
    print(f"all: {spent.total() / seconds:.4f}; {counts['tokens'] / counts['steps']:.2f} tokens a step")


if __name__ == "__main__":
    main()
