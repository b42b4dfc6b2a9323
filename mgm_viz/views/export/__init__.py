"""A run as a file: a page that plays, an animation, or a still picture."""

import os
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from threading import Event
from typing import Any

from mgm_viz.data.saving import write_atomically
from mgm_viz.errors import InputError
from mgm_viz.matching import Run
from mgm_viz.views.export.request import ExportRequest
from mgm_viz.views.selection import Selection
from mgm_viz.views.theme import Theme

__all__ = ["FORMATS", "export", "export_bytes"]

FORMATS = {".html": "page", ".gif": "gif", ".mp4": "mp4"} | dict.fromkeys(
    (".png", ".svg", ".pdf"), "picture"
)
"""By suffix, the module whose ``write(request)`` makes the file."""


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

    Parameters
    ----------
    run : Run
        From `solve` or `load_run`.
    path : str or path-like
        Its suffix names the format: .html, .gif, .mp4, .png, .svg or .pdf.
    view : str, optional
        A name from ``mgm_viz.views.catalogue.VIEWS``, such as ``"correspondences"`` or
        ``"super-graph"``. An unknown name is refused with the whole list. By default, all views.
    step : int, optional
        The step that a picture shows or an animation ends at (by default the last), or that the
        page opens at (by default the first). A negative one counts from the end.
    selection : Selection, optional
        The pair, the layout and the measures to show.
    theme : {"light", "dark"}, optional
        By default it is light, but a page follows its reader's.
    size : (float, float), optional
        Width and height in screen pixels, of which 96 make an inch.
    captions : bool
        Whether to include the sentences on how to read a view and on what a step did. Without
        them, a picture or animation of one view has no title either, as suits a paper.
    progress : callable, optional
        Called as ``progress(fraction, text)``.
    cancel : threading.Event, optional
        Once it is set, `Cancelled` is raised and nothing is written.

    Returns
    -------
    pathlib.Path
        The file written.

    Examples
    --------
    >>> import mgm_viz as mgm
    >>> run = mgm.solve(mgm.random_points(graphs=4, inliers=5))
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     mgm.export(run, f"{folder}/tree.svg", "super-graph", captions=False).name
    'tree.svg'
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
    request = ExportRequest(run, suffix=_suffix(file_name), **choices)
    request.report(0, "Drawing")
    content: bytes = import_module(module).write(request)
    request.report(1, "Done")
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
