"""Tokenised text: sentences as one array of word numbers."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count, islice
from pathlib import Path

import numpy as np

from ..base.errors import SyllavoxError
from ..base.progress import track
from ..base.storage import pack_strings, unpack_strings
from ..base.workspace import Arrays, Workspace, digest, file_stamps
from .model import END, MARKERS, START, UNKNOWN
from .text import SentenceReader

MAX_TOKENS = 1_000_000_000
BATCH_TOKENS = 1 << 23
_BATCH_BYTES = 1 << 25  # of text between checkpoints

Accept = Callable[[str], object]


@dataclass(frozen=True)
class TokenStream:
    vocabulary: list[str]  # the markers, then the words from common to rare
    tokens: np.ndarray  # every sentence between START and END


def tokenize(sentences: Iterable[list[str]], max_words: int | None = None, accept: Accept | None = None) -> TokenStream:
    """Number the commonest `max_words` words that `accept` passes; the others become `<unk>`."""
    return number_tokens(*_as_met(sentences), max_words, accept)


def tokenize_files(
    files: Sequence[Path], reader: SentenceReader, max_words: int | None, workspace: Workspace
) -> TokenStream:
    """The same for the words that the language can say, with a checkpoint every few files."""

    def read(batch: Sequence[Path]) -> Arrays:
        words, tokens = _as_met(sentence for path in batch for sentence in reader.sentences(path))
        return {"words": pack_strings(words), "tokens": tokens}

    parts = [
        workspace.spilled(digest(file_stamps(batch), reader.language.code, reader.layout), partial(read, batch))
        for batch in track(list(_batches(files)), "reading text")
    ]
    lengths = [len(part()["tokens"]) for part in parts]
    _check_length(sum(lengths))
    reader.finish(files[0], found_words=any(lengths))
    ids, tokens = _numbering(), np.empty(sum(lengths), np.int32)
    for part, end, length in zip(parts, np.cumsum(lengths), lengths, strict=True):
        stored = part()
        tokens[end - length : end] = np.array([ids[word] for word in unpack_strings(stored["words"])], np.int32)[
            stored["tokens"]
        ]
    return number_tokens(list(ids), tokens, max_words, reader.language.can_say)


def _batches(files: Sequence[Path]) -> Iterator[list[Path]]:
    batch, size = [], 0
    for path, (_, length, _) in zip(files, file_stamps(files), strict=True):
        batch.append(path)
        if (size := size + length) >= _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    yield batch


def _numbering() -> defaultdict[str, int]:
    return defaultdict(count(len(MARKERS)).__next__, zip(MARKERS, count()))


def _as_met(sentences: Iterable[list[str]]) -> tuple[list[str], np.ndarray]:
    ids, stream = _numbering(), array("i")
    for sentence in sentences:
        if sentence:
            stream.append(START)
            stream.extend(map(ids.__getitem__, sentence))
            stream.append(END)
            _check_length(len(stream))
    return list(ids), np.frombuffer(stream, np.int32)


def _check_length(tokens: int) -> None:
    if tokens > MAX_TOKENS:
        raise SyllavoxError(f"the text has more than {MAX_TOKENS:,} words")


def number_tokens(
    seen: list[str], tokens: np.ndarray, max_words: int | None = None, accept: Accept | None = None
) -> TokenStream:
    """Renumber `tokens`, which index `seen`, in place and by frequency."""
    frequencies = frequencies_of(tokens, len(seen)).tolist()
    ranked = sorted(range(len(MARKERS), len(seen)), key=lambda word: (-frequencies[word], seen[word]))
    kept = [UNKNOWN, START, END, *islice((word for word in ranked if not accept or accept(seen[word])), max_words)]
    renumbered = np.full(len(seen), UNKNOWN, np.int32)
    renumbered[kept] = np.arange(len(kept))
    for start in range(0, len(tokens), BATCH_TOKENS):
        tokens[start : start + BATCH_TOKENS] = renumbered[tokens[start : start + BATCH_TOKENS]]
    return TokenStream([seen[word] for word in kept], tokens)


def frequencies_of(tokens: np.ndarray, size: int) -> np.ndarray:
    total = np.zeros(size, np.int64)
    for start in range(0, len(tokens), BATCH_TOKENS):
        total += np.bincount(tokens[start : start + BATCH_TOKENS], minlength=size)
    return total
