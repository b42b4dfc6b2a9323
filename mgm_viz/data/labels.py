"""From names and order to integer labels, and from labels to a common order."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.collection import Collection, LandmarkImage, take_points
from mgm_viz.data.names import counted, listed, tidy
from mgm_viz.data.parsing.document import Entry

Labels = NDArray[np.int64]


def number_labels(
    entries: Sequence[Entry], names: Sequence[str], warn: Callable[[str], None]
) -> tuple[list[str], list[Labels | None]]:
    """The label names, and for each entry a label per point, absent points included."""
    texts = _given_texts(entries, names, warn)
    found = list(dict.fromkeys(text for own in texts if own for text in own if text))
    if found and all(re.fullmatch("0|[1-9][0-9]{0,2}", text) for text in found):
        found = [str(number) for number in range(max(map(int, found)) + 1)]
    spellings = Counter(map(_letters, found))
    if alike := [text for text in found if _letters(text) and spellings[_letters(text)] > 1]:
        warn(f"The labels {listed(alike)} look alike, but count as different. Spell each one way.")
    numbers = {text: number for number, text in enumerate(found)} | {"": -1}
    return found, [
        np.array([numbers[text] for text in own], np.int64) if own and any(own) else None
        for own in texts
    ]


def _given_texts(
    entries: Sequence[Entry], names: Sequence[str], warn: Callable[[str], None]
) -> list[list[str] | None]:
    counts = Counter(len(entry.points) for entry in entries if entry.ordered and entry.points.size)
    usual = max(counts, key=lambda count: (counts[count], count), default=0)
    texts: list[list[str] | None] = []
    odd, repeated = [], []
    for entry, name in zip(entries, names, strict=True):
        count = len(entry.points)
        if entry.labels is not None:
            own = [label_text(label) for label in entry.labels]
            twice = {text for text, times in Counter(own).items() if text and times > 1}
            repeated += [f"“{text}” in {name}" for text in sorted(twice)]
            texts.append(["" if text in twice else text for text in own])
        elif entry.ordered and count == usual:
            texts.append([str(number) for number in range(count)])
        else:
            odd += [f"{name} has {counted(count, 'point')}"] if entry.ordered and count else []
            texts.append(None)
    if odd:
        warn(
            f"{listed(odd)}, not {usual}. Order is the label here, so the labels are unknown, and "
            "scored runs leave such an image out. Add the missing points, or mark them absent."
        )
    if repeated:
        warn(
            f"A label names one point of an image, so points that share one count as unlabelled: "
            f"{listed(repeated)}. Give each its own."
        )
    return texts


def _letters(label: str) -> str:
    return re.sub(r"[\s_-]|\.$", "", unicodedata.normalize("NFKC", label).casefold())


def label_text(label: str) -> str:
    """A label as it is kept and read back; "" is none."""
    # A column of whole numbers with a gap in it comes out of pandas as 1.0, 2.0.
    text = re.sub(r"^(-?[0-9]+)[.,]0$", r"\1", tidy(label))
    return "" if text == "-1" else text


def label_texts(collection: Collection, image: LandmarkImage) -> list[str]:
    """The name of each of an image's points, "" for none."""
    if image.labels is None:
        return [""] * len(image.points)
    return ["" if label < 0 else collection.label_names[label] for label in image.labels]


def labelled_only(collection: Collection) -> Collection:
    """The collection without its unlabelled points, which only a table has a place for.

    Parameters
    ----------
    collection : Collection
        It is left as it is.

    Returns
    -------
    Collection
        All the images, each with the points that have a label.
    """
    images = []
    for image in collection:
        labels = np.full(len(image.points), -1) if image.labels is None else image.labels
        images.append(take_points(image, labels >= 0, labels=labels[labels >= 0]))
    return replace(collection, images=images)
