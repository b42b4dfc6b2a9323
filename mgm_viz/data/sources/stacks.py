"""Which page of a multi-page TIFF a slice or a frame is."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from PIL import TiffImagePlugin

from mgm_viz.data.names import counted, listed, split_position, with_position
from mgm_viz.data.pictures import FilePicture, open_picture
from mgm_viz.data.sources.files import File, damage_reported
from mgm_viz.errors import InputError

if TYPE_CHECKING:
    from mgm_viz.data.sources.image_finder import Located

_WIDTH, _HEIGHT, _DESCRIPTION = 256, 257, 270
_MOST_PAGES = 100_000


class StackShape(NamedTuple):
    """How many pages an image file has, and along which axes ImageJ lays them."""

    pages: int = 1
    channels: int = 1
    slices: int = 1
    frames: int = 1
    #: Whether all the pages have one size.
    is_even: bool = True


def stack_shape(file: File) -> StackShape:
    """From a TIFF's headers. Any other image, and a damaged one, has one page."""
    if file.suffix not in (".tif", ".tiff"):
        return StackShape()
    sizes: dict[int, object] = {}
    description = ""
    with suppress(InputError), damage_reported(file.path, "image"), file.open() as stream:
        start = stream.read(8)
        tags = TiffImagePlugin.ImageFileDirectory_v2(start + stream.read(8) * (b"+" in start[2:4]))
        while (offset := tags.next) and offset not in sizes and len(sizes) < _MOST_PAGES:
            if offset >= file.size:
                break
            stream.seek(offset)
            tags.load(stream)
            sizes[offset] = tags[_WIDTH], tags[_HEIGHT]
            description = description or str(tags.get(_DESCRIPTION, ""))
    channels, slices, frames = (
        max(1, int(found[1])) if (found := re.search(f"{name}([0-9]{{1,6}})", description)) else 1
        for name in ("(?m)^channels=", "(?m)^slices=", "(?m)^frames=")
    )
    return StackShape(len(sizes) or 1, channels, slices, frames, len(set(sizes.values())) < 2)


def page_of(first: FilePicture, item: "Located") -> FilePicture | None:
    """The item's page of a stack. Finding a page's header means passing all those before it."""
    if item.is_even_stack:
        return replace(first, page=item.page)
    with suppress(InputError):
        return open_picture(first.file, item.page)
    return None


def turn_to_pages(items: Sequence["Located"], warn: Callable[[str], None]) -> None:
    """Sets the ``page`` of each item that has an image and a position, and names it after both."""
    by_file = defaultdict(list)
    for item in items:
        if item.image is not None and item.position:
            by_file[item.image.path].append((item, item.image))
    beyond = []
    for own in by_file.values():
        file = own[0][1]
        shape = stack_shape(file)
        positions = {tuple(item.position.items()) for item, _ in own}
        # A frame that was saved as an image of its own keeps its number in the film.
        if shape.pages == 1 and len(positions) == 1:
            continue
        if shape.pages == 1:
            warn(f"{file.path} has one page, so its {len(positions)} frames are all drawn on that.")
        from_zero = {axis for position in positions for axis, n in position if n == 0} | {"index"}
        is_from_one = shape.pages > 1 and not from_zero & set(own[0][0].position)
        if is_from_one and not any(item.entry.frame == "stored" for item, _ in own):
            warn(f"{file.path}: its frames are taken to count from 1, as ImageJ's do.")
        for item, _ in own:
            position = item.position
            page = _page({axis: n - (axis not in from_zero) for axis, n in position.items()}, shape)
            if not item.reference or not split_position(item.reference)[1]:
                item.entry.image = with_position(item.reference or file.path.name, position)
                item.entry.name = None
            if page < shape.pages:
                item.page, item.is_even_stack = page, shape.is_even
            elif shape.pages > 1:
                item.image = None
                beyond.append(f"{item.reference} ({file.path} has {counted(shape.pages, 'page')})")
    if beyond:
        warn(f"No such page: {listed(beyond, 3)}. Save the whole stack as one TIFF.")


def _page(position: Mapping[str, int], shape: StackShape) -> int:
    """ImageJ stores channel by channel, then slice by slice, then frame by frame."""
    depth, time = position.get("slice"), position.get("frame", position.get("index"))
    if depth is None or time is None:
        # ImageJ says Slice for any stack with one axis, even if that is time.
        step = shape.slices if depth is None and shape.frames > 1 else 1
        return (depth or time or 0) * step * shape.channels
    if depth >= shape.slices > 1 or (shape.slices == shape.frames == 1 and depth and time):
        return shape.pages
    return (time * shape.slices + depth) * shape.channels
