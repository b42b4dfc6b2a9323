"""What the model is given of a draft, and how its results go back in."""

from dataclasses import replace
from itertools import count

import numpy as np

from mgm_viz.app.tabs.my_data.draft import Annotation, Draft
from mgm_viz.app.tabs.my_data.state import OpenCollection, points_digest
from mgm_viz.data import Collection
from mgm_viz.data.collection import placement_marks, take_points
from mgm_viz.landmarking import Placement


def preparation(draft: Draft, discover: bool) -> tuple[dict[int, Annotation], list[str] | None]:
    """The changes that come before a placing, and the labels' new order if they need one.

    Labels that came from no file follow the clicks, in whatever order they were named.
    """
    collection = draft.collection
    annotations = {
        index: Annotation.of(collection, image)
        for index, image in enumerate(collection)
        if image.labels is not None or image.absent
    }
    may_reorder = not draft.original.label_names
    if discover:
        nothing = Annotation(np.empty((0, 2)), [], np.empty(0), [])
        cleared = {k: nothing for k in annotations if draft.is_free(collection[k])}
        return (annotations | cleared, []) if may_reorder else (cleared, None)
    clicked = [
        index
        for index, own in annotations.items()
        if any(own.names) and draft.is_edited(collection[index])
        if draft.is_example(collection[index])
    ]
    if not clicked:
        return {}, None
    fullest = max(clicked, key=lambda index: len(annotations[index].names))
    own = annotations[fullest]
    names = _numbered(own.names, {name for one in annotations.values() for name in one.names})
    changed = {} if names == own.names else {fullest: own._replace(names=names)}
    if may_reorder and not draft.placings:
        return annotations | changed, names
    return changed, None


def _numbered(names: list[str], taken: set[str]) -> list[str]:
    """A point left unnamed beside named ones is a landmark too: its number names it, if free."""
    names = [name or str(k) * (str(k) not in taken) for k, name in enumerate(names)]
    spare = (text for text in map(str, count()) if text not in taken and text not in names)
    return [name or next(spare) for name in names]


def model_input(opened: OpenCollection, discover: bool) -> Collection:
    """The examples with their points, and the model's images without theirs."""
    draft = opened.draft
    images = [one for one in draft.collection if draft.is_free(one) or draft.is_example(one)]
    kept = set(filter(draft.is_example, images))
    placed = [image for image in images if len(image.points)]
    if placed and not kept and not discover:  # The surest of them carries the names on.
        kept = {max(placed, key=lambda image: placement_marks(image).sum())}
    bare = {"labels": None, "absent": (), "confidence": None, "placed": None}
    images = [image if image in kept else take_points(image, [], **bare) for image in images]
    names = draft.collection.label_names if kept else ()
    return replace(draft.collection, images=images, label_names=names, warnings=())


def take_results(opened: OpenCollection, before: Collection, results: list[Placement]) -> None:
    """Put results in the draft. Images go by name, since files may have been added meanwhile."""
    draft, untouched = opened.draft, set(before)
    indices = {image.name: index for index, image in enumerate(draft.collection)}
    annotations = {}
    for result in results:
        if (index := indices.get(result.image.name)) is None:
            continue
        now = draft.collection[index]
        new = Annotation.of(replace(before, label_names=result.label_names), result.image)
        if draft.is_free(now):
            annotations[index] = new if len(new.points) else new._replace(absent=_sought(result))
        elif now in untouched and new.names != (own := Annotation.of(before, now)).names:
            annotations[index] = own._replace(names=new.names)
        opened.doubts[now.name] = points_digest(result.image), result.doubt
    draft.put_placed(annotations)


def _sought(result: Placement) -> list[str]:
    """The landmarks that an image without the object lacks."""
    labels = result.image.absent or range(len(result.label_names))
    return [result.label_names[label] for label in labels]
