"""Writing ARPA files."""

import gzip
from pathlib import Path

import numpy as np

from ..base.kernels import inline_kernel, kernel
from ..base.storage import pack_strings, replacing
from .model import LN_10, NgramModel, Trie

_BUFFER_BYTES = 1 << 22
_NUMBER_BYTES = 32
_DECIMALS = 6
_TAB, _NEWLINE, _SPACE, _MINUS, _POINT, _ZERO = b"\t\n -.0"


def write_arpa(model: NgramModel, path: Path) -> None:
    """A name that ends in `.gz` is compressed."""
    letters = pack_strings(model.vocabulary)
    starts = np.append(0, np.flatnonzero(letters == _NEWLINE) + 1)
    longest = model.order * int(np.diff(starts).max()) + 2 * _NUMBER_BYTES
    buffer, firsts = np.empty(_BUFFER_BYTES + longest, np.uint8), np.cumsum([0, *model.sizes])
    with replacing(path) as scratch, scratch.open("wb") as raw:
        zipped = path.suffix.lower() == ".gz"
        with gzip.GzipFile("", "wb", compresslevel=4, fileobj=raw, mtime=0) if zipped else raw as file:
            header = "".join(f"ngram {order}={size}\n" for order, size in enumerate(model.sizes, 1))
            file.write(f"\\data\\\n{header}".encode())
            for order in range(1, model.order + 1):
                file.write(f"\n\\{order}-grams:\n".encode())
                nodes = firsts[:order].copy()
                while nodes[-1] < firsts[order]:
                    used = _fill(model.trie, nodes, firsts[order], order < model.order, letters, starts, buffer)
                    file.write(buffer[:used].data)
            file.write(b"\n\\end\\\n")


@kernel
def _fill(
    trie: Trie,
    nodes: np.ndarray,
    end: int,
    backs_off: bool,
    letters: np.ndarray,
    starts: np.ndarray,
    buffer: np.ndarray,
) -> int:
    """`nodes` are the next n-gram's prefixes, shortest first, and move on with it. Gives the bytes used."""
    used, last = 0, len(nodes) - 1
    while nodes[last] < end and used < _BUFFER_BYTES:
        for level in range(last - 1, -1, -1):
            while trie.child_starts[nodes[level] + 1] <= nodes[level + 1]:
                nodes[level] += 1
        used = _put_number(trie.scores[nodes[last]] / LN_10, buffer, used)
        for level in range(len(nodes)):
            word = trie.words[nodes[level]]
            buffer[used] = _SPACE if level else _TAB
            for index in range(starts[word + 1] - starts[word] - 1):
                buffer[used + 1 + index] = letters[starts[word] + index]
            used += starts[word + 1] - starts[word]
        if backs_off:
            buffer[used] = _TAB
            used = _put_number(trie.backoffs[nodes[last]] / LN_10, buffer, used + 1)
        buffer[used] = _NEWLINE
        used += 1
        nodes[last] += 1
    return used


@inline_kernel
def _put_number(value: float, buffer: np.ndarray, used: int) -> int:
    rest, digits = int(min(abs(value), 999.0) * 10**_DECIMALS + 0.5), _DECIMALS + 1
    if value < 0 and rest:
        buffer[used] = _MINUS
        used += 1
    digits += (rest >= 10 ** (_DECIMALS + 1)) + (rest >= 10 ** (_DECIMALS + 2))
    for place in range(digits, -1, -1):
        if place == digits - _DECIMALS:
            buffer[used + place] = _POINT
        else:
            buffer[used + place], rest = _ZERO + rest % 10, rest // 10
    return used + digits + 1
