"""YOLO pose: reading a data set however it is named, writing one, and patching one."""

import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import yaml
from support.datafiles import coco, contents, png, warned, write

from mgm_viz.app.tabs.my_data.draft import Draft
from mgm_viz.data import collection_bytes, load, write_collection
from mgm_viz.errors import InputError

SETTINGS = (
    "# my fish\ntrain: images/train\nval: images/val\nkpt_shape: [3, 3]\nflip_idx: [1, 0, 2]\n"
    "names:\n  0: cod\n  1: eel\nkpt_names:\n  1:\n    - left\n    - right\n    - tail\n"
)
ROW = "1 0.500 0.5 0.9 0.9 0.100 0.20 2 0.50 0.40 1 0 0 0\n"
FILES = {
    "data.yaml": SETTINGS,
    "labels/train/a.txt": ROW + "1 0.4 0.4 0.5 0.5 0.2 0.2 2 0.3 0.3 2 0.4 0.4 2\n",
    "labels/train/c.txt": "",
    "labels/val/b.txt": ROW,
    **{f"images/{name}.png": png(200, 100) for name in ("train/a", "train/c", "val/b")},
}
FILES = {name: one.encode() if isinstance(one, str) else one for name, one in FILES.items()}


@pytest.fixture
def folder(tmp_path):
    return write(tmp_path / "fish", FILES)


def unzipped(collection):
    with zipfile.ZipFile(io.BytesIO(collection_bytes(collection, ".zip"))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize("part", ["", "data.yaml", "labels", "labels/val", "labels/val/b.txt"])
def test_any_part_of_the_data_set_finds_the_rest(folder, part):
    fish = load(folder / part)
    assert ("b.png", [[20, 20], [100, 40]], ["left", "right"]) in contents(fish)
    assert all(image.picture for image in fish)
    written = unzipped(fish)
    assert written.items() <= FILES.items() and "labels/val/b.txt" in written


@pytest.mark.parametrize(
    ("place", "path"),
    [("config/f.yaml", "../datasets/fish"), ("f.yaml", "fish"), ("datasets/f.yaml", "fish")],
)
def test_the_settings_may_lie_elsewhere_and_name_their_folder(tmp_path, place, path):
    labelled = {name: one for name, one in FILES.items() if name != "data.yaml"}
    for name in ("fish", "other"):
        write(tmp_path / "datasets" / name, labelled | {"README.roboflow.txt": "fish - v1"})
    write(tmp_path, {place: f"path: {path}\n{SETTINGS}"})
    fish = load(tmp_path / place)
    assert len(fish) == 4 and ("b.png", [[20, 20], [100, 40]], ["left", "right"]) in contents(fish)
    assert not warned(fish, "README") and not warned(fish, "folders")


def test_the_settings_lead_nowhere_that_is_closed(tmp_path):
    write(tmp_path / "fish", FILES)
    write(tmp_path, {"open/f.yaml": f"path: ../fish\n{SETTINGS}"})
    with pytest.raises(InputError, match="no folder that can be opened"):
        load("f.yaml", confine_to=tmp_path / "open")


def test_nothing_changed_gives_every_file_back(folder, tmp_path):
    assert unzipped(load(folder)) == FILES
    write_collection(load(folder), tmp_path / "new" / "data.yaml")
    assert {name: (tmp_path / "new" / name).read_bytes() for name in FILES} == FILES


def test_edits_change_their_own_numbers_alone(folder):
    draft = Draft(load(folder))
    draft.rename(2, 0, "right")
    draft.move(2, 0, (30, 10))
    assert unzipped(draft.collection) == FILES | {
        "labels/val/b.txt": b"1 0.500 0.5 0.9 0.9 0.50 0.40 1 0.15 0.1 2 0 0 0\n"
    }


def test_a_new_landmark_lengthens_every_row_and_the_settings(folder):
    draft = Draft(load(folder))
    draft.add(2, (50, 50))
    draft.rename(2, 2, "fin")
    written = unzipped(draft.collection)
    assert written["labels/val/b.txt"].decode() == ROW[:-1] + " 0.25 0.5 2\n"
    assert written["labels/train/a.txt"].decode().startswith(ROW[:-1] + " 0 0 0\n")
    assert written["data.yaml"].startswith(b"# my fish\n")
    assert yaml.safe_load(written["data.yaml"]) == yaml.safe_load(SETTINGS) | {
        "kpt_shape": [4, 3],
        "flip_idx": [1, 0, 2, 3],
        "kpt_names": {1: ["left", "right", "tail", "fin"]},
    }


def test_bare_images_gain_rows_that_read_back_as_model_placed(folder, tmp_path):
    write(folder, {"images/train/d.png": png(200, 100)})
    fish = load(folder, keep_unannotated=True)
    placed = {"confidence": np.array([0.25, 1]), "placed": np.array([True, False])}
    placed |= {"points": np.array([[10.0, 20], [30, 40]]), "labels": np.array([0, 2])}
    images = [image if len(image.points) else replace(image, **placed) for image in fish]
    write_collection(replace(fish, images=images), tmp_path / "new" / "data.yaml")
    assert (tmp_path / "new/data.yaml").read_text().startswith(SETTINGS)
    again = load(tmp_path / "new")
    assert contents(again) == contents(replace(fish, images=images))
    marks = [image.placed is not None and image.placed.tolist() for image in again]
    assert marks == [False] * 3 + [[True, False]] * 2 and again[4].confidence[0] == 0.25


def test_coco_becomes_yolo_with_its_boxes_and_hidden_points(tmp_path):
    content = json.loads(coco([16, 12, 1, 0, 0, 0, 32, 24, 2]))
    content["annotations"][0]["bbox"] = [8, 6, 32, 24]
    source = load(write(tmp_path, {"t.json": json.dumps(content), "a.png": png()}))
    with pytest.warns(UserWarning, match="ids, categories"):
        written = unzipped(source)
    assert written["labels/a.txt"] == b"0 0.375 0.375 0.5 0.5 0.25 0.25 1 0 0 0 0.5 0.5 2\n"
    assert written["images/a.png"] == png()
    settings = yaml.safe_load(written["data.yaml"])
    assert (settings["train"], settings["val"], settings["kpt_shape"]) == (
        "images",
        "images",
        [3, 3],
    )
    assert settings["kpt_names"] == {0: ["nose", "eye", "tail"]} and list(settings["names"]) == [0]


def test_a_sample_reads_back_from_its_zip(tmp_path):
    fish = load("sample/fish")
    write_collection(fish, tmp_path / "fish.zip")
    for before, after in zip(fish, load(tmp_path / "fish.zip"), strict=True):
        assert after.name == before.name
        assert after.points == pytest.approx(before.points[np.argsort(before.labels)], abs=1e-4)


def test_names_never_lead_out_of_the_data_set(tmp_path):
    rows = "image,x,y,label\na.png,1,2,nose\n"
    one = load(write(tmp_path, {"t.csv": rows, "a.png": png()}))
    names = ["../../a.png", "/a.jpg", "C:\\x\\a.png"]
    written = unzipped(replace(one, images=[replace(one[0], name=name) for name in names]))
    assert [name for name in written if name.endswith(".txt")] == [
        "labels/a.txt",
        "labels/a-2.txt",
        "labels/C-x-a.txt",
    ]


def test_other_labels_are_never_overwritten(folder):
    draft = Draft(load(folder))
    draft.move(2, 0, (30, 10))
    with pytest.raises(InputError, match=r"b\.txt is there already"):
        write_collection(draft.collection, folder / "other.yaml")
    assert {name: (folder / name).read_bytes() for name in FILES} == FILES
    write_collection(draft.collection, folder / "data.yaml")
    assert contents(load(folder)) == contents(draft.collection)


def test_two_dimensions_and_predictions(tmp_path):
    files = {"d.yml": "kpt_shape: [2, 2]", "labels/a.txt": "0 .5 .5 1 1 0.5 0.5 -1 -1"}
    flat = load(write(tmp_path, files | {"images/a.png": png()}))
    assert (flat[0].points.tolist(), flat[0].absent) == ([[32, 24]], (1,))
    files = {"d.yml": "kpt_shape: [2, 3]", "labels/a.txt": "0 .5 .5 1 1 .5 .5 0.9 0 0 1e-03 0.8"}
    guess = load(write(tmp_path, files))[0]
    assert (guess.placed.tolist(), guess.confidence.tolist(), guess.absent) == ([True], [0.9], (1,))


def test_with_no_settings_and_no_image(tmp_path):
    fish = load(write(tmp_path, {"a.txt": ROW}))
    assert fish[0].points.tolist() == [[100, 200], [500, 400]] and warned(fish, "1000×1000")
    with pytest.warns(UserWarning, match="not at hand"):
        assert unzipped(fish)["a.txt"].decode() == ROW


@pytest.mark.parametrize(
    ("settings", "row", "message"),
    [
        ("", "0 .5 .5 1 1", "are boxes"),
        ("", "0 .1 .2 .3 .4 .5 .6 .7 .8", "keypoints or outlines"),
        ("kpt_shape: [4, 3]", ROW, "line 1: 14 numbers.*take 17"),
        ("kpt_shape: [1, 3]", "0 .5 .5 1 1 120 80 2", "shares of the image's size"),
        ("kpt_shape: [1, 3]", "0 .5 .5 1 1 0,5 0,5 2", "'0,5' is no number"),
        ("kpt_shape: 3", ROW, "kpt_shape is not"),
        ("a: &a [3, 3]\nkpt_shape: *a", ROW, "alias"),
    ],
)
def test_bad_labels(tmp_path, settings, row, message):
    with pytest.raises(InputError, match=message):
        load(write(tmp_path, {"data.yaml": settings, "labels/a.txt": row}))
