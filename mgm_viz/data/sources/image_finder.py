"""Finds the image file that an annotation belongs to."""

import os
import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath

from mgm_viz.data.names import fold, listed, natural_key, tidy, without_object_number
from mgm_viz.data.parsing.document import Entry
from mgm_viz.data.pictures import IMAGE_SUFFIXES
from mgm_viz.data.sources.files import Fence, File

_ANNOTATION_WORDS = "results|points|pts|landmarks|keypoints|coords"


@dataclass(eq=False)
class Located:
    """An entry, the annotation file that it came from, and its image file once found."""

    entry: Entry
    source: File
    alone: bool
    image: File | None = None

    @property
    def reference(self) -> str | None:
        return self.entry.image and tidy(self.entry.image).replace("\\", "/")


@dataclass
class ImageFinder:
    """``search`` lists the images at hand; ``folder`` is where paths start, if on disk."""

    search: Callable[[], Sequence[File]]
    folder: Path | None
    fence: Fence

    @cached_property
    def images(self) -> Sequence[File]:
        return self.search()

    def stems(self) -> set[str]:
        return {fold(image.path.stem) for image in self.images}

    @cached_property
    def _by_name(self) -> dict[str, list[File]]:
        index = defaultdict(list)
        for image in self.images:
            index[fold(image.path.name)].append(image)
            index[fold(image.path.stem)].append(image)
        return index

    def locate(self, items: Sequence[Located], warn: Callable[[str], None]) -> None:
        """Sets each item's ``image``, where one can be told."""
        unclear: list[str] = []
        for item in items:
            item.image = self._find(item, unclear)
        _settle_rival_claims([item for item in items if item.reference])
        if unclear:
            warn(
                f"Several images could be {listed(list(dict.fromkeys(unclear)))}, so none is "
                "shown. Give the folder and the suffix in the name."
            )
        self._pair_by_order([item for item in items if not item.reference], warn)

    def _find(self, item: Located, unclear: list[str]) -> File | None:
        for name in self._names_to_try(item):
            path = PurePosixPath(name)
            if found := self._on_disk(path, item.source.path.parent):
                return found
            ranked = sorted(
                self._by_name.get(fold(path.name), ()),
                key=lambda image: _closeness(image, path, item.source),
                reverse=True,
            )
            scores = [_closeness(image, path, item.source) for image in ranked[:2]]
            if len(scores) == 2 and scores[0] == scores[1]:
                unclear.append(name)
                return None
            if ranked:
                return ranked[0]
        return None

    def _names_to_try(self, item: Located) -> list[str]:
        if item.reference:
            return list(dict.fromkeys([item.reference, without_object_number(item.reference)]))
        if not item.alone:
            return []
        path = item.source.path
        stem = path.name if path.suffix[1:].isdigit() else path.stem
        names = [
            stem,
            re.sub(rf"(?i)^({_ANNOTATION_WORDS})[ _-]|[ _.-]({_ANNOTATION_WORDS})$", "", stem),
        ]
        # CMU counts its landmark files from 1 and its frames from 0.
        if numbered := re.fullmatch(r"(.*?)([0-9]{1,9})", stem):
            names.append(f"{numbered[1]}.seq{int(numbered[2]) - 1}")
        return names

    def _on_disk(self, path: PurePosixPath, beside: PurePosixPath) -> File | None:
        if self.folder is None or path.suffix.lower() not in IMAGE_SUFFIXES:
            return None
        # DeepLabCut's paths start at the project, two folders above its table.
        for up in ("", "..", "../..")[: len(path.parts)]:
            candidate = os.path.normpath(self.folder / beside / up / path)
            # On Windows, merely looking at such a path contacts another machine.
            if candidate.startswith("\\\\") and not str(self.folder).startswith("\\\\"):
                return None
            if found := self.fence.file(Path(candidate), PurePosixPath()):
                return File(_shown(candidate, self.folder), found.size, found.open)
        return None

    def _pair_by_order(self, items: Sequence[Located], warn: Callable[[str], None]) -> None:
        """Pairs by frame order where the counts agree and the names don't."""
        if all(item.image for item in items) or len(items) != len(self.images):
            return
        items = sorted(items, key=lambda item: natural_key(str(item.source.path)))
        images = sorted(self.images, key=lambda image: natural_key(str(image.path)))
        if len(items) > 1 and all(item.alone for item in items):
            ours = [_frame_number(item.source.path.name) for item in items]
            theirs = [_frame_number(image.path.stem) for image in images]
            if None in ours or None in theirs:
                return
            shifts = {
                a - b for a, b in zip(ours, theirs, strict=True) if a is not None and b is not None
            }
            if any(item.image for item in items) and len(shifts) > 1:
                return
        elif len({item.source for item in items}) > 1:
            return
        for item, image in zip(items, images, strict=True):
            item.image = image
        warn(
            f"Points and images were paired by their order, starting with {items[0].source.path} "
            f"and {images[0].path}. Check that the points fit; matching names would settle it."
        )


def _shown(path: str, folder: Path) -> PurePosixPath:
    try:
        return PurePosixPath(tidy(Path(os.path.relpath(path, folder)).as_posix()))
    except ValueError:  # On another Windows drive.
        return PurePosixPath(Path(path).as_posix())


def _frame_number(name: str) -> int | None:
    numbers = re.findall("[0-9]{1,9}", name)
    return int(numbers[-1]) if numbers else None


def _closeness(image: File, wanted: PurePosixPath, source: File) -> tuple[int, int, int, bool]:
    """How well an image's folders agree with the path asked for, then with the annotation's."""
    own = [fold(part) for part in image.path.parent.parts]
    asked = [fold(part) for part in wanted.parent.parts]
    home = [fold(part) for part in source.path.parent.parts]
    same_end, same_start = _shared(own[::-1], asked[::-1]), _shared(own, home)
    mirrored = _shared(own[::-1], home[::-1])
    is_exact = wanted.name in (image.path.name, image.path.stem)
    return same_end, same_start + mirrored, -len(own), is_exact


def _shared(first: list[str], second: list[str]) -> int:
    pairs = zip(first, second, strict=False)
    return next((n for n, (a, b) in enumerate(pairs) if a != b), min(len(first), len(second)))


def _settle_rival_claims(items: Sequence[Located]) -> None:
    """``day2/img1.png`` must not borrow ``day1/img1.png`` just because its own is missing."""
    claims = defaultdict(list)
    for item in items:
        if item.image is not None:
            wanted = PurePosixPath(posixpath.normpath(item.reference or ""))
            claims[item.image.path].append(
                (_closeness(item.image, wanted, item.source)[0], wanted, item)
            )
    for rivals in claims.values():
        best = max(score for score, _, _ in rivals)
        winners = {
            wanted.parent for score, wanted, _ in rivals if score == best and wanted.parent.parts
        }
        for score, wanted, item in rivals:
            if wanted.parent.parts and (score < best or (best == 0 and len(winners) > 1)):
                item.image = None
