"""How often a grammar takes a sentence for one that differs from it in a single sound, as "knock" does from "lock".

    python benchmarks/near_misses.py en-everyday-dev an4-train [--model en] [--most 200]

Each short utterance meets a grammar of its own sentence, and one in which a word is changed to a common word
that differs in one phone. A command is sure if none of its words has a confidence under 0.5.
"""

import logging
import random
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import RATE, parser_for, samples_of

from syllavox import Recognizer, Utterance, read_corpus
from syllavox.asr.model.folder import Model
from syllavox.asr.model.pronouncer import Pronouncer

MOST_WORDS, COMMON_WORDS, LEAST_PHONES, SURE = 8, 8_000, 2, 0.5


class MinimalPairs:
    def __init__(self, model: Model) -> None:
        self.pronouncer, self._words = Pronouncer(model), defaultdict(list)
        ranks = np.argsort(-model.lm.trie.scores[: len(model.lm.vocabulary)], kind="stable")[:COMMON_WORDS]
        for word in filter(str.isalpha, (model.lm.vocabulary[rank] for rank in ranks)):
            for frame in self._frames(word):
                self._words[frame].append(word)

    def _sounds(self, word: str) -> list[tuple[str, ...]]:
        return [tuple(phone.rstrip("012") for phone in own) for own in self.pronouncer.pronounce(word)]

    def _frames(self, word: str) -> list[tuple[str, ...]]:
        phones = next(iter(self._sounds(word)), ())
        return [(*phones[:at], "", *phones[at + 1 :]) for at in range(len(phones)) if len(phones) >= LEAST_PHONES]

    def of(self, word: str) -> list[str]:
        others = (other for frame in self._frames(word) for other in self._words[frame])
        return [other for other in others if set(self._sounds(other)).isdisjoint(self._sounds(word))]


def trials(corpus: Path, model: Model, most: int) -> Iterator[tuple[Utterance, str, str]]:
    """With the sentence that is said, and its near miss."""
    pairs, generator, found = MinimalPairs(model), random.Random(0), []
    for each in read_corpus(corpus):
        words = pairs.pronouncer.language.normalize(each.text)
        places = [place for place, word in enumerate(words) if pairs.of(word)]
        if places and len(words) <= MOST_WORDS and all(map(pairs.pronouncer.pronounce, words)):
            at = generator.choice(places)
            changed = [*words[:at], generator.choice(pairs.of(words[at])), *words[at + 1 :]]
            found.append((each, " ".join(words), " ".join(changed)))
    yield from generator.sample(found, min(most, len(found)))


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpora", type=Path, nargs="+")
    parser.add_argument("--model", default="en")
    parser.add_argument("--most", type=int, default=200, help="utterances of a corpus")
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    model = Model.load(args.model)
    for corpus in args.corpora:
        least = []
        for utterance, *sentences in trials(corpus, model, args.most):
            sound = samples_of(utterance), RATE
            heard = (Recognizer(model, grammar=[each]).decode(sound).words for each in sentences)
            least.append([min((word.confidence for word in words), default=-1) for words in heard])
        for name, own in zip(("right commands", "near misses"), np.transpose(least), strict=True):
            print(
                f"{corpus.name}, {len(own)} {name}: {np.mean(own >= 0):.1%} accepted, {np.mean(own >= SURE):.1%} sure"
            )


if __name__ == "__main__":
    main()
