"""The kind of processor that kernels are compiled for."""

import ctypes
import hashlib
import platform
import sys
from functools import cache

import numba
from numba.core.codegen import get_host_cpu_features
from numba.core.registry import cpu_target

_AT_HWCAP, _HWCAP_ASIMDDP = 16, 1 << 20  # from Linux's headers


@cache
def processor_kind() -> str:
    """Names machine code that runs here. numba numbers its files in one index, for which two kinds would race."""
    description = *cpu_target.target_context.codegen().magic_tuple(), numba.__version__
    return f"{platform.machine()}-{hashlib.sha256(repr(description).encode()).hexdigest()[:8]}"


def enable_dot_product() -> None:
    """LLVM knows ARM's dot product only from a processor's name, and calls a new processor "generic".

    numba reads the setting when the first function is declared. One that the user has made stays.
    """
    if numba.config.CPU_FEATURES is None and _linux_reports_dot_product():
        numba.config.CPU_FEATURES = ",".join(filter(None, [get_host_cpu_features(), "+dotprod"]))


def _linux_reports_dot_product() -> bool:
    if (sys.platform, platform.machine()) != ("linux", "aarch64"):
        return False
    return bool(ctypes.CDLL(None).getauxval(ctypes.c_ulong(_AT_HWCAP)) & _HWCAP_ASIMDDP)
