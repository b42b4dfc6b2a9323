"""How kernels are compiled, and whether that has happened yet."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, cache on disk, and run without the GIL.

    A kernel cannot allocate: its caller hands it scratch arrays. In return it counts no
    references, which threads that share an array would otherwise fight over.
    """
    options: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return numba.njit(nogil=True, cache=True, **options)(function)


def is_ready(compiled: Any) -> bool:
    """Whether a kernel is in memory, or cached on disk since its source last changed."""
    if compiled.signatures:
        return True
    code = compiled.py_func.__code__
    source = Path(code.co_filename)
    python = f"py{sys.version_info.major}{sys.version_info.minor}{getattr(sys, 'abiflags', '')}"
    name = f"{source.stem}.{code.co_qualname}-{code.co_firstlineno}.{python}.nbi"
    index = Path(compiled.stats.cache_path) / name
    return index.is_file() and index.stat().st_mtime >= source.stat().st_mtime
