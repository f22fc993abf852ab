"""Where the decoder's time goes, in xRT.

    python benchmarks/time_split.py CORPUS [--model DIR] [--preset fast]

Pass 1 scores states as it needs them. Their share is what it saves when run again on the scores that it kept.
"""

import time
from collections import Counter
from functools import partial
from pathlib import Path

from common import parser_for

from syllavox import Recognizer
from syllavox.asr.model.acoustic import StateScores
from syllavox.asr.search.first_pass import FirstPass
from syllavox.audio.files import load_sound
from syllavox.corpora import read_corpus


class KeptScores(StateScores):
    """Pass 1 gets the same table each time, so a second run finds its scores worked out."""

    def __getitem__(self, frames):
        return self if frames.stop is None else super().__getitem__(frames)

    @classmethod
    def of(cls, scores, decoder):
        kept = cls(scores.emissions, scores.features)
        table = scores[:: decoder.settings.score_stride].table(decoder._pools)
        vars(kept)["table"] = lambda *_: table
        return kept


def keeping_first_pass(decoder):
    """A function that runs pass 1, with trees of its own."""
    search = FirstPass(decoder._network, decoder._pools, decoder._lm.trie, keeps_scores=True)
    return lambda scores: (search.start(decoder.settings), search.advance(scores), search.finish())


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--model", default="en")
    parser.add_argument("--preset", default="default")
    args = parser.parse_args()
    recognizer, utterances, spent = Recognizer(args.model, preset=args.preset), read_corpus(args.corpus), Counter()
    scorer, decoder = recognizer._decoder.scorer, recognizer._decoder.search
    # One each, since both should have to grow the same trees.
    scoring, searching = (keeping_first_pass(decoder) for _ in range(2))
    recognizer.decode(utterances[0].sound)

    def timed(name, function, *arguments):
        started, outcome = time.process_time(), function(*arguments)
        spent[name] += time.process_time() - started
        return outcome

    if bottleneck := getattr(scorer.front_end, "bottleneck", None):
        runtime = bottleneck.runtime()
        runtime.run = partial(timed, "network", runtime.run)
    seconds = 0.0
    for utterance in utterances:
        sound = timed("reading", load_sound, utterance.sound, scorer.sample_rate)
        scores, seconds = timed("features", scorer.scores, sound.samples), seconds + sound.duration
        timed("state scores", scoring, kept := KeptScores.of(scores, decoder))
        timed("pass 1", searching, kept)
        spent["pass 2"] += decoder.decode(scores).second_pass_seconds
    spent["state scores"] -= spent["pass 1"]
    if "network" in spent:
        spent["features"] -= spent["network"]
    print(", ".join(f"{name} {total / seconds:.4f}" for name, total in spent.items()))


if __name__ == "__main__":
    main()
