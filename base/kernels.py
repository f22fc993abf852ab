"""Compiling with numba, with a cache that is never stale and never needs a writable install."""

import hashlib
import inspect
import logging
import pickle
import sys
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

from . import linking
from .cache import cache_root
from .processor import enable_dot_product, processor_kind

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = __name__.partition(".")[0]
# Sums may be reordered, so that they vectorise; infinities keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}

_NOTICE_SECONDS = 2

# Casts for use inside kernels, typed as the plain numbers that they stand for.
as_int = cast(Callable[[Any], int], np.int64)
as_float32 = cast(Callable[[Any], float], np.float32)
as_index = cast(Callable[[Any], int], np.uint32)  # unsigned, which spares the test for a negative index

log = logging.getLogger(__name__)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counts in its loops."""
    return _compile(function, _nrt=False)


def inner_kernel(function: Function, **options: bool) -> Function:
    """Like `kernel`, for one that only other kernels call. Unpacking Python's arguments is slow to compile."""
    compiled: Any = _compile(function, _nrt=False, no_cpython_wrapper=True, **options)

    def refuse(*arguments: object) -> None:
        raise TypeError(f"{function.__name__} can be called only from kernels")

    # With no entry in the dispatcher's table, a call from Python ends in `refuse` and not at a null address.
    compiled._insert, compiled._compile_for_args = lambda *entry: None, refuse
    return compiled


def inline_kernel(function: Function) -> Function:
    """Like `inner_kernel`, for a helper of inner loops: a call would copy every array's descriptor."""
    return inner_kernel(function, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that makes arrays."""
    return _compile(function, _nrt=True)


class _CheckedFiles(IndexDataCacheFile):
    """Damage inside machine code would crash the process, so each file ends in its checksum."""

    def _save_data(self, name: str, data: Any) -> None:
        content = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(content + zlib.crc32(content).to_bytes(4))

    def _load_data(self, name: str) -> Any:
        content = Path(self._data_path(name)).read_bytes()
        if zlib.crc32(content[:-4]).to_bytes(4) != content[-4:]:
            raise ValueError(f"{name} is damaged")
        return pickle.loads(content)


class _QuickCache(FunctionCache):
    """numba imports all that compiling needs even to load compiled code, which takes most of a second."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:  # a file that was cut short can raise nearly anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):  # a full disk only makes the next start slower
            super().save_overload(signature, compiled)


def _compile(function: Function, **options: bool) -> Function:
    compiled = numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    if numba.config.DISABLE_JIT:
        return function
    # Kernels compute in 64 bits anyway, so one version can serve all widths of integer, and constants.
    template_for = compiled.get_call_template
    compiled.get_call_template = lambda kinds, keywords: template_for(tuple(map(_widened, kinds)), keywords)
    has_machine_code = not (linking.IS_ACTIVE and options.get("no_cpython_wrapper"))
    if has_machine_code and (root := cache_root()) is not None:
        # numba reads this setting once, here. Other libraries' kernels keep their own folder.
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(root / processor_kind() / fingerprint(sys.modules[function.__module__]))
        with suppress(RuntimeError):  # no folder can be made, as on a full disk
            compiled._cache = _QuickCache(function)
        numba.config.CACHE_DIR = previous
    return cast(Function, compiled)


def _widened(kind: Any) -> Any:
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind.signed else numba.types.unliteral(kind)


@cache
def fingerprint(module: ModuleType) -> str:
    """A hash of `module` and all of ours that it imports: numba watches only a kernel's own file."""
    found, pending = {module.__name__: module}, [module]
    while pending:
        for value in list(vars(pending.pop()).values()):
            name = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None)
            if isinstance(name, str) and name.startswith(f"{_PACKAGE}.") and name not in found:
                found[name] = sys.modules[name]
                pending.append(found[name])
    digest = hashlib.sha256()
    for name in sorted(found):
        digest.update(Path(inspect.getfile(found[name])).read_bytes())
    return digest.hexdigest()[:16]


class _CompileNotice(event.Listener):
    """Says why a run is slow once compiling has taken a while, and on a terminal how far it has come."""

    said, steps, depth, spent, last = False, 0, 0, 0.0, 0.0

    def on_start(self, compilation: Any) -> None:
        if self.depth or compilation.data["dispatcher"].py_func.__module__.startswith(_PACKAGE):
            self._count_time()
            self.depth += 1

    def on_end(self, compilation: Any) -> None:
        if self.depth:
            self._count_time()
            self.depth, self.steps = self.depth - 1, self.steps + 1

    def _count_time(self) -> None:
        now = time.monotonic()
        self.spent, self.last = self.spent + (now - self.last) * bool(self.depth), now
        if self.spent > _NOTICE_SECONDS and not self.said:
            kept = "it is kept, so this happens once" if cache_root() else "no folder can keep it"
            log.info(f"compiling the code for this kind of work; {kept}")
        elif self.spent > _NOTICE_SECONDS and sys.stderr.isatty():
            log.info(f"compiling: {self.steps} functions done")
        if self.spent > _NOTICE_SECONDS:
            self.said, self.spent = True, 0.0


enable_dot_product()
event.register("numba:compile", _CompileNotice())
linking.link_inner_kernels_only()
