"""What a notebook shows for a collection."""

import base64
import io
from html import escape

import numpy as np
from PIL import Image

from mgm_viz.data.collection import Collection, LandmarkImage, placement_marks

_THUMBNAILS = 6
_WARNINGS = 5
_COLOURS = ("#E69F00", "#56B4E9", "#009E73", "#F0E442", "#0072B2", "#D55E00", "#CC79A7")


def preview_html(collection: Collection) -> str:
    """The counts, a few evenly spaced images with their points, and the warnings."""
    count = min(_THUMBNAILS, len(collection))
    chosen = np.linspace(0, len(collection) - 1, count).round().astype(int)
    figures = "".join(_figure(collection[index]) for index in chosen)
    notes = [f"⚠ {warning}" for warning in collection.warnings[:_WARNINGS]]
    if len(collection.warnings) > _WARNINGS:
        notes.append(f"{len(collection.warnings) - _WARNINGS} more in .warnings")
    small_print = "".join(
        f'<div style="font-size:12px;opacity:.75">{escape(note)}</div>'
        for note in (*notes, collection.credit)
        if note
    )
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="font:14px system-ui,sans-serif">'
        f"<b>{escape(collection.name)}</b> · {collection.describe()}"
        f'<div style="display:flex;flex-wrap:wrap;gap:8px;margin:8px 0">{figures}</div>'
        f"{small_print}</div>"
    )


def _figure(image: LandmarkImage) -> str:
    points, background = image.points + 0.5, ""
    if image.picture is not None:
        (left, top), (width, height) = (0, 0), image.picture.size
        jpeg = io.BytesIO()
        Image.fromarray(image.picture.read(240)).save(jpeg, "JPEG", quality=80)
        encoded = base64.b64encode(jpeg.getvalue()).decode()
        background = f" url(data:image/jpeg;base64,{encoded}) 0 0/100% 100%"
    else:
        extent = points if len(points) else np.zeros((1, 2))
        margin = 0.1 * np.ptp(extent, axis=0).max() or 1
        left, top = extent.min(axis=0) - margin
        width, height = np.ptp(extent, axis=0) + 2 * margin
    scale = min(160 / width, 120 / height)
    labels = np.full(len(points), -1) if image.labels is None else image.labels
    placed = np.isfinite(placement_marks(image))
    dots = "".join(
        f'<span style="position:absolute;left:{(x - left) * scale - 4:.1f}px;'
        f"top:{(y - top) * scale - 4:.1f}px;width:8px;height:8px;box-sizing:border-box;"
        f"{'rotate:45deg' if is_placed else 'border-radius:50%'};border:1px solid #222;"
        f'background:{"#fff" if label < 0 else _COLOURS[label % len(_COLOURS)]}"></span>'
        for (x, y), label, is_placed in zip(points, labels, placed, strict=True)
    )
    return (
        f'<div><div style="position:relative;overflow:hidden;border-radius:6px;'
        f"width:{width * scale:.0f}px;height:{height * scale:.0f}px;"
        f'background:#8882{background}">{dots}</div>'
        '<div style="font-size:11px;max-width:160px;overflow:hidden;text-overflow:ellipsis;'
        f'white-space:nowrap">{escape(image.name)}</div></div>'
    )
