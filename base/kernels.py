"""Compiling with numba, with a cache that is never stale and never needs a writable install."""

import hashlib
import inspect
import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = __name__.partition(".")[0]
# Sums may be reordered, so that they vectorise; infinities keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}

# Casts for use inside kernels, typed as the plain numbers that they stand for.
as_int = cast(Callable[[Any], int], np.int64)
as_float32 = cast(Callable[[Any], float], np.float32)
as_index = cast(Callable[[Any], int], np.uint32)  # unsigned, which spares the test for a negative index

log = logging.getLogger(__name__)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counts in its loops."""
    return _compile(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """Like `kernel`, for a helper of inner loops: a call would copy every array's descriptor."""
    return _compile(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that makes arrays."""
    return _compile(function, _nrt=True)


class _QuickCache(FunctionCache):
    """numba imports all that compiling needs even to load compiled code, which takes most of a second."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def _compile(function: Function, **options: bool) -> Function:
    compiled = numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    root = cache_root()
    if root is not None and not numba.config.DISABLE_JIT:
        # numba reads this setting once, here. Other libraries' kernels keep their own folder.
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(root / fingerprint(sys.modules[function.__module__]))
        try:
            compiled._cache = _QuickCache(function)
        finally:
            numba.config.CACHE_DIR = previous
    return cast(Function, compiled)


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


@cache
def cache_root() -> Path | None:
    """The first folder that can hold compiled code; with none, every run compiles."""
    for folder, must_own in _cache_candidates():
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if must_own and folder.lstat().st_uid != os.getuid():
                continue  # cached code gets run, so never take it from another user
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_candidates() -> Iterator[tuple[Path, bool]]:
    if chosen := os.environ.get("SYLLAVOX_CACHE"):
        yield Path(chosen), False
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    try:
        yield Path(user_cache or Path.home() / ".cache") / "syllavox", False
    except RuntimeError:
        log.debug("no home folder")
    if hasattr(os, "getuid"):
        yield Path(os.environ.get("TMPDIR", "/tmp")) / f"syllavox-{os.getuid()}", True


class _CompileNotice(event.Listener):
    """Says once why the first run is slow."""

    said = False

    def on_start(self, compilation: Any) -> None:
        if not self.said and compilation.data["dispatcher"].py_func.__module__.startswith(_PACKAGE):
            self.said = True
            log.info("compiling for this machine; later runs start at once")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
