"""Downloads data sets. One appears under its name only once it is whole and checked."""

import gzip
import logging
import os
import shutil
import tarfile
import tempfile
import threading
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from mgm_viz.data import limits
from mgm_viz.data.datasets.catalogue import (
    NAMED,
    Download,
    Mirror,
    NamedCollection,
    by_hand,
    data_folder,
)
from mgm_viz.data.sources.files import damage_reported, is_litter
from mgm_viz.data.sources.reading import read_path
from mgm_viz.errors import Cancelled, InputError

_DOWNLOAD_SHARE = 0.9
_TIMEOUT_SECONDS = 30
_INSTALLING = threading.Lock()


def fetch(
    name: str,
    progress: Callable[[float, str], None] | None = None,
    cancel: threading.Event | None = None,
) -> Path:
    """Makes sure that a data set is on this machine, and returns its folder.

    Parameters
    ----------
    name : str
        A collection (``"willow/duck"``) or a family (``"willow"``, ``"cmu"``).
    progress : callable, optional
        Called with the share done, from 0 to 1, and a few words.
    cancel : threading.Event, optional
        Setting it raises `Cancelled` and leaves nothing behind.

    Returns
    -------
    Path
        The collection's folder, or the one that holds the family.

    Raises
    ------
    InputError
        If the name is unknown or the download fails. The message says how to get it by hand.

    Examples
    --------
    >>> fetch("sample/fish").name
    'fish'
    """
    wanted = name.lower().strip("/")
    entries = [entry for key, entry in NAMED.items() if wanted in (key, key.split("/")[0])]
    if not entries:
        known = ", ".join(key for key, entry in NAMED.items() if entry.download)
        raise InputError(f"{name}: no data set has this name. Use willow, cmu or one of {known}.")
    missing = [entry for entry in entries if entry.folder is None]
    for entry in missing:
        if entry.download is None:
            raise InputError(f"{entry.name} can't be fetched. {entry.how_to_get}")
    downloads = list(dict.fromkeys(entry.download for entry in missing if entry.download))
    for index, download in enumerate(downloads):
        _install(download, _Reporter(progress, cancel, index, len(downloads)))
    if progress is not None:
        progress(1.0, "Ready")
    return Path(os.path.commonpath([str(entry.folder) for entry in entries]))


@dataclass
class _Reporter:
    """Reports on one of several downloads; to pooch it is a progress bar."""

    progress: Callable[[float, str], None] | None
    cancel: threading.Event | None
    index: int
    count: int
    title: str = ""
    total: int = 0
    received: int = 0

    def __call__(self, share: float, text: str) -> None:
        if self.cancel is not None and self.cancel.is_set():
            raise Cancelled
        if self.progress is not None:
            self.progress((self.index + share) / self.count, text)

    def update(self, size: int) -> None:
        self.received = min(self.received + size, self.total or self.received + size)
        limits.check_bytes(self.received, self.title)
        share = self.received / self.total if self.total else 0
        self(_DOWNLOAD_SHARE * share, f"Downloading {self.title}: {self.received / 1e6:.1f} MB")

    def reset(self) -> None:
        """pooch resets a bar before it fills it for the last time."""

    close = reset


def install_placed_archive(entry: NamedCollection) -> None:
    """Unpacks the archive that a user put in the data folder, if any. It never downloads."""
    if entry.download is not None:
        _install_placed(entry.download, _Reporter(None, None, 0, 1))


def _install_placed(download: Download, report: _Reporter) -> bool:
    archive = data_folder() / download.archive
    if not archive.is_file():
        return False
    with _workspace() as workspace:
        try:
            _install_archive(archive, download, workspace, report)
        except InputError as error:
            raise InputError(f"{error} To replace the archive, {by_hand(download)}") from error
    return True


def _install(download: Download, report: _Reporter) -> None:
    if _install_placed(download, report):
        return
    failures = []
    for address in _addresses(download):
        with _workspace() as workspace:
            try:
                archive = _retrieve(address, download, workspace, report)
                return _install_archive(archive, download, workspace, report)
            except InputError as error:
                failures.append(f"{address.url}: {error}")
    raise InputError(
        f"{download.title} could not be fetched. {' '.join(failures)} "
        f"Try again, or {by_hand(download)}"
    )


def _addresses(download: Download) -> tuple[Mirror, ...]:
    if mirror := os.environ.get("MGM_VIZ_MIRROR"):
        return (Mirror(f"{mirror.rstrip('/')}/{download.archive}"),)
    return download.addresses


@contextmanager
def _workspace() -> Iterator[Path]:
    """A hidden folder on the data folder's disk, so that installing is one rename."""
    try:
        data_folder().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".fetch-", dir=data_folder()) as folder:
            yield Path(folder)
    except OSError as error:
        raise InputError(
            f"{data_folder()}: can't write there ({error.strerror}). "
            "Set MGM_VIZ_DATA to a folder that you can write to."
        ) from error


def _retrieve(address: Mirror, download: Download, workspace: Path, report: _Reporter) -> Path:
    import pooch

    pooch.get_logger().setLevel(logging.WARNING)
    report.title, report.received = download.title, 0
    report(0, f"Connecting for {download.title}")
    archive = workspace / download.archive
    downloader = pooch.HTTPDownloader(report, chunk_size=1 << 16, timeout=_TIMEOUT_SECONDS)
    try:
        downloader(address.url, str(archive), None)
    except OSError as error:
        response = getattr(error, "response", None)
        if response is not None:
            raise InputError(f"the server answered {response.status_code}.") from error
        raise InputError(f"the download failed ({type(error).__name__}).") from error
    if address.md5 and pooch.file_hash(str(archive), "md5") != address.md5:
        raise InputError("the checksum is wrong, so the download is damaged.")
    return archive


def _install_archive(archive: Path, download: Download, workspace: Path, report: _Reporter) -> None:
    report(_DOWNLOAD_SHARE, f"Unpacking {download.title}")
    unpacked = workspace / "unpacked"
    unpacked.mkdir()
    _unpack(archive, unpacked)
    moves = {}
    for entry in NAMED.values():
        if entry.download != download:
            continue
        report(_DOWNLOAD_SHARE, f"Checking {entry.title}")
        place = Path(entry.places[0])
        # An archive of several collections has a folder for each.
        whole = place == Path(download.folder)
        folder = unpacked if whole else min(unpacked.rglob(place.name), default=None)
        images = read_path(folder, folder).images if folder else ()
        found = sum(image.picture is not None and len(image.points) > 0 for image in images)
        if folder is None or found < entry.image_count:
            raise InputError(
                f"{archive.name} holds {found} of the {entry.image_count} annotated images of "
                f"{entry.name}."
            )
        moves[entry] = folder
    report(_DOWNLOAD_SHARE, f"Installing {download.title}")
    with _INSTALLING:
        for entry, folder in moves.items():
            if entry.folder is None:
                target = data_folder() / entry.places[0]
                target.parent.mkdir(parents=True, exist_ok=True)
                folder.replace(target)


def _unpack(archive: Path, folder: Path) -> None:
    """Copies out the regular files, which checks the archive's own CRCs."""
    total = 0
    with damage_reported(archive.name, "archive"):
        for count, (name, size, stream) in enumerate(_members(archive)):
            total += size
            limits.check_bytes(total, archive.name)
            limits.check_files(count, archive.name)
            target = (folder / name).resolve()
            if not target.is_relative_to(folder.resolve()):
                raise InputError(f"{archive.name}: the entry {name} leads outside the archive.")
            if not any(map(is_litter, Path(name).parts)):
                target.parent.mkdir(parents=True, exist_ok=True)
                with target.open("wb") as copy:
                    shutil.copyfileobj(stream, copy)


def _members(archive: Path) -> Iterator[tuple[str, int, IO[bytes]]]:
    if archive.suffix == ".zip":
        with zipfile.ZipFile(archive) as zipped:
            for entry in zipped.infolist():
                if not entry.is_dir():
                    with zipped.open(entry) as stream:
                        yield entry.filename, entry.file_size, stream
        return
    with gzip.open(archive) as unzipped, tarfile.open(fileobj=unzipped, mode="r|") as tar:
        for member in tar:
            if member.isfile() and (contents := tar.extractfile(member)):
                yield member.name, member.size, contents
        # gzip checks its CRC only at the very end, past where tar stops reading.
        while unzipped.read(1 << 20):
            pass
