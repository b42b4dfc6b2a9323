"""Finds the image file that an annotation belongs to."""

import os
import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath

from mgm_viz.data.names import (
    fold,
    listed,
    natural_key,
    split_position,
    stems_within,
    tidy,
    without_object_number,
)
from mgm_viz.data.parsing.document import Entry
from mgm_viz.data.pictures import IMAGE_SUFFIXES
from mgm_viz.data.sources.files import Fence, File
from mgm_viz.data.sources.stacks import stack_shape, turn_to_pages

_ANNOTATION_WORDS = "results|points|pts|landmarks|keypoints|coords"


@dataclass(eq=False)
class Located:
    """An entry, the annotation file that it came from, and its image file once found."""

    entry: Entry
    source: File
    alone: bool
    image: File | None = None
    #: Of a multi-page TIFF, from 0.
    page: int = 0
    #: Whether all the pages have the first one's size.
    is_even_stack: bool = True

    @property
    def position(self) -> dict[str, int]:
        """Its slice or frame, from a column of the table or from the end of its image's name."""
        return self.entry.position or split_position(without_object_number(self.reference or ""))[1]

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
        """The images' names without their suffixes, folded."""
        return self._stems

    @cached_property
    def _stems(self) -> set[str]:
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
            item.image = self._find(item, self._names_to_try(item), unclear)
        self._find_by_part_of_name(items, unclear, warn)
        self._find_frames(items, unclear)
        self._find_by_number(items, warn)
        _settle_rival_claims([item for item in items if item.reference])
        if unclear:
            warn(
                f"Several images could be {listed(list(dict.fromkeys(unclear)))}, so none is "
                "shown. Give the folder and the suffix in the name."
            )
        self._pair_by_order([item for item in items if not item.reference], warn)
        turn_to_pages(items, warn)

    def _find_by_part_of_name(
        self, items: Sequence[Located], unclear: list[str], warn: Callable[[str], None]
    ) -> None:
        """``a_landmarks_left.txt`` is of ``a.png``, unless a file with a closer name is."""
        taken = {item.image.path for item in items if item.image}
        by_rest = defaultdict(list)
        for item in items:
            if item.image is None and item.alone and not item.reference:
                stem = item.source.path.stem
                found = self._find(item, stems_within(stem), unclear)
                if found and found.path not in taken:
                    # With a_left.txt and a_right.txt, the image has two objects.
                    item.image, item.entry.is_one_of_several = found, True
                    rest = fold(stem).replace(fold(found.path.stem), "", 1)
                    by_rest[rest].append(f"{item.source.path} with {found.path}")
        # A suffix that several files share is a convention, and no guess.
        if lone := [own[0] for own in by_rest.values() if len(own) == 1]:
            warn(f"Points and images were paired by a part of their names: {listed(lone, 2)}.")

    def _find_frames(self, items: Sequence[Located], unclear: list[str]) -> None:
        """Frames with no file name are of the stack that their table is named after, or of the
        only image at hand."""
        stacks: dict[File, File | None] = {}
        for item in items:
            if item.entry.position and not item.reference and item.image is None:
                if item.source not in stacks:
                    named = self._find(item, stems_within(item.source.path.stem), unclear)
                    file = named or (self.images[0] if len(self.images) == 1 else None)
                    stacks[item.source] = file if file and stack_shape(file).pages > 1 else None
                item.image = stacks[item.source]

    def _find_by_number(self, items: Sequence[Located], warn: Callable[[str], None]) -> None:
        """A spreadsheet turns the name 007 into 7, and frame 7 is saved as ``frame_007.png``."""
        wanted = {
            item: int(name)
            for item in items
            if item.image is None
            and re.fullmatch("[0-9]{1,9}", name := item.reference or item.entry.name or "")
        }
        by_number = defaultdict(list)
        for image in self.images if wanted else ():
            by_number[_frame_number(image.path.stem)].append(image)
        taken = {item.image.path for item in items if item.image}
        # Were some numbers missing, the table and the images might count from different starts.
        is_complete = all(len(by_number[number]) == 1 for number in wanted.values())
        guessed = []
        for item, number in wanted.items():
            if len(found := by_number[number]) == 1 and found[0].path not in taken:
                if found[0].path.stem.isdecimal():
                    item.image = found[0]
                elif is_complete:
                    item.image = found[0]
                    guessed.append(f"{number} with {found[0].path}")
        if guessed:
            warn(f"Images were paired by the numbers in their names: {listed(guessed, 2)}.")

    def _find(self, item: Located, names: Sequence[str], unclear: list[str]) -> File | None:
        for name in names:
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
            whole = without_object_number(item.reference)
            return list(dict.fromkeys([item.reference, whole, split_position(whole)[0]]))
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
        frames = [(item.source, *item.position.values()) for item in items if item.position]
        if len(set(frames)) < len(frames):
            return
        items = sorted(
            items, key=lambda item: (natural_key(str(item.source.path)), *item.position.values())
        )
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
