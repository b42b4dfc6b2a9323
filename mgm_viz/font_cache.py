"""Somewhere for matplotlib's font cache, without which it refuses to be imported."""

import atexit
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

_IN_MEMORY = "/dev/shm"  # Linux has it even where the disk is full, or a container read-only.


def provide_font_cache() -> None:
    """Give matplotlib a folder in memory if it can make none on disk. Otherwise do nothing."""
    if _takes_a_folder(None) or _takes_a_folder(os.environ.get("MPLCONFIGDIR") or "~"):
        return
    with suppress(OSError):
        folder = os.environ["MPLCONFIGDIR"] = tempfile.mkdtemp(prefix="mgm-viz-", dir=_IN_MEMORY)
        atexit.register(shutil.rmtree, folder, ignore_errors=True)


def _takes_a_folder(parent: str | None) -> bool:
    with suppress(OSError, RuntimeError):
        Path(tempfile.mkdtemp(dir=parent and Path(parent).expanduser())).rmdir()
        return True
    return False
