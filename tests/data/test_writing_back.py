"""Writing to the format that was read changes the points that were meant to change, no more."""

import copy
import json
import os
import stat
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from support.datafiles import contents, png, write

from mgm_viz import Problem, load_run, solve, write_tracks
from mgm_viz.app.tabs.my_data.draft import Draft
from mgm_viz.cli import main
from mgm_viz.data import collection_bytes, load, write_collection
from mgm_viz.errors import InputError
from mgm_viz.matching import run_bytes

CASES = Path(__file__).parents[1] / "fixtures" / "formats"
MOTHS = json.loads((CASES / "coco-out-loses-fields/input/p.json").read_text())
TPS = (
    "LM=3\r\n1,50 2,00\r\n-1 -1\r\n5,25 6,00\r\nCURVES=1\r\nPOINTS=2\r\n0 0\r\n9 9\r\n"
    "IMAGE=D:\\scans\\b.png\r\nID=7\r\nSCALE=0,02\r\nCOMMENT=aile déchirée\r\n\r\n"
    "lm=3\r\n7,0 8,0\r\n9,0 10,0\r\n11,0 12,0\r\n"
    "IMAGE=D:\\scans\\a.png\r\nID=8\r\nVARIABLES=sex=f\r\n"
)


def run(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def quietly(collection, suffix):
    with warnings.catch_warnings(action="error"):
        return collection_bytes(collection, suffix)


def swap(items, a, b, width=1):
    first, second = slice(a * width, (a + 1) * width), slice(b * width, (b + 1) * width)
    items[first], items[second] = items[second], items[first]


def with_placed(collection):
    """Gives each bare image two points, of which the program placed the first."""
    fields = {"points": np.array([[10.0, 20], [30, 40]]), "labels": np.array([0, 2])}
    fields |= {"confidence": np.array([0.25, 1]), "placed": np.array([True, False])}
    images = [one if len(one.points) else replace(one, absent=(), **fields) for one in collection]
    return replace(collection, images=images)


@pytest.fixture
def moths(tmp_path):
    return load(write(tmp_path, {"p.json": json.dumps(MOTHS)}))


@pytest.fixture
def wings(tmp_path):
    files = {"t.tps": TPS.encode("cp1252"), "a.png": png(), "b.png": png(), "c.png": png()}
    return load(write(tmp_path, files), keep_unannotated=True)


@pytest.mark.parametrize("command", ["audit", "match"])
@pytest.mark.parametrize(
    "case", ["coco-out-loses-fields", "tps-out-reordered", "tps-out-geomorph-loses-ids"]
)
def test_a_sound_file_comes_back_as_it_was(tmp_path, command, case):
    (source,) = (CASES / case / "input").iterdir()
    result = run(command, source, "--out", tmp_path / source.name)
    assert (tmp_path / source.name).read_bytes() == source.read_bytes()
    assert "Not carried" not in result.output


@pytest.mark.parametrize("command", ["audit", "match"])
def test_swapped_coco_points_go_back_with_their_v(tmp_path, command):
    faulty = copy.deepcopy(MOTHS)
    swap(faulty["annotations"][3]["keypoints"], 0, 2, width=3)
    write(tmp_path, {"p.json": json.dumps(faulty, indent=2)})
    run(command, tmp_path / "p.json", "--out", tmp_path / "o.json")
    assert (tmp_path / "o.json").read_text() == json.dumps(MOTHS, indent=2)


@pytest.mark.parametrize("command", ["audit", "match"])
def test_swapped_tps_lines_go_back(tmp_path, command):
    sound = (CASES / "tps-out-reordered/input/p.tps").read_text()
    faulty = sound.splitlines(keepends=True)
    swap(faulty, 10, 12)
    write(tmp_path, {"p.tps": "".join(faulty)})
    run(command, tmp_path / "p.tps", "--out", tmp_path / "o.tps")
    assert (tmp_path / "o.tps").read_text() == sound


def test_coco_edits(moths):
    draft, expected = Draft(moths), copy.deepcopy(MOTHS)
    draft.move(0, 2, (100.5, 50))
    expected["annotations"][0]["keypoints"][6:9] = [100.5, 50, 1]
    draft.delete(1, 0)
    expected["annotations"][1]["keypoints"][:3] = [0, 0, 0]
    expected["annotations"][1]["num_keypoints"] = 5
    assert json.loads(quietly(draft.collection, ".json")) == expected
    draft.add(1, (7, 8))
    draft.rename(1, 5, "g")
    expected["categories"][0]["keypoints"].append("g")
    for annotation in expected["annotations"]:
        annotation["keypoints"] += [7, 8, 2] if annotation["id"] == 901 else [0, 0, 0]
    expected["annotations"][1]["num_keypoints"] = 6
    assert json.loads(quietly(draft.collection, ".json")) == expected


def test_a_landmark_that_is_renamed_everywhere_keeps_its_place(moths):
    expected = copy.deepcopy(MOTHS)
    expected["categories"][0]["keypoints"][1] = "head"
    renamed = replace(moths, label_names=expected["categories"][0]["keypoints"])
    assert json.loads(quietly(renamed, ".json")) == expected


def test_images_that_are_left_out_go_and_those_never_loaded_stay(tmp_path):
    content = copy.deepcopy(MOTHS)
    content["images"].append({"id": 5, "file_name": "empty.jpg"})
    content["annotations"].append({"id": 6, "image_id": 5, "bbox": [1, 2, 3, 4]})
    moths = load(write(tmp_path, {"p.json": json.dumps(content)}))
    written = json.loads(quietly(replace(moths, images=moths.images[1:]), ".json"))
    assert written == content | {key: content[key][1:] for key in ("images", "annotations")}


def test_two_coco_files_are_joined_with_ids_of_their_own(tmp_path):
    other = json.dumps(MOTHS).replace('"m', '"n').replace('"noth"', '"moth"')
    both = load(write(tmp_path / "in", {"train.json": json.dumps(MOTHS), "val.json": other}))
    write_collection(both, tmp_path / "o.json")
    written = json.loads((tmp_path / "o.json").read_text())
    assert written["annotations"][:5] == MOTHS["annotations"]
    assert len({annotation["id"] for annotation in written["annotations"]}) == 10
    assert contents(load(tmp_path / "o.json")) == contents(both)


def test_coco_images_gain_points_in_their_own_records(tmp_path):
    content = copy.deepcopy(MOTHS)
    content["images"] += [{"id": 5, "file_name": "x/boxed.png"}, {"id": 6, "file_name": "y.png"}]
    box = {"id": 1, "image_id": 5, "category_id": 7, "bbox": [1, 2, 3, 4]}
    content["annotations"].append(box)
    pictures = dict.fromkeys(["x/boxed.png", "y.png", "z.png"], png())
    write(tmp_path / "in", {"p.json": json.dumps(content)} | pictures)
    assert len(load(tmp_path / "in/p.json", keep_unannotated=True)) == 7
    written = json.loads(
        quietly(with_placed(load(tmp_path / "in", keep_unannotated=True)), ".json")
    )
    new_image = {"id": 105, "file_name": "z.png", "width": 64, "height": 48}
    assert written["images"] == [*content["images"], new_image]
    assert written["annotations"][:5] == MOTHS["annotations"]
    gained = {
        "keypoints": [10, 20, 2, 0, 0, 0, 30, 40, 2, *[0] * 9],
        "num_keypoints": 2,
        "model_placed": [0.25, *[None] * 5],
    }
    assert written["annotations"][5] == box | gained
    new = [(one["id"], one["image_id"], one["category_id"]) for one in written["annotations"][6:]]
    assert new == [(905, 6, 7), (906, 105, 7)]


def test_tps_edits_keep_the_files_own_way_of_writing(wings):
    assert quietly(wings, ".tps") == TPS.encode("cp1252")
    draft = Draft(wings)
    draft.move(1, 0, (2.5, 40))
    draft.delete(0, 1)
    expected = TPS.replace("1,50 2,00", "2,5 7").replace("9,0 10,0", "-1 -1")
    assert quietly(draft.collection, ".tps") == expected.encode("cp1252")


def test_tps_gains_a_specimen_after_its_own(wings):
    added = "LM=3\n10 27\n-1 -1\n30 7\nIMAGE=c.png\nID=9\nCOMMENT=[model-placed 0.25 - -]\n"
    expected = TPS + added.replace("\n", "\r\n")
    assert quietly(with_placed(wings), ".tps") == expected.encode("cp1252")


def test_tps_specimens_with_too_few_points_or_none(tmp_path):
    text = "LM=3\n1 2\n3 4\n5 6\nID=a\nLM=2\n1 2\n3 4\nID=b\nLM=0\nIMAGE=c.png\nCOMMENT=torn\n"
    wings = load(write(tmp_path, {"t.tps": text, "c.png": png()}))
    filled = "LM=3\n10 27\n-1 -1\n30 7\nIMAGE=c.png\nCOMMENT=torn [model-placed 0.25 - -]\n"
    assert quietly(with_placed(wings), ".tps").decode() == text.partition("LM=0")[0] + filled


@pytest.mark.filterwarnings("ignore:.*(carried|no place)")
@pytest.mark.parametrize("name", ["o.json", "o.tps", "o.zip"])
def test_marks_read_back_and_go_when_a_person_moves_the_point(wings, tmp_path, name):
    path = write(tmp_path / "out", {"c.png": png()}) / name
    write_collection(with_placed(wings), path)
    again = load(path)
    assert [image.placed is None for image in again] == [True, True, False]
    assert (again[2].placed.tolist(), again[2].confidence.tolist()) == ([True, False], [0.25, 1])
    draft = Draft(again)
    draft.move(2, 0, (11, 21))
    write_collection(draft.collection, path)
    assert (load(path)[2].placed, load(path)[2].points[0].round(4).tolist()) == (None, [11, 21])
    assert b"placed" not in path.read_bytes()


def test_an_image_with_another_name_or_scale_is_written_as_it_is_now(wings):
    changed = replace(wings[0], name="z.png", tps_fields={"SCALE": "0.5"})
    with pytest.warns(UserWarning, match="curves"):
        text = collection_bytes(replace(wings, images=[changed]), ".tps").decode()
    assert "IMAGE=z.png\nID=z.png\nSCALE=0.5\n" in text


def test_another_format_says_once_what_it_leaves_out(moths, wings, tmp_path):
    with pytest.warns(UserWarning) as caught:
        write_collection(moths, tmp_path / "o.tps")
    (notice,) = (str(warning.message) for warning in caught)
    assert all(word in notice for word in ("boxes", "segmentations", "skeleton", "names"))
    assert caught[0].filename == __file__
    assert run("audit", tmp_path / "p.json", "--out", tmp_path / "a.tps").stderr.count(notice) == 1
    assert run("match", tmp_path / "p.json", "--out", tmp_path / "m.tps").stderr.count(notice) == 1
    with pytest.warns(UserWarning, match="curves and outlines.*VARIABLES.*SCALE"):
        collection_bytes(wings, ".csv")


@pytest.mark.parametrize(
    "source", ["coco-out-loses-fields/input/p.json", "tps-out-reordered/input/p.tps"]
)
def test_a_saved_run_still_writes_into_its_file(tmp_path, source):
    out = tmp_path / f"o{Path(source).suffix}"
    run("match", CASES / source, "--save", tmp_path / "r.mgm")
    assert "Not carried" not in run("match", tmp_path / "r.mgm", "--out", out).stderr
    assert out.read_bytes() == (CASES / source).read_bytes()
    saved = load_run(tmp_path / "r.mgm")
    assert run_bytes(saved) == (tmp_path / "r.mgm").read_bytes()


def test_a_saved_run_still_writes_into_its_table(tmp_path):
    rows = [
        f"{one.name}\t{x:.3f}\t{y:.3f}\t{n}\tf\r\n"
        for one in load("sample/fish").images[:4]
        for n, (x, y) in enumerate(one.points)
    ]
    given = "".join(["image\tx\ty\tlabel\tsex\r\n", *rows]).encode()
    run("match", write(tmp_path, {"t.tsv": given}) / "t.tsv", "--save", tmp_path / "r.mgm")
    assert quietly(load_run(tmp_path / "r.mgm").problem.collection, ".tsv") == given
    run("match", tmp_path / "r.mgm", "--out", tmp_path / "o.tsv")
    assert (tmp_path / "o.tsv").read_bytes() == given
    assert "sex" in run("match", tmp_path / "r.mgm", "--out", tmp_path / "o.csv").stderr


@pytest.mark.parametrize("name", ["o.csv", "o.xlsx", "o.json", "o.tps", "o.zip"])
@pytest.mark.filterwarnings("ignore:TPS has no place")
def test_matched_points_stay_marked_as_model_placed(tmp_path, name):
    fish = load("sample/fish")
    placed = replace(fish[1], confidence=np.arange(10) / 10, placed=np.ones(10, bool))
    images = [fish[0], placed, fish[2], fish[3]]
    problem = Problem.from_collection(replace(fish, images=images))
    write_tracks(solve(problem, "consensus"), tmp_path / name)
    back = load(tmp_path / name)
    assert [one.placed is not None for one in back] == [False, True, False, False]
    assert back[1].placed.all() and back[1].confidence.tolist() == placed.confidence.tolist()


def test_a_saved_run_of_yolo_keeps_the_boxes_and_says_what_it_lacks(tmp_path):
    run("match", CASES / "yolo-pose/input", "--save", tmp_path / "r.mgm")
    said = run("match", tmp_path / "r.mgm", "--out", tmp_path / "out/data.yaml").stderr
    assert "classes" in said and "JPEG copies" in said
    written, given = (
        folder / "labels/a.txt" for folder in (tmp_path / "out", CASES / "yolo-pose/input")
    )
    assert np.loadtxt(written) == pytest.approx(np.loadtxt(given))


def test_the_matched_landmarks_say_what_they_lack(moths, tmp_path):
    stray = replace(moths[0], points=np.vstack([moths[0].points, [900, 900]]))
    stray = replace(stray, labels=np.append(stray.labels, -1))
    problem = Problem.from_collection(
        replace(moths, images=[stray, *moths.images[1:]]), keep_unlabelled=True
    )
    with pytest.warns(UserWarning, match="Left out 1 point on no track"):
        write_tracks(solve(problem, "consensus"), tmp_path / "o.json")
    said = run("match", tmp_path / "p.json", "--graphs", 4, "--out", tmp_path / "few.json").stderr
    assert "lacks 1 image" in said


def test_a_tps_file_that_is_written_anew_keeps_its_order(wings):
    renamed = replace(wings, images=[replace(one, name=f"new {one.name}") for one in wings])
    with pytest.warns(UserWarning, match="curves"):
        text = collection_bytes(renamed, ".tps").decode()
    assert text.index("new b.png") < text.index("new a.png")


@pytest.mark.parametrize(
    ("suffix", "line"), [(".json", '"file_name": "a.png"'), (".tps", "=a.png")]
)
def test_other_tools_get_the_images_suffix(tmp_path, suffix, line):
    given = load(CASES / "voc-keypoints/input")
    with pytest.warns(UserWarning, match="categories"):
        write_collection(given, tmp_path / f"o{suffix}")
    assert line in (tmp_path / f"o{suffix}").read_text()
    assert [one.name for one in load(tmp_path / f"o{suffix}")] == ["a", "b", "c"]


def test_a_patched_file_is_known_as_output_until_it_is_edited(tmp_path):
    faulty = copy.deepcopy(MOTHS)
    swap(faulty["annotations"][3]["keypoints"], 0, 2, width=3)
    write(tmp_path, {"p.json": json.dumps(faulty)})
    for _ in range(2):
        run("match", tmp_path, "--out", tmp_path / "o.json")
    write_collection(load(tmp_path / "p.json"), tmp_path / "p.json")
    write(tmp_path, {"o.json": json.dumps(MOTHS, indent=1)})
    for name in ("o.json", "p.json"):
        assert (
            "part of the input" in run("match", tmp_path, "--out", tmp_path / name, status=2).stderr
        )


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_overwriting_keeps_the_permissions(moths, tmp_path, mode):
    path = write(tmp_path, {"o.json": "old"}) / "o.json"
    path.chmod(mode)
    os.utime(path, (0, 0))
    write_collection(moths, path)
    assert stat.S_IMODE(path.stat().st_mode) == mode and path.stat().st_mtime > 0
    assert json.loads(path.read_text()) == MOTHS


@pytest.mark.parametrize(
    "arguments",
    [
        "match sample/fish --out o.csv",
        "match sample/fish --save o.mgm",
        "audit sample/fish --out o.tps",
    ],
)
def test_a_write_protected_file_is_refused(tmp_path, monkeypatch, moths, arguments):
    path = tmp_path / arguments.split()[-1]
    path.write_text("old")
    path.chmod(0o444)
    monkeypatch.chdir(tmp_path)
    assert "write-protected" in run(*arguments.split(), status=2).stderr
    (tmp_path / "link.json").symlink_to(path)
    with pytest.raises(InputError, match="write-protected"):
        write_collection(moths, tmp_path / "link.json")
    assert path.read_text() == "old"
