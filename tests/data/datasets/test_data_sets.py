"""The named collections, by name and by path, with their quirks."""

import numpy as np
import pytest
from scipy.io import loadmat
from support.datafiles import contents, png, rows, warned, write

from mgm_viz.data import NAMED, load
from mgm_viz.errors import InputError


def settings(collection):
    return collection.kind, collection.sigma2, collection.length_weight


@pytest.mark.parametrize(
    ("name", "landmarks", "expected"),
    [
        ("house", 30, ("sequence", 0.05, 1)),
        ("car", 19, ("sequence", 0.05, 1)),
        ("fish", 10, ("photos", 0.1, 0.9)),
    ],
)
def test_samples(name, landmarks, expected):
    sample = load(f"sample/{name}")
    assert all(sorted(image.labels) == list(range(landmarks)) and image.picture for image in sample)
    assert (settings(sample), sample.warnings) == (expected, ())
    assert "Rendered" in sample.credit


@pytest.mark.parametrize(
    ("name", "count"),
    [("Car", 40), ("Duck", 50), ("Face", 109), ("Motorbike", 40), ("Winebottle", 66)],
)
def test_willow(shared, name, count):
    folder = shared / "datasets/WILLOW-ObjectClass" / name
    willow = load(f"willow/{name.lower()}")
    assert (len(willow), settings(willow)) == (count, ("photos", 0.1, 0.9))
    assert contents(willow) == contents(load(folder))
    for image in willow:
        original = loadmat((folder / image.name).with_suffix(".mat"))["pts_coord"]
        assert np.array_equal(image.points, original.T - 1) and image.picture
        assert (image.labels is None) == (image.name == "image_0160.png")
    assert len(willow.warnings) == warned(willow, "image_0160", "8 points") == (name == "Face")


@pytest.mark.parametrize(
    ("name", "count", "file"), [("house", 111, "label/house{}"), ("hotel", 101, "hotel{}.txt")]
)
def test_cmu(shared, name, count, file):
    folder = shared / "datasets/cmu" / name
    cmu, by_path = load(f"cmu/{name}"), load(folder)
    assert (len(cmu), cmu.warnings) == (count, ())
    assert contents(cmu) == contents(by_path)
    assert settings(cmu) == settings(by_path) == ("sequence", 0.05, 1)
    packed = {image.name: image.points for image in load(folder.parent / "cmum.mat")}
    for frame, image in enumerate(cmu):
        assert (image.name, image.labels.tolist()) == (f"{name}.seq{frame}.png", list(range(30)))
        assert np.array_equal(image.points, np.loadtxt(folder / file.format(frame + 1)))
        assert packed[f"{name}.seq{frame}"] == pytest.approx(image.points, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "images", "points", "first"),
    [
        ("cmu/house", "houses/house.seq{}.png", "houses/house{}", 1),
        ("cmu/house", "house/images/house.seq{}.png", "house/label/house{}", 1),
        ("cmu/hotel", "hotel/hotel.seq{}.png", "hotel/hotel{}.txt", 1),
        ("pose/volvoc70", "pose/VolvoC70/img/volvo{}.png", "pose/VolvoC70/point/volvo{}", 0),
        ("pose/volvoc70", "pose/VolvoC70/img/volvo{}.png", "pose/VolvoC70/point/volvo{}", 1),
        ("pose/houseblack", "houseblack/frames/f{:03}.png", "houseblack/marks/p{}", 5),
    ],
)
def test_sequence_layouts(tmp_path, monkeypatch, name, images, points, first):
    monkeypatch.setenv("MGM_VIZ_DATA", str(tmp_path))
    for frame in range(12):
        write(tmp_path, {images.format(frame): png(20 + frame)})
        write(tmp_path, {points.format(frame + first): rows([[frame, 1], [2, 3], [4, 5]])})
    write(
        NAMED[name].folder, {"correct": "1 1\n2 2\n", "houses.txt": "1 2\n3 4\n", "info.mat": "?"}
    )
    for sequence in (load(name), load(NAMED[name].folder)):
        assert [image.picture.size[0] - 20 for image in sequence] == list(range(12))
        assert [image.points[0, 0] for image in sequence] == list(range(12))
        assert (sequence.kind, sequence[0].labels.tolist()) == ("sequence", [0, 1, 2])


@pytest.mark.parametrize(
    ("name", "cure"),
    [("willow/duck", "mgm-viz fetch willow/duck"), ("pose/volvoc70", "Put your copy")],
)
def test_an_absent_data_set_says_how_to_get_it(tmp_path, monkeypatch, name, cure):
    monkeypatch.setenv("MGM_VIZ_DATA", str(tmp_path))
    assert not NAMED[name].present
    with pytest.raises(InputError, match=cure) as error:
        load(name)
    assert str(tmp_path) in str(error.value)
