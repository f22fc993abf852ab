"""Compiling inner kernels only as far as LLVM's IR, which saves a fifth of the first run.

numba optimises every function and makes its machine code, and then does both again in each caller that links it in.
This reaches into numba, so it applies only to the releases that it was checked with.
"""

from typing import Any

import numba
from numba.core import event
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target

_PACKAGE = __name__.partition(".")[0]
_CHECKED_RELEASES = (0, 61), (0, 68)

IS_ACTIVE = _CHECKED_RELEASES[0] <= numba.version_info.short <= _CHECKED_RELEASES[1]

_compiling: list[Any] = []  # dispatchers, outermost first; numba's lock lets one thread compile at a time


def _is_only_linked() -> bool:
    return len(_compiling) > 1 and bool(_compiling[-1].targetoptions.get("no_cpython_wrapper"))


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout  # the passes over the whole module do as well

    def _optimize_final_module(self) -> None:
        if not _is_only_linked():
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if _is_only_linked():
            self._finalize_dynamic_globals()
            self._finalized = True
        else:
            super()._finalize_final_module()


class _WhileOursCompiles(event.Listener):
    """Other programs' functions are left alone."""

    def on_start(self, compilation: Any) -> None:
        dispatcher, codegen = compilation.data["dispatcher"], cpu_target.target_context.codegen()
        if not _compiling and dispatcher.py_func.__module__.startswith(f"{_PACKAGE}."):
            cpu_target.target_context.refresh()  # numba's own runtime must have its machine code
            set_env = codegen.set_env
            codegen._library_class = _Library
            codegen.set_env = lambda *arguments: _is_only_linked() or set_env(*arguments)
        if "set_env" in vars(codegen):
            _compiling.append(dispatcher)

    def on_end(self, compilation: Any) -> None:
        if _compiling and _compiling.pop() and not _compiling:
            codegen = cpu_target.target_context.codegen()
            del codegen._library_class, codegen.set_env


def link_inner_kernels_only() -> None:
    if IS_ACTIVE:
        event.register("numba:compile", _WhileOursCompiles())
