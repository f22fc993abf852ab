"""Training a punctuator on written text alone. Its pauses and recognition errors are simulated."""

from array import array
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ...neural.tagger_training import IGNORED, train_tagger
from .features import CASE_SHARES, NO_MARK, OUTPUTS, Vocabulary
from .punctuator import punctuator_arrays
from .training_text import Token, unusual_spellings

_KNOWN_TOKENS, _EMBEDDED_TOKENS = 120_000, 20_000
_MINIBATCH_TOKENS = 3_072
_SEQUENCE_LENGTHS = (8, 16, 32, 48, 64, 64)
_ERROR_RATES = (0.02, 0.06, 0.15)
# For each way of speaking: the chance of a pause after no mark, a comma and a sentence, then its median seconds.
_PAUSE_STYLES = np.array([
    [[0.04, 0.5, 0.85], [0.15, 0.28, 0.55]],  # fluent
    [[0.07, 0.6, 0.98], [0.20, 0.35, 0.85]],  # reading aloud
    [[0.16, 0.5, 0.75], [0.35, 0.40, 0.60]],  # hesitant
    [[0.09, 0.5, 0.62], [0.38, 0.48, 0.52]],  # talking, as measured on en-spontaneous-dev
    [[0.16, 0.8, 0.95], [0.80, 0.80, 1.00]],  # addressing an audience
    [[0.07, 0.5, 1.00], [0.20, 0.30, 1.80]],  # dictating
    [[0.00, 0.0, 0.00], [0.10, 0.10, 0.10]],  # hurried: the words must decide
])  # fmt: skip
_PAUSE_SPREADS = np.array([0.75, 0.55, 0.5])  # of the logarithm
_EVEN_PAUSE_SHARE = 0.5  # of the pauses at no mark; the rest go before words that often open a clause


class _Minibatches:
    def __init__(self, text: np.ndarray, starts: np.ndarray, kinds: Sequence[Token], vocabulary: Vocabulary) -> None:
        """`text` holds indices into `kinds`. `starts` has each sentence's start, and then the end."""
        self._text, self._starts, self._vocabulary = text, starts, vocabulary
        self._rows = np.array([vocabulary.token_rows(kind.spoken) for kind in kinds])
        cases = (IGNORED if kind.spelling is None else kind.spelling != kind.spoken for kind in kinds)
        self._targets = np.column_stack([[kind.mark for kind in kinds], list(cases)])
        self._pause_factors = _pause_factors(text, self._rows[:, 0], self._targets[:, 0])
        self._random = np.random.default_rng(0)

    def __call__(self) -> tuple[np.ndarray, np.ndarray]:
        random = self._random
        length = int(random.choice(_SEQUENCE_LENGTHS))
        sequences = np.array([self._sequence(length) for _ in range(_MINIBATCH_TOKENS // length)])
        targets = self._targets[sequences]
        wrong = random.random(sequences.shape) < random.choice(_ERROR_RATES, (len(sequences), 1))
        heard = np.where(wrong, random.choice(self._text, sequences.shape), sequences)
        targets[wrong, 1] = IGNORED
        pauses = self._pauses(np.minimum(targets[..., 0], 2), np.roll(self._pause_factors[sequences], -1, axis=1))
        return np.dstack([self._rows[heard], self._vocabulary.pause_rows(pauses)]), targets

    def _sequence(self, length: int) -> np.ndarray:
        """From the start of a sentence. Half are running text, and half are unrelated sentences."""
        random, starts, parts = self._random, self._starts, list[np.ndarray]()
        number, runs_on = random.integers(len(starts) - 1), random.random() < 0.5
        while sum(map(len, parts)) < length:
            parts.append(self._text[starts[number] : starts[number + 1]])
            number = (number + 1) % (len(starts) - 1) if runs_on else random.integers(len(starts) - 1)
        return np.concatenate(parts)[:length]

    def _pauses(self, breaks: np.ndarray, factors: np.ndarray) -> np.ndarray:
        random = self._random
        styles = random.integers(len(_PAUSE_STYLES), size=(len(breaks), 1))
        chances, medians = _PAUSE_STYLES[styles, 0, breaks], _PAUSE_STYLES[styles, 1, breaks]
        seconds = random.lognormal(np.log(medians), _PAUSE_SPREADS[breaks])
        return np.where(random.random(breaks.shape) < chances * np.where(breaks, 1, factors), seconds, 0)


def _pause_factors(text: np.ndarray, tokens: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """For each kind, how much likelier than usual a pause is before it where no mark stands."""
    following, is_marked = tokens[text[1:]], marks[text[:-1]] != NO_MARK
    size, usual = tokens.max() + 1, is_marked.mean()
    shares = (np.bincount(following, is_marked, size) + usual) / (np.bincount(following, minlength=size) + 1)
    return _EVEN_PAUSE_SHARE + (1 - _EVEN_PAUSE_SHARE) * shares[tokens] / shares[following[~is_marked]].mean()


def train_punctuator(sentences: Iterable[Sequence[Token]], steps: int, threads: int) -> dict[str, np.ndarray]:
    """The arrays that `Punctuator` takes."""
    kinds, numbers, starts = dict[Token, int](), array("i"), array("q", [0])
    for sentence in sentences:
        numbers.extend(kinds.setdefault(token, len(kinds)) for token in sentence)
        starts.append(len(numbers))
    text = np.array(numbers)
    counts = list(zip(kinds, np.bincount(text).tolist(), strict=True))
    vocabulary = _vocabulary(counts)
    minibatches = _Minibatches(text, np.array(starts), list(kinds), vocabulary)
    tagger = train_tagger(vocabulary.rows, OUTPUTS, minibatches, steps, threads)
    spellings = [spelling for spelling in unusual_spellings(counts) if spelling.lower() in vocabulary.numbers]
    return punctuator_arrays(vocabulary, spellings, tagger.weights())


def _vocabulary(counts: Sequence[tuple[Token, int]]) -> Vocabulary:
    uses, shown, capitals = Counter[str](), Counter[str](), Counter[str]()
    for token, count in counts:
        uses[token.spoken] += count
        shown[token.spoken] += count * (token.spelling is not None)
        capitals[token.spoken] += count * (token.spelling not in (None, token.spoken))
    # Without capitals, a token that has no embedding tells nothing. Tokens seen once stand for the unseen.
    size = _KNOWN_TOKENS if capitals.total() > 0.01 * uses.total() else _EMBEDDED_TOKENS
    tokens = [token for token, count in uses.most_common(size) if count > 1]
    tokens[_EMBEDDED_TOKENS:] = sorted(tokens[_EMBEDDED_TOKENS:])  # which compresses better
    shares = [(capitals[token] + 0.25) / (shown[token] + 0.5) for token in tokens]
    return Vocabulary(tokens, np.searchsorted(CASE_SHARES, shares).astype(np.uint8), min(len(tokens), _EMBEDDED_TOKENS))
