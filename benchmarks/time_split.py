"""Where the decoder's time goes, in xRT.

    python benchmarks/time_split.py CORPUS [--model DIR] [--preset fast]

Pass 1 scores states as it needs them. Their share is what it saves when run again on the scores that it kept.
"""

import argparse
import time
from collections import Counter
from functools import partial
from pathlib import Path

from syllavox import Recognizer
from syllavox.asr.search.first_pass import FirstPass
from syllavox.audio.files import load_sound
from syllavox.corpora import read_corpus
from syllavox.hmm.scores import score_table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--model", default="en")
    parser.add_argument("--preset", default="default")
    args = parser.parse_args()
    recognizer, utterances, spent = Recognizer(args.model, preset=args.preset), read_corpus(args.corpus), Counter()
    front_end, decoder = recognizer._decoder.front_end, recognizer._decoder.search
    # One each, since both should have to grow the same trees.
    scoring, searching = (FirstPass(decoder._network, decoder._lm.trie, decoder.settings) for _ in range(2))
    recognizer.decode(utterances[0].sound)

    def timed(name, function, *arguments):
        started, outcome = time.process_time(), function(*arguments)
        spent[name] += time.process_time() - started
        return outcome

    if bottleneck := getattr(front_end, "bottleneck", None):
        runtime = bottleneck.runtime()
        runtime.run = partial(timed, "network", runtime.run)
    seconds = 0.0
    for utterance in utterances:
        sound = timed("reading", load_sound, utterance.sound, front_end.sample_rate)
        features, seconds = timed("features", front_end.features, sound.samples), seconds + sound.duration
        table = score_table(decoder._acoustic.emissions, features[:: decoder.settings.score_stride], decoder._pools)
        timed("state scores", scoring.run, table, len(features), True)
        timed("pass 1", searching.run, table, len(features), True)
        spent["pass 2"] += decoder.decode(features).second_pass_seconds
    spent["state scores"] -= spent["pass 1"]
    if "network" in spent:
        spent["features"] -= spent["network"]
    print(", ".join(f"{name} {total / seconds:.4f}" for name, total in spent.items()))


if __name__ == "__main__":
    main()
