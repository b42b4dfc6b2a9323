"""Reads a folder, a file or a zip: which files are annotations, and what they add up to."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path, PurePosixPath

import numpy as np

from mgm_viz.data import limits
from mgm_viz.data.collection import Collection
from mgm_viz.data.columns import CheckedChoices
from mgm_viz.data.formats import SUFFIXES, read_document, unread
from mgm_viz.data.formats.yolo.settings import SUFFIXES as YAML_SUFFIXES
from mgm_viz.data.names import counted, listed, tidy
from mgm_viz.data.origin import AnnotationFile, FileRecord
from mgm_viz.data.parsing.document import Document, Entry, Frame
from mgm_viz.data.pictures import IMAGE_SUFFIXES
from mgm_viz.data.sources.annotations import read_annotations
from mgm_viz.data.sources.assembly import assemble, without_repeats
from mgm_viz.data.sources.coordinate_frames import follow_tps_twins
from mgm_viz.data.sources.files import Fence, File, walk, zip_files
from mgm_viz.data.sources.image_finder import ImageFinder, Located
from mgm_viz.data.sources.yolo_folder import yolo_folder
from mgm_viz.errors import InputError

Warn = Callable[[str], None]

_ANNOTATION_FOLDERS = {"annotations", "label", "labels", "landmarks", "point", "points"}
_NOT_DATA = re.compile(
    r"(?i)(readme(\.\w+(?=\.txt))?|licen[cs]e|sources|citation|credits|classes)(\.txt)?"
    r"|.*\.(md|py|ipynb|html|pdf|ya?ml|mgm|xsl|cache)"
)
_NONE = np.empty((0, 2))


def read_path(
    path: Path,
    confine_to: Path | None = None,
    *,
    keep_unannotated: bool = False,
    encoding: str | None = None,
    frame: Frame | None = None,
    is_sequence: bool = False,
    choices: CheckedChoices | None = None,
) -> Collection:
    """See `load`. ``is_sequence`` makes order the label of bare rows, as in CMU and POSE."""
    warnings: list[str] = []
    warn, fence = warnings.append, Fence(confine_to)
    path = Path(os.path.abspath(path))  # noqa: PTH100 (links are kept for the fence to judge)
    if is_yolo := path.suffix.lower() in YAML_SUFFIXES and not path.is_dir():
        path, of_data_set = yolo_folder(path, fence)
    title = tidy(path.name)
    is_one_file = not path.is_dir() and path.suffix.lower() != ".zip"
    files, folder = _list_files(path, fence, warn)
    files = of_data_set(files) if is_yolo else files
    images = [file for file in files if file.suffix in IMAGE_SUFFIXES]
    around = cache(lambda: [] if images else _files_nearby(folder, fence, is_one_file))
    nearby = cache(lambda suffixes: [one for one in (*files, *around()) if one.suffix in suffixes])
    finder = ImageFinder(lambda: nearby(IMAGE_SUFFIXES), folder, fence)
    others = [file for file in files if file.suffix not in IMAGE_SUFFIXES]
    if is_yolo:
        others = [file for file in others if file.suffix == ".txt"]
    if frames := _sequence_files(others, len(images), finder):
        others, is_sequence = frames, True
    elif not is_one_file:
        others = _annotation_files(others, warn)

    documents = (
        Document(
            file,
            encoding,
            finder.stems,
            nearby=nearby,
            keeps_bare_images=keep_unannotated,
            choices=choices or {},
        )
        for file in others
    )
    items, listed_only, originals, tables = read_annotations(documents, finder, title, warn)
    if choices and not tables:
        warn("The columns that you named are not used, as the points come from no table.")
    for item in items:
        item.entry.ordered |= is_sequence and item.entry.labels is None
    finder.locate(items, warn)
    twins = [file for file in around() if file.suffix == ".tps"] if is_one_file and tables else []
    follow_tps_twins(items, _tps_beside(twins, encoding, finder), warn)
    every, items = items, without_repeats(items, warn)
    _note_passed_over(set(every) - set(items), originals)
    items += _listed_images(listed_only, items, finder)
    # The folders of a YOLO data set are its splits.
    homes = {str(item.source.path.parent) for item in items if not item.entry.is_relative}
    if len(homes) > 1:
        warn(
            f"The points come from {len(homes)} folders ({listed(sorted(homes))}). If these hold "
            "different kinds of object, load one at a time."
        )
    claimed = {item.image.path for item in items if item.image}
    bare = [image for image in images if image.path not in claimed]
    if keep_unannotated or not items:
        items += [Located(Entry(_NONE), image, True, image) for image in bare]
    elif bare:
        names = listed([str(image.path) for image in bare])
        warn(f"Left out {counted(len(bare), 'image')} that no annotation mentions: {names}.")
    if not items:
        raise InputError(
            f"{title}: found no images and no landmarks. {' '.join(warnings[:3])} Give a folder, "
            "file or zip with images, or a table with the columns image, x and y.".replace(
                "  ", " "
            )
        )
    limits.check_images(len(items), title)
    found, label_names = assemble(items, originals, frame, warn)
    name = title if path.is_dir() else tidy(path.stem)
    collection = Collection(name, found, label_names, tuple(warnings), tables=tables)
    return as_sequence(collection) if is_sequence else collection


def _tps_beside(files: Sequence[File], encoding: str | None, finder: ImageFinder) -> list[Located]:
    """The specimens of the TPS files in a table's own folder. They are no part of the source."""
    items = []
    for file in files:
        with suppress(InputError):
            if len(file.path.parts) == 1:
                entries = read_document(Document(file, encoding, finder.stems))
                items += [Located(entry, file, len(entries) == 1) for entry in entries]
    finder.locate(items, lambda _: None)
    return items


def _note_passed_over(items: Set[Located], files: dict[File, AnnotationFile]) -> None:
    """Records that gave way to another file's must not be written back beside their rivals."""
    for item in items:
        record = FileRecord(item.entry.where, item.entry.points, (), np.empty(0), np.eye(2, 3))
        file = files[item.source]
        files[item.source] = replace(file, records=(*file.records, record))


def _listed_images(
    listed_only: Sequence[Located], items: Sequence[Located], finder: ImageFinder
) -> list[Located]:
    """Of the images that a file names with no points, those that are at hand and have none."""
    finder.locate(listed_only, lambda _: None)
    claimed = {item.image.path for item in items if item.image}
    found = {item.image.path: item for item in reversed(listed_only) if item.image}
    return [item for path, item in found.items() if path not in claimed]


def as_sequence(collection: Collection) -> Collection:
    """With the paper's settings for CMU and POSE: σ² = 0.05, and edge lengths alone."""
    return replace(collection, kind="sequence", sigma2=0.05, length_weight=1.0)


def _list_files(path: Path, fence: Fence, warn: Warn) -> tuple[list[File], Path | None]:
    """The source's files, and the folder on disk that their paths start from, if any."""
    if not path.is_dir():
        file = fence.file(path, PurePosixPath(tidy(path.name)))
        if file is None:
            raise InputError(f"{path.name} is no regular file. Give a folder, a file or a zip.")
        return (zip_files(file, warn), None) if file.suffix == ".zip" else ([file], path.parent)
    files = list(islice(walk(path, fence, warn), limits.MAX_FILES + 1))
    limits.check_files(len(files), path.name)
    zips = [file for file in files if file.suffix == ".zip"]
    # Beside images, a zip is a backup. With none, it is what was dropped on the page.
    if zips and not any(file.suffix in IMAGE_SUFFIXES for file in files):
        files = [file for file in files if file not in zips]
        for archive in zips:
            inside = archive.path.with_suffix("") if len(zips) > 1 else archive.path.parent
            files += [replace(one, path=inside / one.path) for one in zip_files(archive, warn)]
            limits.check_files(len(files), path.name)
            limits.check_bytes(sum(file.size for file in files), path.name)
    return files, path


def _files_nearby(folder: Path | None, fence: Fence, is_one_file: bool) -> list[File]:
    """The files around an annotation file, or around a folder of nothing but annotations."""
    if folder is None:
        return []
    # YOLO keeps its labels a level deeper, in labels/train.
    up = 1 if folder.name.lower() in _ANNOTATION_FOLDERS else 2 * (folder.parent.name == "labels")
    if not up or not fence.allows(root := folder.parents[up - 1]):
        up, root = 0, folder
    if not up and not is_one_file:
        return []
    files = islice(walk(root, fence, lambda _: None, depth=2), limits.MAX_FILES)
    inside, above = folder.relative_to(root).as_posix(), PurePosixPath(*[".."] * up)
    return [
        replace(file, path=file.path.relative_to(inside))
        if file.path.is_relative_to(inside)
        else replace(file, path=above / file.path)
        for file in files
    ]


def _sequence_files(files: Sequence[File], image_count: int, finder: ImageFinder) -> list[File]:
    """The landmark files of a CMU or POSE layout, in which nothing else holds coordinates."""

    def is_frame(file: File) -> bool:
        if file.suffix == ".txt" and (numbered := re.fullmatch(r"(.*?)[0-9]+", file.path.stem)):
            return file.path.parent.name == "point" or f"{numbered[1]}.seq".lower() in sequences
        return file.path.name[-1].isdigit() and (not file.suffix or file.suffix[1:].isdigit())

    has_text = any(file.suffix == ".txt" for file in files)
    sequences = {stem.rstrip("0123456789") for stem in finder.stems()} if has_text else set()
    frames = [file for file in files if is_frame(file)]
    return frames if len(frames) > max(1, image_count / 2) or len(frames) == len(files) else []


def _annotation_files(files: Sequence[File], warn: Warn) -> list[File]:
    files = [file for file in files if not _NOT_DATA.fullmatch(file.path.name)]
    readable = {file.path.with_suffix("") for file in files if file.suffix in SUFFIXES}
    others = defaultdict(list)
    for file in files:
        advice = unread.advice_by_name(file.path)
        # DeepLabCut saves its labels twice, and one of the two is read.
        if file.suffix not in SUFFIXES and not (advice and file.path.with_suffix("") in readable):
            others[advice].append(str(file.path))
    unknown = others.pop(None, [])
    for advice, names in others.items():
        warn(f"Left out {listed(names, 3)}: {advice}")
    if unknown:
        warn(
            f"Left out {counted(len(unknown), 'file')} of a kind that can't be read: "
            f"{listed(unknown)}. Save images as PNG, JPEG or TIFF, and points as CSV."
        )
    return [file for file in files if file.suffix in SUFFIXES]
