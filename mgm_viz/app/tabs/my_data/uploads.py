"""One browser's files on the server's disk.

A file is stored under a number. Its own name is used only for a link in a folder that is made to
be read, so a later file of the same name replaces it without destroying it.
"""

import os
import shutil
import tempfile
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath, PureWindowsPath

from mgm_viz.app.server.kept_work import KeptWork
from mgm_viz.data import limits
from mgm_viz.data.names import quoted, tidy
from mgm_viz.data.pictures import IMAGE_SUFFIXES
from mgm_viz.data.sources.files import Fence, File, damage_reported, is_litter, zip_files
from mgm_viz.errors import Cancelled, InputError

Files = Mapping[PurePosixPath, Path]
"""Where each file is stored, by the path that it had for the visitor."""

_DEEPEST = 20
_LONGEST_NAME = 255
_STALLED_SECONDS = 10


def is_image(path: PurePosixPath) -> bool:
    return path.suffix.lower() in IMAGE_SUFFIXES


class UploadStore:
    """The uploads in the folder of a browser's kept work: at most ``MAX_BYTES``."""

    def __init__(self, kept: KeptWork) -> None:
        self.kept = kept
        self.drops: list[Drop] = []

    def __len__(self) -> int:
        return len(self.drops)

    def begin(self, listing: Sequence[tuple[str, int]], beside: Files) -> "Drop":
        """Room for files of these paths and sizes, or a refusal before any of them is stored."""
        limits.check_files(len(listing), "The upload")
        sizes = [(_safe_path(name), size) for name, size in listing]
        if any(size < 0 for _, size in sizes):
            raise InputError("The upload gave a negative size. Drop the files again.")
        self.check([(path, size) for path, size in sizes if not _is_litter(path)], beside)
        for drop in list(self.drops):  # A page that lost its connection leaves half an upload.
            if drop.awaited and time.monotonic() - drop.written_at > _STALLED_SECONDS:
                drop.discard()
        self.check_room(sum(size for _, size in sizes))
        with _disk_faults():
            drop = Drop(self, Path(tempfile.mkdtemp(dir=self.kept.folder)), sizes)
        self.drops.append(drop)
        self.recount()
        return drop

    @staticmethod
    def check(sizes: Sequence[tuple[PurePosixPath, int]], beside: Files) -> None:
        """Refuses too many files, and two of one path."""
        paths: set[PurePosixPath] = set()
        for path, _ in sizes:
            if path in paths:
                raise InputError(f"Two files are named {path}. Drop the folders that hold them.")
            paths.add(path)
        if not paths:
            raise InputError("That holds no files. Drop images, landmark files, or a zip of them.")
        paths.update(beside)
        limits.check_files(len(paths), "The upload")
        limits.check_images(sum(map(is_image, paths)), "The upload")

    def check_room(self, more: int) -> None:
        held = sum(drop.size for drop in self.drops)
        if held + more > limits.MAX_BYTES:
            earlier = f" on top of {held / 1e6:,.0f} MB" if held >= 1e6 else ""
            raise limits.LimitError(
                f"The upload comes to {more / 1e6:,.0f} MB{earlier}, and the limit is "
                f"{limits.MAX_BYTES / 1e6:.0f} MB. Use fewer or smaller files"
                f"{', or remove an earlier upload' if earlier else ''}."
            )
        self.kept.keeper.check_room(more)

    def recount(self) -> None:
        """Tell the server how much is stored."""
        self.kept.uploaded = sum(drop.size + drop.features for drop in self.drops)


class Drop:
    """The files of one drop. They arrive as one stream of bytes, in the order announced."""

    def __init__(
        self, store: UploadStore, folder: Path, sizes: Sequence[tuple[PurePosixPath, int]]
    ) -> None:
        self._store, self.folder = store, folder
        self._stored, self.written_at = 0, time.monotonic()
        self.features = 0
        self.size = self.awaited = sum(size for _, size in sizes)
        self.files: dict[PurePosixPath, Path] = {}
        self.warnings: list[str] = []
        self._queue: deque[tuple[Path, int]] = deque()
        for path, size in sizes:
            self._queue.append((self._new_path(), size))
            if not _is_litter(path):
                self.files[path] = self._queue[-1][0]
        tops = {path.parts[0] if path.parent.parts else "" for path in self.files}
        lone = next(iter(self.files)).stem if len(self.files) == 1 else ""
        tables = [path.stem for path in self.files if not is_image(path)]
        self.name = (tops.pop() if len(tops) == 1 else "") or lone
        self.name = self.name or (tables[0] if len(tables) == 1 else "my images")

    def write(self, chunk: bytes) -> None:
        """Take the next bytes of the stream."""
        if len(chunk) > self.awaited:
            raise InputError("More arrived than the files' sizes said. Drop them again.")
        if self not in self._store.drops:
            raise InputError("The upload stalled, and a newer one took its place. Drop it again.")
        self.awaited, self.written_at = self.awaited - len(chunk), time.monotonic()
        rest = memoryview(chunk)
        with _disk_faults():
            while self._queue and (rest or not self._queue[0][1]):
                path, lacking = self._queue.popleft()
                with path.open("ab") as stream:
                    stream.write(rest[:lacking])
                if lacking > len(rest):
                    self._queue.appendleft((path, lacking - len(rest)))
                rest = rest[lacking:]

    def unpack(self, beside: Files) -> None:
        """Put each zip's files in its place. In a folder of images, a zip is a backup."""
        zips = [path for path in self.files if path.suffix.lower() == ".zip"]
        if any(map(is_image, self.files)):
            zips = [path for path in zips if not path.parent.parts]
        entries: list[tuple[PurePosixPath, File]] = []
        for path in zips:
            if (archive := Fence(self.folder).file(self.files[path], path)) is None:
                raise Cancelled
            inside = path.with_suffix("") if len(zips) > 1 else path.parent
            for entry in zip_files(archive, self.warnings.append):
                entries.append((_safe_path(str(inside / entry.path)), entry))
            limits.check_files(len(entries), str(path))
        packed = [self.files.pop(path) for path in zips]
        sizes = [(path, entry.size) for path, entry in entries]
        self._store.check([*sizes, *((path, 0) for path in self.files)], beside)
        with self._working():
            self.size -= sum(path.stat().st_size for path in packed)
            self._store.recount()
            self._store.check_room(unpacked := sum(size for _, size in sizes))
            self.size += unpacked
            self._store.recount()
            for path, entry in entries:
                self.files[path] = self._new_path()
                with (
                    self.files[path].open("xb") as target,
                    damage_reported(f"{entry.archive}, {entry.path}", "file"),
                    entry.open() as source,
                ):
                    shutil.copyfileobj(source, target)
            for zip_path in packed:
                zip_path.write_bytes(b"")

    def laid_out(self, files: Files, name: str) -> Path:
        """A folder called ``name`` with ``files`` under their own paths. It goes with the drop."""
        folder = self._new_path() / (name[:60].strip(". ") or "upload")
        with self._working():
            folder.parent.mkdir()  # Fails if the drop has been removed, and makes nothing anew.
            for path, stored in files.items():
                try:
                    (folder / path).parent.mkdir(parents=True, exist_ok=True)
                    os.link(stored, folder / path)
                except (FileExistsError, NotADirectoryError) as error:
                    raise InputError(
                        f"{path} clashes with the name of another file or folder. Rename one."
                    ) from error
        return folder

    def count_features(self) -> None:
        """The model's cache in this folder counts towards the server's cap, and goes if over it."""
        self.features, cache = 0, self.folder / "features"
        self._store.recount()
        try:
            size = sum(path.stat().st_size for path in cache.iterdir())
            self._store.kept.keeper.check_room(size)
            self.features = size
        except (OSError, limits.LimitError):
            shutil.rmtree(cache, ignore_errors=True)
        self._store.recount()

    def discard(self) -> None:
        if self in self._store.drops:
            self._store.drops.remove(self)
            self._store.recount()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _new_path(self) -> Path:
        self._stored += 1
        return self.folder / str(self._stored)

    @contextmanager
    def _working(self) -> Iterator[None]:
        """The visitor may leave while another thread writes, which must leave nothing behind."""
        try:
            with _disk_faults():
                yield
        finally:
            if self not in self._store.drops:
                shutil.rmtree(self.folder, ignore_errors=True)


def merged(earlier: Files, later: Files) -> Files:
    """Both. A corrected table that is dropped by itself replaces the one of its name."""
    files = dict(earlier)
    for path, stored in later.items():
        if not is_image(path) and not path.parent.parts and path not in earlier:
            namesakes = [old for old in earlier if old.name == path.name]
            path = namesakes[0] if len(namesakes) == 1 else path
        files[path] = stored
    return files


def _safe_path(name: str) -> PurePosixPath:
    path = PurePosixPath(tidy(name).replace("\\", "/"))
    # Windows takes "C:" in any part for a drive, and drops a name's trailing dots and spaces.
    leads_out = any(PureWindowsPath(part).drive or not part.strip(". ") for part in path.parts)
    if path.is_absolute() or leads_out or not path.parts:
        raise InputError(f"{quoted(name)} is no path inside the upload. Rename the file.")
    if len(path.parts) > _DEEPEST or max(len(part.encode()) for part in path.parts) > _LONGEST_NAME:
        raise InputError(f"{quoted(name)} is too long a path. Shorten it.")
    return path


def _is_litter(path: PurePosixPath) -> bool:
    return any(map(is_litter, path.parts))


@contextmanager
def _disk_faults() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"The server could not store the upload ({error.strerror}). Try fewer files."
        ) from error
