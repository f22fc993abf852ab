"""Training the letter-to-sound model of `lang.letter_to_sound` from a lexicon."""

from collections.abc import Sequence

import numpy as np

from ..base.kernels import allocating_kernel
from ..base.ranges import starts_of
from ..lang.language import Pronunciation
from ..lang.letter_to_sound import Automaton, LetterToSound
from .kneser_ney import estimate
from .model import END, MARKERS, ROOT, START, NgramModel, Trie, advance_all, shorten
from .tokens import TokenStream

_MAX_PHONES = 2  # per letter
_ALIGNMENT_ROUNDS = 8


def train_letter_to_sound(
    entries: Sequence[tuple[str, Pronunciation]], order: int = 7, max_ngrams: int = 400_000
) -> LetterToSound:
    spelled = [graphones[::-1] for graphones in align_letters(entries)]
    vocabulary = [*MARKERS, *sorted({graphone for word in spelled for graphone in word})]
    ids = {graphone: index for index, graphone in enumerate(vocabulary)}
    tokens = np.array([token for word in spelled for token in (START, *map(ids.__getitem__, word), END)], np.int32)
    return _as_automaton(estimate(TokenStream(vocabulary, tokens), order, max_ngrams))


def align_letters(entries: Sequence[tuple[str, Pronunciation]]) -> list[list[str]]:
    """Each word as graphones, by expectation-maximisation. Words with too many phones are left out."""
    usable = [(word, phones) for word, phones in entries if 0 < len(phones) <= _MAX_PHONES * len(word)]
    letter_names, letters = np.unique([letter for word, _ in usable for letter in word], return_inverse=True)
    phone_names, phones = np.unique([phone for _, phones in usable for phone in phones], return_inverse=True)
    letter_starts = starts_of([len(word) for word, _ in usable])
    phone_starts = starts_of([len(phones) for _, phones in usable])
    # Indexed by letter, first phone and second phone; 0 is no phone.
    probabilities = np.ones((len(letter_names), len(phone_names) + 1, len(phone_names) + 1))
    probabilities[:, 1:, 1:] = 0.01
    lengths = np.zeros(len(letters), np.int32)
    for _ in range(_ALIGNMENT_ROUNDS):
        counts = _expect(letters, letter_starts, phones + 1, phone_starts, probabilities, lengths) + 1e-9
        probabilities = counts / counts.sum(axis=(1, 2), keepdims=True)
    aligned = []
    for (word, said), start in zip(usable, letter_starts, strict=False):
        cuts = starts_of(lengths[start : start + len(word)]).tolist()
        aligned.append([" ".join((letter, *said[cuts[at] : cuts[at + 1]])) for at, letter in enumerate(word)])
    return aligned


@allocating_kernel
def _expect(
    letters: np.ndarray,
    letter_starts: np.ndarray,
    phones: np.ndarray,
    phone_starts: np.ndarray,
    probabilities: np.ndarray,
    lengths: np.ndarray,
) -> np.ndarray:
    """Expected graphone counts. `lengths` receives each letter's number of phones on the likeliest way back."""
    counts = np.zeros_like(probabilities)
    for entry in range(len(letter_starts) - 1):
        word = letters[letter_starts[entry] : letter_starts[entry + 1]]
        said = phones[phone_starts[entry] : phone_starts[entry + 1]]
        forward = np.zeros((len(word) + 1, len(said) + 1))
        backward = np.zeros_like(forward)
        choices = np.zeros(forward.shape, np.int32)
        forward[0, 0] = backward[-1, -1] = 1
        for at in range(len(word)):
            for end in range(len(said) + 1):
                best = 0.0
                for size in range(min(_MAX_PHONES, end) + 1):
                    first, second = said[end - size] if size else 0, said[end - 1] if size == 2 else 0
                    mass = forward[at, end - size] * probabilities[word[at], first, second]
                    forward[at + 1, end] += mass
                    if mass > best * 1.001:  # ties, as in double letters, always fall the same way
                        best, choices[at + 1, end] = mass, size
        remaining = len(said)
        for at in range(len(word) - 1, -1, -1):
            lengths[letter_starts[entry] + at] = choices[at + 1, remaining]
            remaining -= choices[at + 1, remaining]
            for end in range(len(said) + 1):
                for size in range(min(_MAX_PHONES, end) + 1):
                    first, second = said[end - size] if size else 0, said[end - 1] if size == 2 else 0
                    mass = backward[at + 1, end] * probabilities[word[at], first, second]
                    backward[at, end - size] += mass
                    counts[word[at], first, second] += forward[at, end - size] * mass / forward[-1, -1]
    return counts


def _as_automaton(model: NgramModel) -> LetterToSound:
    """States are the histories that have children; END becomes graphone 0."""
    trie = model.trie
    histories = np.concatenate([[ROOT], np.flatnonzero(np.diff(trie.child_starts))])
    nodes = np.arange(END, len(trie.words))
    parents = model.parents()[nodes]
    scores, targets = advance_all(trie, parents, trie.words[nodes])
    backoffs, targets = _shorten_all(trie, targets)
    fallback_scores, fallbacks = _shorten_all(trie, trie.suffixes[histories[1:]])
    automaton = Automaton(
        np.append(np.searchsorted(parents, histories), len(nodes)).astype(np.int32),
        (trie.words[nodes] - END).astype(np.int16),
        scores + backoffs,
        np.searchsorted(histories, targets).astype(np.int32),
        np.searchsorted(histories, [ROOT, *fallbacks]).astype(np.int32),
        np.array([0, *(fallback_scores + trie.backoffs[histories[1:]])], np.float32),
    )
    return LetterToSound(model.vocabulary[END:], automaton, int(np.searchsorted(histories, START)))


@allocating_kernel
def _shorten_all(trie: Trie, histories: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    scores, shortened = np.empty(len(histories), np.float32), np.empty_like(histories)
    for index in range(len(histories)):
        scores[index], shortened[index] = shorten(trie, histories[index])
    return scores, shortened
