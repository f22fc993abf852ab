"""KenLM's binary models, which kernels score by calling back into Python."""

import ctypes
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..base.errors import SyllavoxError, naming_file
from ..base.kernels import inline_kernel
from .model import LN_10, START

_MAGIC = b"mmap lm "
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64, ctypes.POINTER(ctypes.c_double))


class ExternalScorer(NamedTuple):
    address: int  # of a function of history, word and reply; 0 if there is none
    reply: np.ndarray  # the log probability and the next history


NO_SCORER = ExternalScorer(0, np.zeros(2))


def is_kenlm_binary(path: Path) -> bool:
    if not path.is_file():
        return False
    with naming_file(path), path.open("rb") as stream:
        return stream.read(len(_MAGIC)) == _MAGIC


class KenLM:
    """Scores the words of `vocabulary`, by their numbers there."""

    def __init__(self, path: Path, vocabulary: Sequence[str]) -> None:
        try:
            import kenlm
        except ImportError as error:
            raise SyllavoxError(f"{path}: a KenLM binary needs the extra: pip install 'syllavox[kenlm]'") from error
        try:
            self._model = kenlm.Model(str(path))
        except OSError as error:
            raise SyllavoxError(f"{path}: KenLM cannot load it; it is damaged or from another version") from error
        self._new_state, self._source = kenlm.State, (path, vocabulary)
        self._spellings = [
            word.upper() if word not in self._model and word.upper() in self._model else word for word in vocabulary
        ]

    def __reduce__(self) -> tuple[object, ...]:
        """A cluster's worker opens the file itself."""
        return KenLM, self._source

    def knows(self, word: int) -> bool:
        return self._spellings[word] in self._model

    @contextmanager
    def scorer(self) -> Iterator[ExternalScorer]:
        """For one search. It numbers the histories as it meets them; the first is START."""
        start = self._new_state()
        self._model.BeginSentenceWrite(start)
        states, numbers = {START: start}, {start: START}

        def score(history: int, word: int, reply: Any) -> None:
            state = self._new_state()
            reply[0] = LN_10 * self._model.BaseScore(states[history], self._spellings[word], state)
            reply[1] = number = numbers.setdefault(state, START + len(numbers))
            states[number] = state

        callback = _CALLBACK(score)
        yield ExternalScorer(ctypes.cast(callback, ctypes.c_void_p).value or 0, np.zeros(2))


@intrinsic
def _call(_: Any, address: Any, history: Any, word: Any, reply: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(reply)(context, builder, arguments[3]).data
        function = ir.FunctionType(ir.VoidType(), [ir.IntType(64), ir.IntType(64), data.type])
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), [arguments[1], arguments[2], data])
        return context.get_dummy_value()

    return types.none(types.int64, types.int64, types.int64, reply), emit


@inline_kernel
def call_scorer(scorer: ExternalScorer, history: int, word: int) -> tuple[float, int]:
    _call(scorer.address, history, word, scorer.reply)
    return scorer.reply[0], int(scorer.reply[1])
