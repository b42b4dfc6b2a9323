"""Writes a YOLO pose data set: its YAML file, a label file for each image, and the images."""

import io
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from PIL import Image

from mgm_viz.data.changes import Changes, FileChanges, ImageChange, as_new, source_files
from mgm_viz.data.collection import Collection, Picture
from mgm_viz.data.formats import slots
from mgm_viz.data.formats.yolo import settings
from mgm_viz.data.formats.yolo.reading import HEAD
from mgm_viz.data.names import listed, tidy, without_object_number
from mgm_viz.data.parsing.decoding import lines
from mgm_viz.data.parsing.document import Document
from mgm_viz.data.pictures import IMAGE_SUFFIXES, FilePicture
from mgm_viz.data.sources.coordinate_frames import outside
from mgm_viz.data.sources.files import File, memory_file
from mgm_viz.errors import InputError

_TITLE = "YOLO pose"
_DECIMALS = 8
_READ_BY_YOLO = {".bmp", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp"}


@dataclass
class _Dataset:
    """The files so far. ``names`` has the keypoints of each class."""

    names: dict[int, list[str]]
    dimensions: int
    labels: dict[PurePosixPath, bytes] = field(default_factory=dict)
    images: dict[PurePosixPath, File] = field(default_factory=dict)
    marks: dict[str, list[str]] = field(default_factory=dict)

    @property
    def shape(self) -> list[int]:
        return [max(map(len, self.names.values())), self.dimensions]

    def add_new(self, changes: Sequence[ImageChange], kind: int, folder: PurePosixPath) -> None:
        """A label file for each of these images, in ``folder``."""
        objects = defaultdict(list)
        for change in changes:
            objects[without_object_number(change.image.name)].append(change)
        for name, own in objects.items():
            path = self._free_path(folder, name)
            rows = [self.row(one, kind, [], path) for one in own if len(one.image.points)]
            self.labels[path] = "".join(f"{' '.join(row)}\n" for row in rows).encode()
            self.add_image(own[0].image.picture, _swapped(path, "labels", "images"))

    def add_image(self, picture: Picture | None, path: PurePosixPath) -> None:
        is_file = isinstance(picture, FilePicture) and not picture.page
        if is_file and isinstance(picture, FilePicture) and picture.file.suffix in _READ_BY_YOLO:
            file = picture.file
        elif picture is not None:
            stream = io.BytesIO()
            Image.fromarray(picture.read()).resize(picture.size).save(stream, "JPEG", quality=95)
            file = memory_file("image.jpg", stream.getvalue())
        else:
            return
        path = path.with_suffix(file.path.suffix)
        self.images[path] = replace(file, path=path)

    def row(self, change: ImageChange, kind: int, old: list[str], path: PurePosixPath) -> list[str]:
        """An object's cells. What has not changed keeps its text in ``old``, the row it had."""
        step, count = self.dimensions, len(change.record.points) if old else 0
        before = [old[HEAD + step * slot : HEAD + step * (slot + 1)] for slot in range(count)]
        names = self.names[kind] + [""] * (self.shape[0] - len(self.names[kind]))
        order = slots.points_by_slot(change, names, _TITLE)
        shares, moved = change.points if old else _shares(change), change.moved
        marks, lost = change.marks, _outside(change)
        cells, noted = old[:HEAD] or [str(kind), *_box(change)], []
        for slot, point in enumerate(order):
            source = -1 if point is None or not old else int(change.slots[point])
            if point is not None and source >= 0 and not moved[point]:
                own = list(before[source])
            elif point is None or lost[point]:
                was_absent = slot < count and np.isnan(change.record.points[slot, 0])
                own, point = before[slot] if was_absent else ["0"] * step, None
            else:
                own = [slots.number_text(v, _DECIMALS) for v in shares[point].clip(1e-8, 1)]
                own += [str(slots.visibility(change, point))] * (step - 2)
            if point is not None and step == 3 and float(own[2]) < 1:
                # A prediction's flag is its confidence, and needs no other mark.
                own[2], point = (own[2], None) if float(own[2]) == marks[point] else ("2", point)
            cells += own
            noted.append(point)
        self.marks.setdefault(str(path), []).append(
            slots.marks_text(slots.marks_by_slot(change, noted))
        )
        return cells + old[HEAD + step * count :]

    def values(self) -> dict[str, Any]:
        """The keys of the YAML file that follow from the points. None is no key."""
        numbers = [str(number) for number in range(self.shape[0])]
        names = {kind: own + numbers[len(own) :] for kind, own in sorted(self.names.items())}
        marks = {path: rows for path, rows in self.marks.items() if any(rows)}
        return {
            "kpt_shape": self.shape,
            "kpt_names": names if any(own != numbers for own in names.values()) else None,
            settings.MARKS: marks or None,
        }

    def new_settings(self, class_names: dict[int, str]) -> bytes:
        folders = sorted({str(_swapped(path, "labels", "images").parent) for path in self.labels})
        splits = {split: folders[0] if len(folders) == 1 else folders for split in ("train", "val")}
        values = splits | {"names": class_names} | self.values()
        text = settings.dump({key: value for key, value in values.items() if value is not None})
        return f"# val is the same as train: set some images aside for it.\n{text}".encode()

    def files(self, first: list[File]) -> list[File]:
        labels = [memory_file(path, data) for path, data in self.labels.items()]
        return [*first, *labels, *self.images.values()]

    def _free_path(self, folder: PurePosixPath, name: str) -> PurePosixPath:
        """Folders in a name become part of the file's name, so that none leads out of the set."""
        path = PurePosixPath(tidy(name).replace("\\", "/").replace(":", "/"))
        path = path.with_suffix("") if path.suffix.lower() in IMAGE_SUFFIXES else path
        parts = [part for part in path.parts if part.strip("./") and part != "images"]
        stem = "-".join(parts).translate(dict.fromkeys(b'<>"|?*', "-")).lstrip(".")[-200:]
        taken = {str(own).casefold() for own in self.labels}
        stems = (f"{stem or 'image'}{f'-{n}' * (n > 1)}" for n in range(1, len(taken) + 2))
        paths = (folder / f"{own}.txt" for own in stems)
        return next(own for own in paths if str(own).casefold() not in taken)


def write(collection: Collection) -> list[File]:
    changes = as_new(collection)
    dataset = _Dataset({0: slots.new_slot_names(collection, changes, _TITLE)}, 3)
    dataset.add_new(changes, 0, PurePosixPath("labels"))
    return dataset.files([memory_file("data.yaml", dataset.new_settings({0: collection.name}))])


def remarks(collection: Collection, patched: bool) -> list[str]:
    changes, found = as_new(collection), []
    if off := [
        one.image.name
        for one in changes
        if (_outside(one) & (one.moved | ~np.bool_(patched))).any()
    ]:
        found.append(f"YOLO has no place for points outside the image, as in {listed(off, 3)}.")
    if missing := [image.name for image in collection if image.picture is None]:
        found.append(f"The images of {listed(missing, 3)} are not at hand; add them to images/.")
    pictures = [image.picture for image in collection if image.picture]
    if not all(isinstance(picture, FilePicture) for picture in pictures):
        found.append("The images are JPEG copies; put the originals in images/ if you have them.")
    companions = next((f.companions for f in source_files(collection) if f.companions), None)
    if patched and companions:
        document = _reopened(*companions[0])
        if settings.parse(document.text, document.place).get("path") not in (None, "", ".", "./"):
            found.append("“path” in the YAML file is as it was: see that it leads to this copy.")
    return found


def patch(changes: Changes) -> list[File] | None:
    """None for labels from several data sets."""
    companions = changes.files[0].file.companions
    rows = [change for change in changes if change.record.where is not None]
    steps = {change.record.where["dimensions"] for change in rows}
    if len(steps) != 1 or any(file.file.companions != companions for file in changes.files):
        return None
    texts = {file: list(lines(file.open().text)) for file in changes.files}
    kind_of = {
        change: int(float(texts[file][change.record.where["line"]].split()[0]))
        for file in changes.files
        for change in file.kept
        if change.record.where is not None
    }
    usual = Counter(kind_of.values()).most_common(1)[0][0]
    members = defaultdict(list)
    for change in changes:
        members[kind_of.get(change, usual)].append(change)
    old = {kind: list(slots.longest_labels(own)) for kind, own in members.items()}
    names = {k: slots.slot_names(changes.collection, members[k], old[k], _TITLE) for k in old}
    dataset = _Dataset(names, steps.pop())
    root = PurePosixPath(companions[0][0]).parent if companions else PurePosixPath()
    for file, text in texts.items():
        _patch_file(dataset, file, text, _label_path(file, root), kind_of, usual)
    folder = Counter(path.parent for path in dataset.labels).most_common(1)[0][0]
    dataset.add_new(changes.added, usual, folder)
    if not companions:
        classes = {kind: f"class {kind}" for kind in range(max(names) + 1)}
        return dataset.files([memory_file("data.yaml", dataset.new_settings(classes))])
    document = _reopened(*companions[0])
    first = memory_file(document.file.path.name, _patched_settings(document, dataset, old))
    lists = [
        memory_file(PurePosixPath(path).relative_to(root), data) for path, data in companions[1:]
    ]
    return dataset.files([first, *lists])


def _patch_file(
    dataset: _Dataset,
    file: FileChanges,
    text: list[str],
    path: PurePosixPath,
    kind_of: dict[ImageChange, int],
    usual: int,
) -> None:
    document = file.open()
    end = slots.line_end(document.text)
    for change in file.kept:
        if change.record.where is not None:
            line = text[number := change.record.where["line"]]
            cells = dataset.row(change, kind_of[change], line.split(), path)
            if cells != line.split():
                text[number] = " ".join(cells) + line[len(line.rstrip()) :]
        elif len(change.image.points):
            text.append(" ".join(dataset.row(change, usual, [], path)) + end)
    gone = {record.where["line"] for record in file.dropped}
    kept = [line for number, line in enumerate(text) if number not in gone]
    dataset.labels[path] = document.encode("".join(kept))
    dataset.add_image(file.kept[0].image.picture, _swapped(path, "labels", "images"))


def _patched_settings(document: Document, dataset: _Dataset, old: dict[int, list[str]]) -> bytes:
    given, values = settings.parse(document.text, document.place), dataset.values()
    if dataset.names == old:
        del values["kpt_names"]
    elif isinstance(given.get("kpt_names"), dict) and values["kpt_names"]:
        others = {k: v for k, v in given["kpt_names"].items() if isinstance(k, int)}
        values["kpt_names"] = others | values["kpt_names"]
    if isinstance(flips := given.get("flip_idx"), list) and flips:
        values["flip_idx"] = [*flips, *range(len(flips), dataset.shape[0])]
    changed = {key: value for key, value in values.items() if given.get(key) != value}
    return document.encode(settings.with_values(document.text, changed))


def _label_path(file: FileChanges, root: PurePosixPath) -> PurePosixPath:
    """Its place in the data set. Where the loading began inside ``labels``, its image tells."""
    path, picture = PurePosixPath(file.file.path), file.kept[0].image.picture
    if isinstance(picture, FilePicture) and ".." in picture.file.path.parts:
        inside = PurePosixPath(*(part for part in picture.file.path.parts if part != ".."))
        return _swapped(inside, "images", "labels").with_name(path.name)
    return "labels" / path if ".." in root.parts else path.relative_to(root)


def _swapped(path: PurePosixPath, old: str, new: str) -> PurePosixPath:
    """YOLO finds an image's labels by changing the last ``images`` in its path to ``labels``."""
    parts = list(path.parts[::-1])
    if old in parts[1:]:
        parts[parts.index(old, 1)] = new
    return PurePosixPath(*parts[::-1])


def _reopened(path: str, data: bytes) -> Document:
    return Document(memory_file(path, data), None, set)


def _size(change: ImageChange) -> tuple[int, int]:
    if change.size is None:
        raise InputError(
            f"{change.image.name}: YOLO gives points as shares of the image's size, and this image "
            "was not found. Put it beside its annotation, or write another format."
        )
    return change.size


def _shares(change: ImageChange) -> Any:
    return change.image.points / _size(change)


def _outside(change: ImageChange) -> Any:
    """Ultralytics passes over a whole image for one point beyond its edge."""
    return outside(change.image.points, change.size or (10**9, 10**9))


def _box(change: ImageChange) -> list[str]:
    """The object's own box, or one a tenth larger than its points, which lie inside the object."""
    low, high = slots.box_of(change)
    margin = max(0.05 * (high - low).max(), 1) if change.record.box is None else 0
    low, high = (np.clip(corner / _size(change), 0, 1) for corner in (low - margin, high + margin))
    return [slots.number_text(value, _DECIMALS) for value in (*(low + high) / 2, *(high - low))]
