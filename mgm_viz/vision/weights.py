"""Where the network's weights are, and their download: one pinned file, checked on loading."""

import hashlib
import io
import logging
import os
import threading
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

from mgm_viz.errors import Cancelled, InputError
from mgm_viz.vision.network import Network

REPOSITORY = "facebook/dinov2-small"
REVISION = "ed25f3a31f01632728cabb09d1542f84ab7b0056"
FILE_NAME = "model.safetensors"
SHA256 = "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1"
MODEL_MEGABYTES = 88

_BY_HAND = (
    f"download https://huggingface.co/{REPOSITORY}/resolve/{REVISION}/{FILE_NAME} into a folder "
    "and set MGM_VIZ_MODEL to that folder. To match without it, choose the appearance sift, "
    "which needs no download."
)
_LOADING = threading.Lock()


def model_present() -> bool:
    """Whether DINOv2-small is on this machine, so that using it downloads nothing."""
    return _local_file() is not None


def fetch_model(
    progress: Callable[[float, str], None] | None = None, cancel: threading.Event | None = None
) -> Path:
    """Make sure that DINOv2-small (88 MB, Apache-2.0) is on this machine, and is intact.

    It is read from the folder ``$MGM_VIZ_MODEL`` if that is set, and then never downloaded.
    Otherwise it comes from huggingface.co, once, and is kept in Hugging Face's cache.

    Parameters
    ----------
    progress : function(share done, words), optional
    cancel : threading.Event, optional
        Setting it raises `Cancelled`.

    Returns
    -------
    Path
        The folder that holds ``model.safetensors``.

    Raises
    ------
    InputError
        If it can't be had. The message says how to get it by hand.
    """
    path = _local_file()
    if path is None or not _is_intact(path):
        if folder := os.environ.get("MGM_VIZ_MODEL"):
            fault = f"holds no {FILE_NAME}" if path is None else "holds a damaged or other model"
            raise InputError(
                f"MGM_VIZ_MODEL names {folder}, which {fault}. Unset it, or {_BY_HAND}"
            )
        path = _download(progress, cancel, again=path is not None)
        if not _is_intact(path):
            raise InputError(
                "The download of DINOv2 is damaged: its checksum is wrong. "
                f"Run `mgm-viz fetch dinov2` again, or {_BY_HAND}"
            )
    return path.parent


def load_network() -> Network:
    """The network, shared by the whole process. It is downloaded first if it is absent."""
    with _LOADING:
        return _read(fetch_model() / FILE_NAME)


@lru_cache(1)
def _read(path: Path) -> Network:
    from safetensors.numpy import load_file

    return Network(load_file(path))


def _local_file() -> Path | None:
    if folder := os.environ.get("MGM_VIZ_MODEL"):
        path = Path(folder).expanduser() / FILE_NAME
        return path if os.path.isfile(path) else None  # noqa: PTH113 (Path's may raise)
    from huggingface_hub import try_to_load_from_cache

    try:
        found = try_to_load_from_cache(REPOSITORY, FILE_NAME, revision=REVISION)
    except OSError:
        return None
    return Path(found) if isinstance(found, str) else None


def _is_intact(path: Path) -> bool:
    try:
        status = path.stat()
        return _checksum(path, status.st_size, status.st_mtime_ns) == SHA256
    except OSError:
        return False


@lru_cache(4)
def _checksum(path: Path, *version: int) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _download(
    progress: Callable[[float, str], None] | None, cancel: threading.Event | None, again: bool
) -> Path:
    from huggingface_hub import hf_hub_download
    from tqdm import tqdm

    def report(received: float) -> None:
        if cancel is not None and cancel.is_set():
            raise Cancelled
        if progress is not None:
            words = f"Downloading DINOv2: {received / 1e6:.0f} of {MODEL_MEGABYTES} MB"
            progress(min(received / 1e6 / MODEL_MEGABYTES, 1.0), words)

    class Reporter(tqdm):
        def __init__(self, *_: Any, total: int | None = None, initial: int = 0, **__: Any) -> None:
            super().__init__(total=total, initial=initial, file=io.StringIO(), disable=False)

        def update(self, n: float | None = 1) -> None:
            self.n += n or 0
            report(self.n)

    report(0)
    logging.getLogger("mgm_viz").warning(
        "Downloading the model %s (%d MB) from huggingface.co, once.", REPOSITORY, MODEL_MEGABYTES
    )
    try:
        path = hf_hub_download(
            REPOSITORY,
            FILE_NAME,
            revision=REVISION,
            force_download=again,
            token=False,
            tqdm_class=Reporter if progress or cancel else None,
        )
    except Cancelled:
        raise
    except Exception as error:  # The hub's transports share no base class for their errors.
        report(0)
        cause = getattr(error, "strerror", None) or "huggingface.co did not send it"
        raise InputError(
            f"DINOv2 could not be downloaded: {cause} ({type(error).__name__}). "
            f"Run `mgm-viz fetch dinov2` when you are online, or {_BY_HAND}"
        ) from error
    report(MODEL_MEGABYTES * 1e6)
    return Path(path)
