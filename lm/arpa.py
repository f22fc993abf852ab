"""Reading ARPA files."""

import math
import re
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np

from ..base.errors import SyllavoxError
from ..base.ranges import unique_rows
from ..base.textfiles import read_lines
from ..lang.lexicon import fold_word
from .model import LN_10, MARKERS, MAX_ORDER, NEVER, NgramModel

_PREAMBLE_LINES = 1_000

Lines = Iterator[tuple[int, str]]


@dataclass
class _Section:
    ids: array = field(default_factory=lambda: array("i"))
    scores: array = field(default_factory=lambda: array("f"))
    backoffs: array = field(default_factory=lambda: array("f"))


def read_arpa(path: Path, respell: Callable[[str], str] = fold_word) -> NgramModel:
    """Its words are folded to lower case, and those that then become equal are merged."""
    lines = ((number, text) for number, line in enumerate(read_lines(path), 1) if (text := line.strip()))
    if not any(line.lower() == "\\data\\" for _, line in islice(lines, _PREAMBLE_LINES)):
        raise SyllavoxError(f"{path}: not an ARPA language model (no \\data\\ line)")
    sizes = _read_sizes(lines, path)
    ids = {marker: index for index, marker in enumerate(MARKERS)}
    sections = [_read_section(lines, path, order, sizes, ids) for order in range(1, len(sizes) + 1)]
    while len(sections) > 1 and not sections[-1].scores:
        sections.pop()
    folded = {marker: index for index, marker in enumerate(MARKERS)}
    numbers = np.array([folded.setdefault(respell(word), len(folded)) for word in ids], np.int32)
    if len(folded) < len(ids):
        sections = [_merged(section, numbers, order, path) for order, section in enumerate(sections, 1)]
    return _build(list(folded), sections, path)


def _merged(section: _Section, numbers: np.ndarray, order: int, path: Path) -> _Section:
    """The spellings of a word add up their probabilities. Of the spellings of a history, the likeliest counts."""
    written = np.frombuffer(section.ids, np.int32).reshape(-1, order)
    scores, backoffs = np.frombuffer(section.scores, np.float32), np.frombuffer(section.backoffs, np.float32)
    if len(unique_rows(written)[0]) < len(written):
        raise SyllavoxError(f"{path}: lists one {order}-gram twice")
    groups = unique_rows(np.column_stack([written[:, :-1], numbers[written[:, -1]]]))[1]
    totals = np.log10(np.bincount(groups, 10.0 ** scores.astype(float).clip(-99))).clip(max=0)[groups]
    best_first = np.lexsort((-scores, -totals))
    kept = best_first[np.unique(unique_rows(numbers[written])[1][best_first], return_index=True)[1]]
    return _Section(
        array("i", numbers[written[kept]].tobytes()),
        array("f", totals[kept].astype(np.float32).tobytes()),
        array("f", backoffs[kept].tobytes()),
    )


def _read_sizes(lines: Lines, path: Path) -> list[int]:
    sizes: list[int] = []
    for number, line in lines:
        if sizes and line.lower() == "\\1-grams:":
            return sizes
        declared = re.fullmatch(r"ngram\s+(\d{1,3})\s*=\s*(\d{1,12})", line, re.IGNORECASE)
        if not declared or int(declared[1]) != len(sizes) + 1:
            raise SyllavoxError(f"{path}:{number}: expected 'ngram {len(sizes) + 1}=COUNT' or '\\1-grams:'")
        if len(sizes) == MAX_ORDER:
            raise SyllavoxError(f"{path}:{number}: orders above {MAX_ORDER} are not supported")
        sizes.append(int(declared[2]))
    raise SyllavoxError(f"{path}: cut off before the unigrams")


def _read_section(lines: Lines, path: Path, order: int, sizes: list[int], ids: dict[str, int]) -> _Section:
    section = _Section()
    closing = "\\end\\" if order == len(sizes) else f"\\{order + 1}-grams:"
    for number, line in lines:
        if line[0] == "\\":
            if line.lower() != closing:
                raise SyllavoxError(f"{path}:{number}: expected '{closing}'")
            if len(section.scores) != sizes[order - 1]:
                raise SyllavoxError(
                    f"{path}: declares {sizes[order - 1]} {order}-grams but holds {len(section.scores)}"
                )
            return section
        fields = line.split()
        try:
            score, backoff = float(fields[0]), float(fields[-1]) if len(fields) == order + 2 else 0.0
            if not (order < len(fields) <= order + 2 and score < 1e-3 and backoff < math.inf):
                raise ValueError
            if order == 1:
                ids.setdefault(fields[1], len(ids))
            section.ids.extend([ids[word] for word in fields[1 : order + 1]])
        except ValueError:
            raise SyllavoxError(f"{path}:{number}: expected a log probability and {order} word(s)") from None
        except KeyError as error:
            raise SyllavoxError(f"{path}:{number}: {error.args[0]!r} is not among the unigrams") from None
        section.scores.append(score)
        section.backoffs.append(backoff)
    raise SyllavoxError(f"{path}: cut off in the {order}-grams")


def _build(vocabulary: list[str], sections: list[_Section], path: Path) -> NgramModel:
    size = len(vocabulary)
    ngrams = [np.frombuffer(section.ids, np.int32).reshape(-1, order) for order, section in enumerate(sections, 1)]
    prefixes = [np.zeros(len(rows), np.int64) for rows in ngrams]
    parents, words, scores, backoffs = [], [], [], []
    for level, section in enumerate(sections):
        # Longer n-grams bring their prefixes along, since some pruners leave those out.
        keys = [prefix * size + rows[:, level] for prefix, rows in zip(prefixes[level:], ngrams[level:], strict=True)]
        nodes = np.unique(np.concatenate(keys)) if level else np.arange(size)
        prefixes[level:] = [np.searchsorted(nodes, key) for key in keys]
        if np.bincount(prefixes[level], minlength=1).max() > 1:
            raise SyllavoxError(f"{path}: lists one {level + 1}-gram twice")
        parents.append(nodes // size)
        words.append(nodes % size)
        scores.append(np.full(len(nodes), np.nan if level else NEVER))
        backoffs.append(np.zeros(len(nodes)))
        scores[-1][prefixes[level]] = np.maximum(np.frombuffer(section.scores, np.float32) * LN_10, NEVER)
        backoffs[-1][prefixes[level]] = np.clip(np.frombuffer(section.backoffs, np.float32) * LN_10, NEVER, -NEVER)
    model = NgramModel.from_orders(vocabulary, parents, words, scores, backoffs)
    _score_implied_prefixes(model)
    return model


def _score_implied_prefixes(model: NgramModel) -> None:
    trie = model.trie
    for node in np.flatnonzero(np.isnan(trie.scores)):
        history = np.searchsorted(trie.child_starts, node, "right") - 1
        suffix, score = trie.suffixes[node], 0.0
        owner = np.searchsorted(trie.child_starts, suffix, "right") - 1
        while history != owner:
            score += trie.backoffs[history]
            history = trie.suffixes[history]
        trie.scores[node] = score + trie.scores[suffix]
