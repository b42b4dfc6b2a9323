"""The annotation files behind a run, so that its result can still be written into them."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.changes import source_files
from mgm_viz.data.collection import Collection
from mgm_viz.data.formats import FORMATS
from mgm_viz.data.origin import AnnotationFile, FileRecord, Origin
from mgm_viz.matching.run_file.archive import Archive, require, texts, typed

SOURCES = "sources.json"
_MOST_BYTES = 20_000_000
# A data set of several files names where each is written, which a stranger's run must not decide.
_KEPT_WHOLE = {one.title for one in FORMATS if one.patch and ".zip" not in one.written_as}


def source_entries(collection: Collection | None) -> dict[str, bytes]:
    """The zip's entries. A file that is not kept whole still tells what a new one will lack."""
    if collection is None or not (files := source_files(collection)):
        return {}
    is_small = sum(len(file.data) for file in files) <= _MOST_BYTES
    numbers = {file: number for number, file in enumerate(files)}
    origins = (image._origin for image in collection)
    description = {
        "files": list(map(_file_description, files)),
        "images": [origin and [numbers[origin.file], origin.number] for origin in origins],
    }
    return {SOURCES: json.dumps(description).encode()} | {
        f"sources/{number}": file.data
        for file, number in numbers.items()
        if is_small and file.format in _KEPT_WHOLE
    }


def with_sources(archive: Archive, collection: Collection) -> Collection:
    """The collection, with each image knowing its annotation file again."""
    if SOURCES not in archive.names:
        return collection
    description = json.loads(archive.read(SOURCES))
    files = [_file(archive, *numbered) for numbered in enumerate(description["files"])]
    images = []
    for image, place in zip(collection, description["images"], strict=True):
        origin = place and Origin(files[place[0]], typed(place[1], int))
        require(not origin or 0 <= origin.number < len(origin.file.records), "a record is missing")
        images.append(replace(image, _origin=origin or None))
    return replace(collection, images=images)


def _file_description(file: AnnotationFile) -> dict[str, Any]:
    def listed(value: Any) -> Any:
        if not isinstance(value, np.ndarray):
            return value
        return [None if np.isnan(number) else number for number in value.ravel().tolist()]

    names = ("path", "format", "codec", "extras", "y_up", "stored_frame")
    records = [{key: listed(value) for key, value in vars(one).items()} for one in file.records]
    return {name: getattr(file, name) for name in names} | {"records": records}


def _file(archive: Archive, number: int, given: Any) -> AnnotationFile:
    is_whole = f"sources/{number}" in archive.names and given["format"] in _KEPT_WHOLE
    return AnnotationFile(
        typed(given["path"], str),
        given["format"] if is_whole else "",
        archive.read(f"sources/{number}") if is_whole else b"",
        typed(given["codec"], str),
        texts(given["extras"]),
        y_up=typed(given["y_up"], bool),
        stored_frame=typed(given["stored_frame"], bool),
        records=tuple(map(_record, given["records"])),
    )


def _record(given: Any) -> FileRecord:
    def array(name: str, *shape: int) -> NDArray[np.float64]:
        return np.array(given[name], np.float64).reshape(shape)

    size = given["size"]
    return FileRecord(
        given["where"],
        array("points", -1, 2),
        texts(given["labels"]),
        array("marks", len(given["labels"])),
        array("to_file", 2, 3),
        None if given["box"] is None else array("box", 2, 2),
        tuple(typed(slot, int) for slot in given["occluded"]),
        size and (typed(size[0], int), typed(size[1], int)),
        typed(given["name"], str),
        {key: typed(text, str) for key, text in typed(given["tps_fields"], dict).items()},
    )
