"""Seeded properties: what is written reads back the same, and damage never crashes a reader."""

import csv
import io
import json
import os
import random
import re
import shutil
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.datafiles import contents, every_format, label_texts, png, write, zipped

from mgm_viz.data import (
    Collection,
    LandmarkImage,
    collection_bytes,
    labelled_only,
    load,
    write_collection,
)
from mgm_viz.data.names import tidy
from mgm_viz.errors import InputError

# What a format can't hold is tested in test_writing_back.
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:With no image", "ignore:TPS has no", "ignore:Not carried"),
]
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=80,
    suppress_health_check=list(HealthCheck),
)
CASES = Path(__file__).parents[1] / "fixtures" / "formats"
AWKWARD = "=+-@'\",;|#<>& .abXY1éЖ翅🐟"
words = st.text(AWKWARD, min_size=1, max_size=6).map(tidy)
# -1 means no label, and a whole number may be written 1.0.
labels = words.filter(lambda word: word and not re.fullmatch(r"-1|-?\d+[.,]0", word))
coordinates = st.floats(-1e4, 1e5) | st.integers(-2, 3000).map(float)


@st.composite
def collections(draw, partly_labelled):
    names = draw(st.lists(labels, min_size=1, max_size=5, unique=True))
    images = []
    for stem in draw(st.lists(words, min_size=1, max_size=4, unique=True)):
        order = draw(st.permutations(range(len(names))))
        count = draw(st.integers(0 if images else 1, len(names)))
        own = order[:count] + [-1] * draw(st.integers(0, 2 * partly_labelled))
        points = draw(st.lists(coordinates, min_size=2 * len(own), max_size=2 * len(own)))
        name = f"{stem}.png{draw(st.sampled_from(['', '#2']))}"
        images.append(
            LandmarkImage(
                name, np.reshape(points, (-1, 2)), np.array(own, int), None, tuple(order[count:])
            )
        )
    return Collection("drawn", images, names)


def back(collection, path):
    write_collection(collection, path)
    result = load(path)
    assert sorted(image.name for image in result) == sorted(image.name for image in collection)
    by_name = {image.name: image for image in result}
    return result, [(image, by_name[image.name]) for image in collection]


def absent_names(collection, image):
    return {collection.label_names[label] for label in image.absent}


@seeded
@given(collection=collections(partly_labelled=True))
def test_csv(tmp_path, collection):
    result, pairs = back(collection, tmp_path / "t.csv")
    for before, after in pairs:
        assert after.points.tolist() == before.points.tolist()
        assert label_texts(result, after) == label_texts(collection, before)
        assert absent_names(result, after) == absent_names(collection, before)
    text = (tmp_path / "t.csv").read_text("utf-8-sig")
    for row in csv.DictReader(io.StringIO(text)):
        assert not re.search(r"(^|;)\s*[=+\-@]", f"{row['image']};{row['label']}")


@seeded
@given(collection=collections(partly_labelled=False))
def test_coco(tmp_path, collection):
    result, pairs = back(collection, tmp_path / "t.json")
    for before, after in pairs:
        order = np.argsort(before.labels)
        assert after.points.tolist() == before.points[order].tolist()
        assert label_texts(result, after) == [
            collection.label_names[n] for n in before.labels[order]
        ]
        assert absent_names(result, after) == absent_names(collection, before)


@seeded
@given(collection=collections(partly_labelled=False))
def test_tps(tmp_path, collection):
    for before, after in back(collection, tmp_path / "t.tps")[1]:
        order = np.argsort(before.labels)
        assert after.points == pytest.approx(before.points[order], abs=1e-8)
        assert (after.labels.tolist(), list(after.absent)) == (
            sorted(before.labels),
            sorted(before.absent),
        )


def test_tps_gives_the_original_file_back(shared, tmp_path):
    original = shared / "formats/tps/tps-example.tps"
    write_collection(load(original), tmp_path / "t.tps")
    assert (tmp_path / "t.tps").read_bytes() == original.read_bytes()


def test_tps_keeps_the_scale_id_and_comment(tmp_path):
    text = "LM=2\n1.5 2\n-1 -1\nIMAGE=a.png\nID=left\nSCALE=0.02\nCOMMENT=torn"
    write(tmp_path, {"t.tps": text})
    assert collection_bytes(load(tmp_path / "t.tps"), ".tps").decode().startswith(text)


def test_coco_has_the_fields_that_other_tools_need(tmp_path):
    name, content, _ = every_format()["csv"]
    written = json.loads(
        collection_bytes(load(write(tmp_path, {name: content, "a.png": png()})), ".json")
    )
    assert written["images"] == [{"id": 1, "file_name": "a.png", "width": 64, "height": 48}]
    (annotation,) = written["annotations"]
    assert (annotation["bbox"], annotation["num_keypoints"]) == ([10.5, 4, 44.625, 36.75], 3)


def test_an_unlabelled_point_is_never_dropped_in_silence():
    image = LandmarkImage("a", np.array([[1.0, 2], [3, 4]]), np.array([-1, 0]))
    with pytest.raises(InputError, match="a: TPS needs a label"):
        collection_bytes(Collection("c", [image]), ".tps")
    assert collection_bytes(labelled_only(Collection("c", [image])), ".tps").startswith(b"LM=1\n3 ")


def test_images_with_no_points_survive_a_csv(tmp_path):
    empty = LandmarkImage("a.png", np.empty((0, 2)))
    collection = Collection("c", [empty, replace(empty, name="b.png", points=np.ones((1, 2)))])
    assert contents(back(collection, tmp_path / "t.csv")[0]) == contents(collection)


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    write(tmp_path, {"t.csv": "old"})
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_collection(load("sample/fish"), tmp_path / "t.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


FILES = {format: (name, content) for format, (name, content, _) in every_format().items()}
FILES["zip"] = ("t.zip", zipped({"t.csv": FILES["csv"][1], "a.png": png()}))
FILES["image"] = ("a.png", png())
JUNK = [
    b"",
    b"\0",
    b"\xff",
    b'"',
    b",",
    b"\n",
    b"-",
    b"9" * 30,
    b"1e999",
    b"null",
    b"[]",
    b"{}",
    b"=",
]


def damaged(content, rng):
    data = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        match rng.randrange(4):
            case 0:
                del data[at:]
            case 1:
                data[at : at + 1] = rng.randbytes(1)
            case 2:
                data[at : at + rng.randrange(6)] = rng.choice(JUNK)
            case 3:
                data[at:at] = data[max(0, at - rng.randrange(40)) : at]
    return bytes(data)


def wrong_types(value, rng):
    if rng.random() < 0.06:
        return rng.choice([None, True, -1, 1e308, 10**400, "", "/", "\0\ud800", [], [[]], {}])
    if isinstance(value, dict):
        return {key: wrong_types(inner, rng) for key, inner in value.items()}
    return [wrong_types(inner, rng) for inner in value] if isinstance(value, list) else value


@pytest.mark.parametrize("format", FILES)
def test_damage_gives_a_message_or_a_sound_collection(tmp_path, format):
    name, content = FILES[format]
    write(tmp_path, {"a.png": png()})
    rng, refused = random.Random(format), 0
    for trial in range(120):
        if name.endswith(".json") and trial % 2:
            write(tmp_path, {name: json.dumps(wrong_types(json.loads(content), rng))})
        else:
            write(tmp_path, {name: damaged(content, rng)})
        try:
            collection = load(tmp_path / name)
        except InputError as error:
            assert name in str(error) or format == "zip"
            refused += 1
            continue
        for image in collection:
            assert image.points.shape[1:] == (2,) and np.isfinite(image.points).all()
            assert image.labels is None or len(label_texts(collection, image)) == len(image.points)
        assert collection_bytes(collection, ".csv") and collection._repr_html_().encode()
        refused += bool(collection.warnings) and format == "image" and collection[0].picture is None
    assert refused


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "suffix"),
    [
        ("cvat-xml/input/annotations.xml", ".csv"),
        ("dlib-xml/input/train.xml", ".csv"),
        ("stereomorph/input/a.txt", ".csv"),
        ("via-csv/input/via.csv", ".csv"),
        ("voc-keypoints/input/a_1.xml", ".csv"),
        ("yolo-pose/input/data.yaml", ".zip"),
        ("yolo-pose/input/labels/a.txt", ".zip"),
        ("tps-out-reordered/input/p.tps", ".tps"),
        ("coco-out-loses-fields/input/p.json", ".json"),
    ],
)
def test_a_damaged_export_is_refused_or_can_be_edited(tmp_path, name, suffix):
    case, inside = name.split("/input/")
    shutil.copytree(CASES / case / "input", tmp_path, dirs_exist_ok=True)
    content, rng, written = (CASES / name).read_bytes(), random.Random(name), 0
    for _ in range(40):
        write(tmp_path, {inside: damaged(content, rng)})
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=UserWarning):
            collection = load(tmp_path)
            assert all(np.isfinite(image.points).all() for image in collection)
            moved = [replace(image, points=image.points + 1) for image in collection]
            written += bool(collection_bytes(replace(collection, images=moved), suffix))
    assert written
