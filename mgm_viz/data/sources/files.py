"""The files of a folder or a zip, and the fence around them.

A zip is read in place and never unpacked, so no entry can land anywhere on disk.
"""

import hashlib
import io
import os
import stat
import weakref
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from platformdirs import user_cache_path

from mgm_viz.data import limits
from mgm_viz.data.names import natural_key, tidy
from mgm_viz.errors import InputError

_LITTER = {"__macosx", "thumbs.db", "desktop.ini", "__pycache__"}


@dataclass(frozen=True, eq=False)
class File:
    """A file on disk or in a zip. ``path`` is relative to the source, and safe to show."""

    path: PurePosixPath
    size: int
    open: Callable[[], IO[bytes]]
    archive: PurePosixPath | None = None

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    def read(self) -> bytes:
        limits.check_bytes(self.size, str(self.path))
        place = self.path if self.archive is None else f"{self.archive}, {self.path}"
        with damage_reported(place, "file"), self.open() as stream:
            return stream.read(self.size)


def memory_file(path: str | PurePosixPath, data: bytes) -> File:
    return File(PurePosixPath(path), len(data), partial(io.BytesIO, data))


def mark_as_output(path: Path, data: bytes) -> None:
    """Notes in the cache that mgm-viz wrote a file which must not say so itself.

    The note holds the file's digest, so any edit voids it.
    """
    with suppress(OSError, RuntimeError):
        note = _output_note(path.stat())
        note.parent.mkdir(parents=True, exist_ok=True)
        note.write_bytes(hashlib.sha256(data).digest())


def is_marked_as_output(file: File, data: bytes) -> bool:
    with suppress(OSError, RuntimeError), file.open() as stream:
        note = _output_note(os.fstat(stream.fileno()))
        return note.read_bytes() == hashlib.sha256(data).digest()
    return False


def _output_note(status: os.stat_result) -> Path:
    """Named so that it follows a file that is moved, and no copy of it."""
    cache = os.environ.get("MGM_VIZ_CACHE") or user_cache_path("mgm_viz")
    return Path(cache).expanduser() / "written" / f"{status.st_ino}-{status.st_mtime_ns}"


@contextmanager
def damage_reported(place: object, kind: str) -> Iterator[None]:
    """Turns whatever a parser of binary files raises into a message."""
    try:
        yield
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"{place}: no permission to read it. Change its permissions.") from error
    except Exception as error:
        raise InputError(
            f"{place}: this {kind} is damaged or cut short. Save or copy it again."
        ) from error


@dataclass(frozen=True)
class Fence:
    """The folder that nothing may lead out of; with no ``root``, anything may be opened."""

    root: Path | None

    def allows(self, path: Path) -> bool:
        if self.root is None:
            return True
        return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(self.root))

    def file(self, path: Path, shown: PurePosixPath) -> File | None:
        """The regular file at ``path``, if there is one and it lies inside."""
        with suppress(OSError, ValueError):
            if self.allows(path) and stat.S_ISREG((status := path.stat()).st_mode):
                return File(shown, status.st_size, partial(self._open, path))
        return None

    def _open(self, path: Path) -> IO[bytes]:
        # Pictures are opened long after loading, when a link may have taken the file's place.
        if not self.allows(path):
            raise PermissionError(path.name)
        return path.open("rb")


def is_litter(name: str) -> bool:
    """Whether a file or folder was left by the system or an editor."""
    return name.startswith((".", "~$")) or name.lower() in _LITTER


def walk(
    folder: Path, fence: Fence, warn: Callable[[str], None], depth: int = 20
) -> Iterator[File]:
    """The files under ``folder``, nearest first."""
    queue, seen = [(folder, PurePosixPath())], {os.path.realpath(folder)}
    for current, shown in queue:
        try:
            entries = sorted(os.scandir(current), key=lambda entry: natural_key(entry.name))
        except OSError:
            warn(f"{shown}: this folder can't be read and is left out. Check its permissions.")
            continue
        for entry in entries:
            if is_litter(entry.name):
                continue
            path, name = Path(entry.path), shown / tidy(entry.name)
            if entry.is_symlink() and not fence.allows(path):
                warn(f"{name} links to a place outside the folder and is left out. Copy it in.")
            elif file := fence.file(path, name):
                yield file
            elif not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir can raise)
                warn(f"{name} is a broken link or no regular file, and is left out.")
            elif len(shown.parts) < depth and (real := os.path.realpath(path)) not in seen:
                seen.add(real)
                queue.append((path, name))
                if len(queue) > limits.MAX_FILES:
                    return warn(f"{folder.name} has too many folders to search them all.")


def zip_files(file: File, warn: Callable[[str], None]) -> list[File]:
    """The entries of a zip. It stays open for as long as one of them is in use."""
    with damage_reported(file.path, "zip"), ExitStack() as cleanup:
        archive = zipfile.ZipFile(cleanup.enter_context(file.open()))
        weakref.finalize(archive, cleanup.pop_all().close)
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
    limits.check_files(len(entries), str(file.path))
    limits.check_bytes(sum(entry.file_size for entry in entries), str(file.path))
    files: dict[PurePosixPath, File] = {}
    for entry in entries:
        path = PurePosixPath(tidy(_entry_name(entry)).replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts or stat.S_ISLNK(entry.external_attr >> 16):
            warn(f"{file.path}: the entry {path} leads outside the zip and is left out.")
        elif not path.name or any(map(is_litter, path.parts)):
            continue
        elif entry.flag_bits & 1:
            raise InputError(f"{file.path}: {path} is encrypted. Zip it again with no password.")
        elif entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # Python unpacks the other methods with no bound on memory.
            raise InputError(
                f"{file.path}: {path} is packed by an unusual method. "
                "Zip it again with the standard one (Deflate), or unpack it."
            )
        elif path in files:
            raise InputError(f"{file.path}: {path} is in it twice. Zip the folder again.")
        else:
            files[path] = File(path, entry.file_size, partial(archive.open, entry), file.path)
    return sorted(files.values(), key=lambda found: natural_key(str(found.path)))


def _entry_name(entry: zipfile.ZipInfo) -> str:
    # macOS and many Linux tools write UTF-8 names without setting the flag that says so.
    if not entry.flag_bits & 0x800:
        with suppress(UnicodeError):
            return entry.filename.encode("cp437").decode("utf-8")
    return entry.filename
