"""A run as a file: a page that plays, a film, or a still picture."""

import os
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from threading import Event
from typing import Any

from mgm_viz.data.saving import write_atomically
from mgm_viz.errors import InputError
from mgm_viz.matching import Run
from mgm_viz.views.export.request import Order
from mgm_viz.views.selection import Selection
from mgm_viz.views.theme import Theme

__all__ = ["FORMATS", "export", "export_bytes"]

FORMATS = {".html": "page", ".gif": "gif", ".mp4": "mp4"} | dict.fromkeys(
    (".png", ".svg", ".pdf"), "picture"
)
"""By suffix, the module whose ``write(order)`` makes the file."""


def export(
    run: Run,
    path: str | os.PathLike[str],
    view: str | None = None,
    *,
    step: int | None = None,
    selection: Selection | None = None,
    theme: Theme | None = None,
    size: tuple[float, float] | None = None,
    captions: bool = True,
    progress: Callable[[float, str], object] | None = None,
    cancel: Event | None = None,
) -> Path:
    """Write a run's views to ``path``, whole or not at all. No browser is needed.

    Args:
        path: Its suffix names the format: .html, .gif, .mp4, .png, .svg or .pdf.
        view: ``"correspondences"``, ``"super-graph"``, ``"nodes"``, ``"hit-rate"`` or
            ``"progress"``; by default, all of them as in the explorer.
        step: The step that a picture shows or a film ends at (by default the last), or that
            the page opens at (by default the first). A negative one counts from the end.
        selection: The pair, the layout and the measures to show.
        theme: ``"light"`` or ``"dark"``. By default it is light, but a page follows its reader's.
        size: Width and height in screen pixels, of which 96 make an inch.
        captions: Whether to include the sentences on how to read a view and on what a step did.
            Without them, a picture or film of one view has no title either, as suits a paper.
        progress: Called as ``progress(fraction, text)``.
        cancel: Once it is set, ``Cancelled`` is raised and nothing is written.
    """
    path = Path(path)
    _module(path.name)
    if path.is_dir() or not os.access(path.parent, os.W_OK | os.X_OK):
        raise InputError(
            f"{path}: it can't be written. Choose a file in a folder that exists and that you "
            "may write to."
        )
    content = export_bytes(
        run, path.name, view=view, step=step, selection=selection, theme=theme, size=size,
        captions=captions, progress=progress, cancel=cancel,
    )  # fmt: skip
    write_atomically(path, content)
    return path


def export_bytes(run: Run, file_name: str, **choices: Any) -> bytes:
    """What ``export`` would write to a file of this name or suffix."""
    module = _module(file_name)
    order = Order(run, suffix=_suffix(file_name), **choices)
    order.report(0, "Drawing")
    content: bytes = import_module(module).write(order)
    order.report(1, "Done")
    return content


def _suffix(file_name: str) -> str:
    return "." + file_name.rpartition(".")[2].lower()


def _module(file_name: str) -> str:
    if "." not in file_name or _suffix(file_name) not in FORMATS:
        raise InputError(
            f"{file_name}: this format can't be exported. End the name with one of "
            f"{', '.join(FORMATS)}."
        )
    return f"{__name__}.{FORMATS[_suffix(file_name)]}"
