"""numba's disk cache, made harmless: whatever goes wrong with it costs only a compile.

On its own it raises if no folder is writable, if a write fails, or if a file is damaged. It runs
old code after a change in another file that a kernel calls, and after a save that broke off
between the index and the data.
"""

import hashlib
import inspect
import logging
import pickle
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

_OPTIONS_FILE = Path(__file__).with_name("jit.py")
_IMPORTED_AT = time.time()
_has_warned = False


class KernelCache:
    """What a numba dispatcher asks of its cache. Nothing touches the disk before first use."""

    cache_path = None

    def __init__(self, compiled: Any) -> None:
        self._compiled = compiled

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The cached code for these argument types, or None."""
        with suppress(Exception):
            return self._store.load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Keep freshly compiled code if that is possible, and say once if it isn't."""
        global _has_warned
        try:
            self._store.save_overload(signature, result)
        except Exception as error:
            if not _has_warned:
                _has_warned = True
                logging.getLogger("mgm_viz").warning(
                    "Compiled code could not be cached, so the next start will compile it again. "
                    "To avoid that, set NUMBA_CACHE_DIR to a writable folder with room. (%s)",
                    error,
                )

    def flush(self) -> None:
        """Forget what is cached."""
        with suppress(Exception):
            self._store.flush()

    def is_filled(self) -> bool:
        """Whether the disk holds code that was compiled from today's sources."""
        with suppress(Exception):
            return bool(self._store._cache_file.is_filled())
        return False

    @cached_property
    def _store(self) -> Any:
        from numba.core.caching import FunctionCache

        store: Any = FunctionCache(self._compiled.py_func)
        store._cache_file = _CheckedFiles(store._cache_file, _fingerprint(self._compiled))
        return store


class _CheckedFiles:
    """numba's index and data files. Each entry says what it was made from, under a checksum."""

    def __init__(self, files: Any, fingerprint: str) -> None:
        self._files, self._fingerprint = files, fingerprint
        self.flush = files.flush

    def is_filled(self) -> bool:
        return any(key[0] == self._fingerprint for key in self._files._load_index())

    def load(self, key: Any) -> Any:
        checksum, entry = self._files.load((self._fingerprint, key))
        if hashlib.sha256(entry).digest() != checksum:
            return None
        *made_from, code = pickle.loads(entry)
        return code if made_from == [self._fingerprint, key] else None

    def save(self, key: Any, code: Any) -> None:
        try:
            self._files._load_index()
        except Exception:  # A damaged index would otherwise refuse every save, for good.
            self.flush()
        entry = self._files._dump((self._fingerprint, key, code))
        self._files.save((self._fingerprint, key), (hashlib.sha256(entry).digest(), entry))


def _fingerprint(compiled: Any) -> str:
    """A hash of all that goes into a kernel: the files of what it calls, and its constants."""
    package = compiled.py_func.__module__.partition(".")[0]
    facts = {_OPTIONS_FILE, *_facts(compiled, "", package, set())}
    digest = hashlib.sha256()
    for fact in sorted(_source(fact) if isinstance(fact, Path) else fact for fact in facts):
        digest.update(fact)
    return digest.hexdigest()


def _source(path: Path) -> bytes:
    if _IMPORTED_AT < path.stat().st_mtime <= time.time():
        raise RuntimeError(f"{path.name} has changed since it was imported")
    return path.read_bytes()


def _facts(value: Any, name: str, package: str, seen: set[int]) -> Iterator[Path | bytes]:
    """What decides the code that ``value`` compiles to, followed through the package."""
    if not (callable(value) or isinstance(value, ModuleType)):
        yield f"{name}={_described(value)}".encode()
        return
    if id(value) in seen or not _belongs(value, package):
        return
    seen.add(id(value))
    used: list[tuple[str, Any]] = []
    if inspect.isclass(value):  # A named tuple's fields are compiled to positions.
        used = [(value.__name__, getattr(value, "_fields", ()))]
    elif inspect.isfunction(function := inspect.unwrap(value)):
        yield Path(function.__code__.co_filename)
        used = [(function.__name__, getattr(value, "targetoptions", {})), *_used_by(function)]
    used += [(n, v) for n, v in getattr(value, "__annotations__", {}).items() if inspect.isclass(v)]
    for inner_name, inner in used:
        yield from _facts(inner, inner_name, package, seen)


def _belongs(value: Any, package: str) -> bool:
    return str(getattr(value, "__module__", "")).partition(".")[0] == package


def _used_by(function: Any) -> Iterator[tuple[str, Any]]:
    """The globals, attributes of global modules, closure variables and defaults that it names."""
    names = list(_names(function.__code__))
    for name in names:
        value = function.__globals__.get(name)
        if isinstance(value, ModuleType):
            yield from ((inner, vars(value)[inner]) for inner in names if inner in vars(value))
        elif value is not None:
            yield name, value
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        yield name, cell.cell_contents
    yield function.__name__, function.__defaults__


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _described(value: Any) -> str:
    """A constant, in words that are the same in every process."""
    if isinstance(value, dict):
        return _described({(key, _described(inner)) for key, inner in value.items()})
    if isinstance(value, set | frozenset):
        return str(sorted(map(_described, value)))
    if isinstance(value, tuple):
        return str([_described(inner) for inner in value])
    if isinstance(value, np.ndarray | np.generic):
        return f"{value.dtype}{value.tolist()}"
    return repr(value) if isinstance(value, int | float | complex | str) else type(value).__name__
