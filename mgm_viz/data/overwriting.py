"""Puts files on disk. Each is replaced whole or not at all, and keeps its permissions."""

import os
import secrets
import shutil
import stat
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from mgm_viz.data.pictures import IMAGE_SUFFIXES
from mgm_viz.data.sources.files import File
from mgm_viz.errors import InputError

_WHERE_TO_WRITE = "Choose a file in a folder that exists and that you may write to."


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuses a write-protected file, though its folder would let it be replaced."""
    try:
        mode = Path(path).stat().st_mode
    except OSError:
        return
    if not stat.S_ISREG(mode):
        raise InputError(f"{path}: it can't be written. {_WHERE_TO_WRITE}")
    # An administrator may write to anything, and should be stopped by the protection too.
    if not mode & 0o222 or not os.access(path, os.W_OK):
        raise InputError(f"{path} is write-protected. Choose another name, or allow writing to it.")


def check_place(path: Path, makes_folder: bool = False) -> None:
    """Refuses, before any work, a file that can't be written."""
    folder = path.parent.parent if makes_folder and not path.parent.exists() else path.parent
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{path}: it can't be written. {_WHERE_TO_WRITE}")
    check_writable(path)


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    check_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.parent / f".mgm-viz-{secrets.token_hex(6)}.tmp"
    try:
        with draft.open("xb") as stream:
            # Before the data, which must at no time be open to more people than the old file.
            _copy_permissions(target, draft)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_file_set(path: Path, files: Sequence[File]) -> list[str]:
    """Writes the first file to ``path``, and the others around it under their own paths.

    All are checked before any is written. Returns the names of older files of their kinds that
    stay in their folders.
    """
    check_place(path, makes_folder=True)
    targets = {path.parent / file.path: file for file in files[1:]}
    is_rewrite, pending = path.exists(), {}
    for target, file in targets.items():
        if target.is_file() and target.stat().st_size == file.size:
            with suppress(OSError):
                if target.read_bytes() == file.read():
                    continue
        check_writable(target)
        if target.exists() and (not is_rewrite or file.suffix in IMAGE_SUFFIXES):
            raise InputError(
                f"{target} is there already, and would be lost. Put {path.name} in a new folder."
            )
        pending[target] = file
    for target, file in (pending | {path: files[0]}).items():
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise _unwritable(target, error) from error
        write_atomically(target, file.read())
    kinds = {(one.parent, one.suffix) for one in targets if one.parent != path.parent}
    found = {old for folder, suffix in kinds for old in folder.glob(f"*{suffix}")}
    return sorted(old.relative_to(path.parent).as_posix() for old in found - set(targets))


def _copy_permissions(old: Path, new: Path) -> None:
    """The owner and the group as far as the system allows, the mode, and any access list."""
    with suppress(FileNotFoundError):
        status = old.stat()
        for owner in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError, AttributeError):
                os.chown(new, *owner)
        # Some file systems, such as FAT, have no permissions to set.
        with suppress(PermissionError):
            shutil.copystat(old, new)


def _unwritable(path: str | os.PathLike[str], error: OSError) -> InputError:
    return InputError(f"{path}: it can't be written ({error.strerror}). {_WHERE_TO_WRITE}")
