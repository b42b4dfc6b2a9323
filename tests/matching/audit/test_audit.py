"""The audit finds what is wrong, names the right points, and leaves the rest alone."""

import json
import threading
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from support.appearance_trials import PixelsInMemory
from support.consensus_trials import WILLOW, collection, with_swaps

import mgm_viz as mgm
from mgm_viz.cli import main
from mgm_viz.data import LandmarkImage, write_collection

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def fish():
    return collection("sample/fish")


def changed(original, index, **fields):
    images = list(original)
    images[index] = replace(images[index], **fields)
    return replace(original, images=images)


def without(original, index, lost, **fields):
    image = original[index]
    kept = {"points": np.delete(image.points, lost, 0), "labels": np.delete(image.labels, lost)}
    return changed(original, index, **kept | fields)


def test_willow_has_three_faulty_annotations_and_one_short_face(shared):
    found = {s.image: s for name in WILLOW for s in mgm.audit(collection(f"willow/{name}"))}
    assert {name: (s.kind, s.points) for name, s in found.items()} == {
        "Cars_030a.png": ("swapped", (5, 6)),
        "060_0003.png": ("swapped", (1, 9)),
        "060_0046.png": ("misplaced", (2,)),
        "image_0160.png": ("count", ()),
    }
    face = found["image_0160.png"].fixed
    assert (face.labels.tolist(), face.absent) == (list(range(8)), (8, 9))


@pytest.mark.parametrize("count", [1, 5, 15])
def test_swaps_planted_in_the_fly_wings(shared, count):
    for seed in range(3):
        faulty, planted = with_swaps(collection("wings"), count, seed)
        assert {suspect.index: suspect.points for suspect in mgm.audit(faulty)} == planted


@pytest.mark.parametrize("name", ["car", "fish", "house"])
def test_sound_labels_raise_no_suspicion(name):
    assert mgm.audit(collection(f"sample/{name}")) == []


def test_fixes_undo_swaps_in_a_copy(fish):
    faulty, planted = with_swaps(fish, 3, 0)
    suspects = mgm.audit(faulty)
    assert [s.score for s in suspects] == sorted((s.score for s in suspects), reverse=True)
    assert suspects[0].typical not in planted
    fixed = mgm.apply_fixes(faulty, suspects)
    for index in planted:
        np.testing.assert_array_equal(fixed[index].labels, fish[index].labels)
        assert not np.array_equal(faulty[index].labels, fish[index].labels)
    with pytest.raises(mgm.InputError, match="the collection that was audited"):
        mgm.apply_fixes(replace(faulty, images=faulty.images[::-1]), suspects)


def test_a_misplaced_point_is_moved_back(fish):
    points = fish[4].points.copy()
    size = np.ptp(points, axis=0).max()
    points[2] += (0, 0.6 * size)
    (suspect,) = mgm.audit(changed(fish, 4, points=points))
    assert (suspect.index, suspect.kind, suspect.points) == (4, "misplaced", (2,))
    assert np.linalg.norm(suspect.fixed.points - fish[4].points) < 0.1 * size


def test_a_point_marked_absent_is_no_fault_but_one_just_lacking_is(fish):
    gappy = fish
    for index in range(0, len(fish), 2):
        lost = np.random.default_rng(index).permutation(10)[: 1 + index % 5]
        gappy = without(gappy, index, lost, absent=tuple(fish[index].labels[lost].tolist()))
    assert mgm.audit(gappy) == []
    (suspect,) = mgm.audit(without(gappy, 5, [3]))
    assert (suspect.index, suspect.kind) == (5, "count")
    assert suspect.fixed.absent == (fish[5].labels[3],)


@pytest.mark.parametrize("lost", [[0], [0, 1], [4, 9], [2, 5, 7]])
def test_an_image_with_too_few_points_and_no_labels_is_labelled_by_the_shape(fish, lost):
    (suspect,) = mgm.audit(without(fish, 6, lost, labels=None))
    np.testing.assert_array_equal(suspect.fixed.labels, np.delete(fish[6].labels, lost))


def test_a_point_too_many_is_named(fish):
    image = fish[3]
    points = np.vstack([image.points, image.points.min(axis=0) - 20])
    (suspect,) = mgm.audit(changed(fish, 3, points=points, labels=None))
    assert (suspect.kind, suspect.points) == ("count", (10,))
    np.testing.assert_array_equal(suspect.fixed.labels, image.labels)


def test_upside_down_is_no_fault_but_a_lone_mirror_image_is_listed(fish):
    assert mgm.audit(changed(fish, 1, points=-fish[1].points)) == []
    (suspect,) = mgm.audit(changed(fish, 1, points=fish[1].points * (-1, 1)))
    assert suspect.index == 1


def twins(swapped):
    """Twelve images whose last two landmarks nearly coincide, and a look for each landmark."""
    random = np.random.default_rng(0)
    shape = np.vstack([random.uniform(20, 180, (6, 2)), [(100, 100), (102, 100)]])
    images, true_labels = [], {}
    for index in range(12):
        points = shape + random.normal(0, 2, shape.shape)
        true_labels |= {tuple(point): label for label, point in enumerate(points)}
        labels = np.array([0, 1, 2, 3, 4, 5, 7, 6]) if index == swapped else np.arange(8)
        picture = PixelsInMemory(random.integers(0, 255, (200, 200, 3), np.uint8))
        images.append(LandmarkImage(f"{index}.png", points, labels, picture))

    def look(pixels, points):
        labels = [true_labels[tuple(point)] for point in points]
        return np.eye(8)[labels] + random.normal(0, 0.1, (len(points), 8))

    return mgm.Collection("twins", images), look


def test_appearance_finds_a_swap_that_shape_cannot():
    faulty, look = twins(swapped=4)
    assert mgm.audit(faulty) == []
    (suspect,) = mgm.audit(faulty, appearance=look)
    assert (suspect.index, suspect.kind, suspect.points) == (4, "swapped", (6, 7))


def test_an_image_with_no_picture_is_audited_by_shape_with_a_warning(fish):
    faulty, planted = with_swaps(fish, 1, 0)
    with pytest.warns(UserWarning, match="only shape"):
        suspects = mgm.audit(changed(faulty, *planted, picture=None), appearance="sift")
    assert {suspect.index: suspect.points for suspect in suspects} == planted


def test_the_command_takes_an_appearance():
    result = CliRunner().invoke(main, ["audit", "sample/fish", "--appearance", "sift"])
    assert result.exit_code == 0 and "No suspects" in result.stdout
    assert "Looking at the images" in result.stderr


def test_what_cannot_be_audited_is_refused(fish):
    unlabelled = replace(fish, images=[replace(image, labels=None) for image in fish])
    refusals = {"no labels": unlabelled, "too small": replace(fish, images=fish.images[:3])}
    for message, source in (refusals | {"needs a Collection": "sample/fish"}).items():
        with pytest.raises(mgm.InputError, match=message):
            mgm.audit(source)


def test_an_audit_can_be_cancelled(fish):
    cancel = threading.Event()
    with pytest.raises(mgm.Cancelled):
        mgm.audit(fish, lambda *_: cancel.set(), cancel)


@pytest.fixture
def faulty_file(fish, tmp_path):
    faulty, planted = with_swaps(fish, 2, 1)
    write_collection(faulty, tmp_path / "fish.csv")
    return tmp_path / "fish.csv", {fish[index].name for index in planted}


def command(*arguments):
    return CliRunner().invoke(main, ["audit", *map(str, arguments)])


def test_the_command_lists_suspects_as_text_or_json(faulty_file):
    path, names = faulty_file
    text = command(path).stdout
    assert text.startswith("2 suspects in the 40 images") and all(name in text for name in names)
    rows = json.loads(command(path, "--json").stdout)["suspects"]
    assert {row["image"] for row in rows} == names
    assert set(rows[0]) == {"image", "points", "reason", "score", "kind", "fix", "typical"}
    assert all(row["kind"] == "swapped" and len(row["points"]) == 2 for row in rows)
    assert json.loads(command("sample/fish", "--json").stdout) == {"suspects": []}


def test_the_command_writes_accepted_fixes_to_a_new_file(faulty_file):
    path, names = faulty_file
    accepted, left = sorted(names)
    assert command(path, "--out", path.with_name("all.csv")).exit_code == 0
    assert mgm.audit(mgm.load(path.with_name("all.csv"))) == []
    assert command(path, "--out", path.with_name("one.csv"), "--accept", accepted).exit_code == 0
    assert [s.image for s in mgm.audit(mgm.load(path.with_name("one.csv")))] == [left]


def test_the_command_never_overwrites(faulty_file):
    path, _ = faulty_file
    other, link, new = (path.with_name(f"{name}.csv") for name in ("other", "link", "new"))
    other.write_text("mine")
    link.symlink_to(path)
    before = path.read_bytes()
    for out in (path, other, link):
        assert command(path, "--out", out).exit_code != 0
    assert "no fix for nobody" in command(path, "--out", new, "--accept", "nobody").stderr
    assert (path.read_bytes(), other.read_text(), new.exists()) == (before, "mine", False)
