"""Arrays computed from images, kept in memory and on disk. No fault here is ever an error."""

import hashlib
import os
import tempfile
import threading
import time
import weakref
from collections import OrderedDict
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

from mgm_viz.data.collection import Picture
from mgm_viz.vision.pixels import content_key

Arrays = dict[str, NDArray[Any]]

DEFAULT_MEGABYTES = 4000
_MEMORY_BYTES = 200e6
_ENTRY, _UNFINISHED = ".features.npz", ".features.part"

# The garbage collector may call _forget on a thread that holds it.
_lock = threading.RLock()
_recent: OrderedDict[Path, Arrays] = OrderedDict()
_sizes: dict[Path, int] = {}
# For each folder, how much may be written before it must be measured again.
_room: dict[Path, float] = {}
# By the identity of the picture.
_private: dict[int, Path] = {}


def cache_folder() -> Path:
    """``features`` in ``$MGM_VIZ_CACHE``, else in the user's cache folder."""
    named = os.environ.get("MGM_VIZ_CACHE")
    return (Path(named).expanduser() if named else user_cache_path("mgm_viz")) / "features"


def cache_privately(pictures: Iterable[Picture | None], folder: str | os.PathLike[str]) -> None:
    """Keep all that is computed from these pictures out of the user's cache, as for an upload.

    Parameters
    ----------
    pictures : iterable of Picture or None
        It holds for these very objects, as long as they live.
    folder : path
        Gets a subfolder ``features``. Once it is removed, nothing more is written.
    """
    for picture in pictures:
        if picture is not None:
            weakref.finalize(picture, _forget, id(picture))
            _private[id(picture)] = Path(folder) / "features"


def cached(picture: Picture, recipe: str, compute: Callable[[], Arrays]) -> Arrays:
    """The arrays that `recall` finds; else those that ``compute`` makes, which are then stored."""
    arrays = recall(picture, recipe)
    if arrays is None:
        arrays = compute()
        store(picture, recipe, arrays)
    return arrays


def recall(picture: Picture, recipe: str) -> Arrays | None:
    """The read-only arrays stored for a picture of the same content and this ``recipe``, if any."""
    path = _path(picture, recipe)
    with _lock:
        if path in _recent:
            _recent.move_to_end(path)
            return _recent[path]
    if (arrays := _read(path)) is not None:
        _remember(path, arrays)
    return arrays


def store(picture: Picture, recipe: str, arrays: Arrays) -> None:
    """Keep arrays for `recall`. ``recipe`` names all that they depend on, the picture aside.

    The entries used longest ago go when the folder outgrows ``$MGM_VIZ_CACHE_MB`` megabytes.
    """
    path = _path(picture, recipe)
    with suppress(OSError):
        path.parent.mkdir(parents=id(picture) not in _private, exist_ok=True)
        _write(path, arrays)
    _remember(path, arrays)


def clear_memory() -> None:
    """Forget what is held in memory, as a new process would."""
    with _lock:
        _recent.clear()
        _sizes.clear()
        _room.clear()


def _forget(identity: int) -> None:
    """With a private folder's last picture goes what memory holds of that folder."""
    with _lock:
        folder = _private.pop(identity, None)
        if folder is not None and folder not in list(_private.values()):
            _room.pop(folder, None)
            for path in list(_sizes):
                if path.parent == folder:
                    _recent.pop(path, None)
                    _sizes.pop(path, None)


def _path(picture: Picture, recipe: str) -> Path:
    name = hashlib.sha256(f"{recipe} {content_key(picture)}".encode()).hexdigest()[:32]
    return (_private.get(id(picture)) or cache_folder()) / (name + _ENTRY)


def _size(arrays: Arrays) -> int:
    return sum(array.nbytes for array in arrays.values())


def _remember(path: Path, arrays: Arrays) -> None:
    for array in arrays.values():
        array.flags.writeable = False
    with _lock:
        _recent[path], _sizes[path] = arrays, _size(arrays)
        _recent.move_to_end(path)
        while sum(_sizes.values()) > _MEMORY_BYTES:
            _sizes.pop(_recent.popitem(last=False)[0], None)


def _read(path: Path) -> Arrays | None:
    try:
        with path.open("rb") as stream, np.load(stream) as archive:
            arrays = {name: archive[name] for name in archive["names"].tolist()}
    except Exception:  # Damage raises errors of many kinds; the archive's CRCs notice it.
        return None
    with suppress(OSError):
        os.utime(path)
    return arrays


def _write(path: Path, arrays: Arrays) -> None:
    if not _make_room(path.parent, _size(arrays) + 2048):
        return
    handle, unfinished = tempfile.mkstemp(_UNFINISHED, dir=path.parent)
    try:
        with os.fdopen(handle, "wb") as stream:
            contents: dict[str, Any] = {"names": np.array(list(arrays)), **arrays}
            np.savez(stream, **contents)
        Path(unfinished).replace(path)
    finally:
        Path(unfinished).unlink(missing_ok=True)


def _make_room(folder: Path, size: int) -> bool:
    try:
        cap = 1e6 * float(os.environ.get("MGM_VIZ_CACHE_MB", DEFAULT_MEGABYTES))
    except ValueError:
        cap = 1e6 * DEFAULT_MEGABYTES
    if not size <= cap:
        return False
    with _lock:
        if _room.get(folder, 0) < size:
            # Other processes write here too, so only a twentieth is taken on trust.
            _room[folder] = max(size, cap / 20)
            _trim(folder, cap - _room[folder])
        _room[folder] -= size
    return True


def _trim(folder: Path, limit: float) -> None:
    entries = []
    for path in folder.iterdir():
        with suppress(OSError):
            status = path.stat()
            if path.name.endswith(_ENTRY):
                entries.append((status.st_mtime, status.st_size, path))
            elif path.name.endswith(_UNFINISHED) and status.st_mtime < time.time() - 3600:
                path.unlink()
    total = sum(size for _, size, _ in entries)
    for _, size, path in sorted(entries):
        if total <= limit:
            break
        path.unlink(missing_ok=True)
        total -= size
