"""Somewhere for temporary files, where the disk is full or read-only.

SciPy can't triangulate without one, and matplotlib, with no home for its font cache, can't even
be imported.
"""

import atexit
import shutil
import tempfile
from contextlib import suppress

_IN_MEMORY = "/dev/shm"  # Linux has it even in a read-only container.


def provide_temporary_folder() -> None:
    """Keep temporary files in memory if no folder on disk takes them. Otherwise do nothing."""
    try:
        tempfile.gettempdir()
    except OSError:
        with suppress(OSError):
            tempfile.tempdir = tempfile.mkdtemp(prefix="mgm-viz-", dir=_IN_MEMORY)
            atexit.register(shutil.rmtree, tempfile.tempdir, ignore_errors=True)
