"""How kernels are compiled, and whether that has happened yet.

Never give numba ``cache=True``: its cache raises when it can't be read or written.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import register_jitable

from mgm_viz.matching.numerics.kernel_cache import KernelCache

_LEAN: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def cached_jit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator: compile on first use, cache on disk if possible, and run without the GIL.

    Parameters
    ----------
    **options
        As for ``numba.njit``.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        compiled = numba.njit(nogil=True, **options)(function)
        compiled._cache = KernelCache(compiled)
        return compiled

    return decorate


def kernel(function: Callable[..., Any]) -> Any:
    """``cached_jit`` for a function that cannot allocate: its caller hands it scratch arrays.

    In return it counts no references, which threads that share an array would fight over.
    """
    return cached_jit(**_LEAN)(function)


def kernel_part(function: Callable[..., Any]) -> Any:
    """A step that only kernels call, and that is compiled with them.

    Having no entry from Python saves compile time. Its sums may be reordered, so they vectorise.
    """
    return register_jitable(**_LEAN, fastmath={"reassoc", "contract", "arcp"})(function)


def is_ready(compiled: Any) -> bool:
    """Whether a kernel is in memory, or cached on disk since its sources last changed."""
    return bool(compiled.signatures) or compiled._cache.is_filled()
