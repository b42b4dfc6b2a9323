"""The result of placing on one image, and the collection that such results make."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from mgm_viz.data.collection import Collection, LandmarkImage


@dataclass(frozen=True, eq=False)
class Placement:
    """What is known so far of one image.

    Attributes
    ----------
    index : int
        The image's place in the collection.
    image : LandmarkImage
        With its points, which are none if the object was not found.
    label_names : tuple of str
        What its labels refer to.
    doubt : str
        Why a person should look at it, or "".
    """

    index: int
    image: LandmarkImage
    label_names: tuple[str, ...]
    doubt: str = ""


def assemble(collection: Collection, placed: Iterable[Placement]) -> Collection:
    """The collection with these placements made, and their doubts added to its warnings.

    Parameters
    ----------
    collection : Collection
    placed : iterable of Placement
        From `placements` of that collection: all of them, or those before a cancel.

    Returns
    -------
    Collection
    """
    latest = {placement.index: placement for placement in placed}
    images, names, doubts = list(collection), collection.label_names, []
    for index, placement in sorted(latest.items()):
        images[index], names = placement.image, placement.label_names
        if placement.doubt:
            doubts.append(f"{placement.image.name}: {placement.doubt}")
    warnings = (*collection.warnings, *doubts)
    return replace(collection, images=images, label_names=names, warnings=warnings)
