"""How kernels are compiled."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _if_known(**options: Any) -> dict[str, Any]:
    """Those of Numba's undocumented options that it still has. They only save time; kernels are right without."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# Without Numba's runtime a kernel cannot allocate, and counts no references in its inner loops.
_OPTIONS: dict[str, Any] = {"error_model": "numpy"} | _if_known(_nrt=False, no_cfunc_wrapper=True)
_INNER_OPTIONS = _OPTIONS | _if_known(no_cpython_wrapper=True)


def _digest_of_kernel_sources() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    return hashlib.sha256(b"".join(text for text in sources if b"kernel" in text)).hexdigest()[:10]


_DIGEST = _digest_of_kernel_sources()


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, numba.njit(**_INNER_OPTIONS)(function))


def entry_kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached wherever that can be written."""
    # Numba's cache misses edits to callees in other files, so the cache's name covers them all.
    function.__qualname__ += f"_{_DIGEST}"
    with contextlib.suppress(RuntimeError):  # Neither the package's folder nor a home can be written.
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))
