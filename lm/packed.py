"""The compact form in which a model folder holds its n-grams: about three bytes each."""

import sys
from pathlib import Path

import numpy as np

from ..base.cache import cached_if_large
from ..base.errors import naming_file
from ..base.kernels import fingerprint, kernel
from ..base.ranges import starts_of
from ..base.storage import loading_arrays, pack_strings, require, save_arrays, unpack_strings
from .model import MARKERS, MAX_ORDER, NgramModel, Trie

# Log probabilities are rounded to multiples of this, in nats: 3% of a probability on average.
SCORE_STEP = 1 / 8
_ESCAPE = 255


def save_packed(model: NgramModel, path: Path) -> None:
    trie = model.trie
    # Siblings are sorted, so each word is stored as the gap from the one before.
    parents = model.parents()
    gaps = np.where(np.diff(parents, prepend=-2) == 0, np.diff(trie.words, prepend=0) - 1, trie.words)
    numbers = {
        "gaps": gaps,
        "scores": np.maximum(0, np.rint(-trie.scores / SCORE_STEP)),
        "backoffs": _fold_sign(np.rint(trie.backoffs / SCORE_STEP)),
        "children": np.diff(trie.child_starts),
    }
    arrays = {"vocabulary": pack_strings(model.vocabulary), "sizes": np.array(model.sizes)}
    for name, values in numbers.items():
        arrays[name] = np.minimum(values, _ESCAPE).astype(np.uint8)
        # Like bytes of the large values lie together, where they compress.
        arrays[f"{name}_large"] = values[values >= _ESCAPE].astype("<i4").view(np.uint8).reshape(-1, 4).T
    save_arrays(path, arrays)


def load_packed(path: Path) -> NgramModel:
    with naming_file(path):
        content = path.read_bytes()

    def arrays() -> dict[str, np.ndarray]:
        model = _unpacked(path, content)
        return {"vocabulary": pack_strings(model.vocabulary), "sizes": np.array(model.sizes), **model.trie._asdict()}

    held = cached_if_large(f"lm-{fingerprint(sys.modules[__name__])}", content, arrays)
    trie = Trie(*(held[name] for name in Trie._fields))
    return NgramModel(unpack_strings(held["vocabulary"]), tuple(held["sizes"].tolist()), trie)


def _unpacked(path: Path, content: bytes) -> NgramModel:
    with loading_arrays(path, content) as stored:
        vocabulary, sizes = unpack_strings(stored["vocabulary"]), stored["sizes"].tolist()
        words, scores, backoffs, children = (
            _widen(stored[name], stored[f"{name}_large"]) for name in ("gaps", "scores", "backoffs", "children")
        )
        require(0 < len(sizes) <= MAX_ORDER and sizes[0] == len(vocabulary), "n-gram counts")
        require(tuple(vocabulary[: len(MARKERS)]) == MARKERS, "vocabulary")
        require(len(words) == len(scores) == sum(sizes), "n-gram counts")
        require(len(backoffs) == len(children) == sum(sizes[:-1] or sizes), "n-gram counts")
        for start, size, above in zip(starts_of(sizes), sizes, sizes[1:] or [0], strict=False):
            require(children[start : start + size].sum() == above, "n-gram tree")
        require(_undo_gaps(words, children, len(vocabulary)), "word numbers")
    log_probabilities = np.multiply(scores, -SCORE_STEP, dtype=np.float32)
    log_backoffs = np.multiply((backoffs >> 1) ^ -(backoffs & 1), SCORE_STEP, dtype=np.float32)
    return NgramModel.build(vocabulary, sizes, words, log_probabilities, log_backoffs, children)


def _fold_sign(values: np.ndarray) -> np.ndarray:
    """0, -1, 1, -2, ... become 0, 1, 2, 3, ..."""
    return np.where(values < 0, -2 * values - 1, 2 * values)


def _widen(small: np.ndarray, large_bytes: np.ndarray) -> np.ndarray:
    large = np.ascontiguousarray(large_bytes.T).view("<i4").ravel()
    require(small.dtype == np.uint8 and small.ndim == 1 and (large >= 0).all(), "numbers")
    values, escapes = small.astype(np.int32), np.flatnonzero(small == _ESCAPE)
    require(len(escapes) == len(large), "numbers")
    values[escapes] = large
    return values


@kernel
def _undo_gaps(words: np.ndarray, children: np.ndarray, vocabulary_size: int) -> bool:
    for word in range(vocabulary_size):
        words[word] = word
    node = vocabulary_size
    for parent in range(len(children)):
        word = -1
        for _ in range(children[parent]):
            word += words[node] + 1
            words[node] = word
            node += 1
        if word >= vocabulary_size:
            return False
    return True
