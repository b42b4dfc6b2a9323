"""Each tool's files give the right points, and its traps are avoided."""

import base64
import json

import numpy as np
import pytest
from support.datafiles import (
    NAMES,
    SHAPE,
    coco,
    contents,
    every_format,
    label_texts,
    labelme,
    mat,
    npy,
    npz,
    png,
    rows,
    warned,
    write,
    xlsx,
    zipped,
)

from mgm_viz.data import load
from mgm_viz.errors import InputError

FORMATS = every_format()


def read(folder, name, content):
    return load(write(folder, {name: content}) / name)


@pytest.mark.parametrize("way", ["file", "folder", "zip", "dropped zip"])
@pytest.mark.parametrize("format", FORMATS)
def test_every_format_gives_the_same_points(tmp_path, format, way):
    name, content, labels = FORMATS[format]
    files = {name: content, "a.png": png()}
    if "zip" in way:
        files = {"set.zip": zipped({f"set/{name}": data for name, data in files.items()})}
    write(tmp_path, files)
    collection = load(tmp_path / {"file": name, "zip": "set.zip"}.get(way, ""))
    assert contents(collection) == [("a.png", SHAPE, labels)]
    assert collection[0].picture.size == (64, 48)
    assert len(collection.warnings) == (format == "mat")


@pytest.mark.parametrize("format", ["coco", "labelme", "tps", "ibug", "elastix", "deeplabcut"])
def test_a_format_is_known_by_its_content(tmp_path, format):
    write(tmp_path, {"a.png": png()})
    assert read(tmp_path, "a.txt", FORMATS[format][1])[0].points.tolist() == SHAPE


def test_coco_absent_points_and_several_objects(tmp_path):
    write(tmp_path, {"a.png": png()})
    objects = [1, 2, 2, 9, 9, 0.0, 5, 6, 0.4], [7, 8, 1, 3, 4, 2, 0, 0, 0], [0] * 9
    herd = read(tmp_path, "t.json", coco(*objects))
    assert contents(herd) == [
        ("a.png#1", [[1, 2], [5, 6]], ["nose", "tail"]),
        ("a.png#2", [[7, 8], [3, 4]], ["nose", "eye"]),
    ]
    assert [image.absent for image in herd] == [(1,), (2,)]
    assert herd[0].picture is herd[1].picture is not None
    assert warned(herd, "several objects") and warned(herd, "1 annotation with no keypoints")


def test_coco_finds_images_in_a_sibling_folder(tmp_path):
    write(tmp_path, {"val2017/a.png": png()})
    assert read(tmp_path, "annotations/val.json", FORMATS["coco"][1])[0].picture.size == (64, 48)


def test_labelme_embedded_image_windows_path_and_groups(tmp_path):
    embedded = base64.b64encode(png(80, 60)).decode()
    points = [*SHAPE, [1, 2], [3, 4]]
    content = labelme(points, [1, 1, 1, 2, 2], imagePath="..\\pics\\a.png", imageData=embedded)
    collection = read(tmp_path, "t.json", content)
    assert contents(collection) == [("a.png#1", SHAPE, NAMES), ("a.png#2", points[3:], NAMES[:2])]
    assert collection[0].picture.read().shape == (60, 80, 3)


def test_a_label_shared_by_all_points_is_no_ground_truth(tmp_path):
    content = json.loads(labelme())
    for shape in content["shapes"]:
        shape["label"] = "cell"
    collection = read(tmp_path, "t.json", json.dumps(content))
    assert contents(collection) == [("a.png", SHAPE, None)]
    assert warned(collection, "“cell”")


TPS = (
    "LM=3\r\n10,5 20.\r\n-1 -1\r\n30 40\r\nCURVES=1\r\nPOINTS=2\r\n1 2\r\n3 4\r\n"
    "IMAGE=C:\\wings\\a.png\r\nID=0\r\nSCALE=0,01\r\n"
    "lm=3\r\n1 2\r\n3 4\r\n5 6\r\nimage=b.png\r\nID=1\r\nSCALE=\r\n"
)


@pytest.mark.parametrize(
    ("images", "first", "second", "origin"),
    [
        ({"a.png": png(64, 48), "b.png": png(64, 100)}, 47, 99, None),
        ({"a.png": png(64, 48)}, 47, 47, "the other images"),
        ({}, 40, 40, "the largest y"),
    ],
)
def test_tps_flips_every_specimen(tmp_path, images, first, second, origin):
    wings = read(write(tmp_path, images), "t.tps", TPS)
    assert contents(wings) == [
        ("a.png", [[10.5, first - 20], [30, first - 40]], ["0", "2"]),
        ("b.png", [[1, second - 2], [3, second - 4], [5, second - 6]], ["0", "1", "2"]),
    ]
    assert wings[0].absent == (1,)
    assert warned(wings, "curves")
    flips = [warning for warning in wings.warnings if "upwards" in warning]
    assert [origin in warning for warning in flips] == [True] * bool(origin)


def test_a_wrong_count_is_not_a_point_marked_absent(tmp_path):
    shapes = {"a": SHAPE, "b": [SHAPE[0], [-1, -1], SHAPE[2]], "c": SHAPE[:2]}
    text = "".join(f"LM={len(shape)}\n{rows(shape)}ID={name}\n" for name, shape in shapes.items())
    _, marked, short = read(tmp_path, "t.tps", text)
    assert (marked.labels.tolist(), marked.absent) == ([0, 2], (1,))
    assert (short.labels, short.absent, len(short.points)) == (None, (), 2)


def test_deeplabcut_individuals_split_path_and_likelihood(tmp_path):
    write(tmp_path, {"labeled-data/v1/img0.png": png(), "labeled-data/v2/img0.png": png(9, 9)})
    text = (
        f"scorer,,{',me' * 12}\nindividuals,,{',m1' * 6}{',m2' * 6}\n"
        f"bodyparts,,{(',nose' * 3 + ',tail' * 3) * 2}\ncoords,,{',x,y,likelihood' * 4}\n"
        "labeled-data,v1,img0.png,1,2,0.9,,,,5,6,0.8,7,8,0.1\n"
    )
    mice = read(tmp_path, "labeled-data/v1/CollectedData_me.csv", text)
    assert contents(mice) == [
        ("labeled-data/v1/img0.png#1", [[1, 2]], ["nose"]),
        ("labeled-data/v1/img0.png#2", [[5, 6], [7, 8]], ["nose", "tail"]),
    ]
    assert (mice[0].absent, mice[0].picture.size) == ((1,), (64, 48))


def test_imagej_label_names_the_image_and_its_summary_is_no_point(tmp_path):
    lines = [f"{n},{name}.tif:0001,{n},{n + 1}" for n, name in enumerate("aaabbb")]
    lines += [f"9,{word},2,2" for word in ("Mean", "SD", "Min", "Max")]
    results = read(tmp_path, "Results.csv", "\n".join([" ,Label,X,Y", *lines]))
    assert contents(results) == [
        ("a.tif", [[0, 1], [1, 2], [2, 3]], None),
        ("b.tif", [[3, 4], [4, 5], [5, 6]], None),
    ]
    assert warned(results, "line 8", "summary")


STACK = np.arange(24.0).reshape(4, 3, 2)
CELLS = np.empty((1, 4), object)
CELLS[0] = list(STACK + 1)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("t.npy", npy(STACK)),
        ("t.npy", npy(np.asfortranarray(STACK).astype(">u2"))),
        ("t.npz", npz(**{f"img{n}": shape for n, shape in enumerate(STACK)})),
        ("t.npz", npz(**{f"arr_{n}": shape.T for n, shape in enumerate(STACK)})),
        ("t.mat", mat(data=STACK.transpose(1, 2, 0) + 1)),
        ("t.mat", mat(compress=True, shapes=CELLS, note="text")),
        ("t.mat", mat(set={"points": CELLS, "box": np.eye(2)})),
        ("t.xlsx", xlsx(**{f"img{n}": [["x", "y"], *s.tolist()] for n, s in enumerate(STACK)})),
    ],
    ids=range(8),
)
def test_one_file_of_many_images(tmp_path, name, content):
    write(tmp_path, {f"img{n}.png": png(60 + n, 48) for n in range(4)})
    collection = read(tmp_path, name, content)
    assert [image.points.tolist() for image in collection] == STACK.tolist()
    assert [image.picture.size[0] for image in collection] == [60, 61, 62, 63]


def test_integer_labels_keep_their_values(tmp_path):
    collection = read(tmp_path, "t.csv", "x,y,label\n1,2,5\n3,4,-1\n5,6,2.0\n7,8,\n")
    assert collection[0].labels.tolist() == [5, -1, 2, -1]
    assert label_texts(collection, collection[0]) == ["5", "", "2", ""]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.csv", "index,axis-0,axis-1,axis-2\n0,1,2,3\n", "3-D"),
        ("t.csv", "image,x,y,z\na,1,2,3\na,4,5,6\n", "line 3.*3-D"),
        ("t.csv", " ,Label,X,Y,Slice\n1,s.tif:1,1,2,1\n2,s.tif:2,1,2,2\n", "line 3.*3-D"),
        ("t.txt", "5 2 3\n4 5 6\n7 8 9\n", "line 1.*Add a header"),
        ("t.tps", "LM3=1\n1 2 3\n", "line 1.*3-D"),
        ("t.tps", "LM=3\n1 2\n3 4\nID=1\n", "line 1: LM=3, and 2 points"),
        ("t.tps", "LM=2\n1 2\n3 x\n", "line 3: y is 'x'"),
        ("t.pts", "version: 1\nn_points: 2\n{\n1 2\n3\n}", "line 5"),
        ("t.pts", "version: 1\nn_points: 2\n{\n1 2\n3 4", "braces"),
        ("t.json", '{"images": [\n{]', "line 2, column 2"),
        ("t.json", '{"a": 1}', "neither COCO"),
        ("t.json", "[" * 100_000, "damaged"),
        ("t.json", coco([1, 2, 2]), r"annotations\[0\]: 3 numbers for 3 keypoints"),
        ("t.json", labelme([[1, "up"]]), r"shapes\[0\]: 'up'"),
        ("t.npy", npy(np.ones((5, 3))), "3-D"),
        ("t.npy", npy(np.array([{}], object)), "Python objects"),
        ("t.npy", npy(np.array([[1, np.nan], [1, 2], [3, 4]])), "only x or only y"),
        ("t.npy", npy(np.ones((5, 2)))[:-8], "cut short"),
        ("t.mat", b"MATLAB 7.3 MAT-file" + bytes(200), "-v7"),
        ("t.xls", b"\xd0\xcf\x11\xe0" + bytes(200), "CSV or xlsx"),
        ("t.xlsx", xlsx(S=[["x", "y"], ["=1+1", "=2+2"]]), "sheet S, line 2: x is '=1"),
        ("t.zip", b"PK\x03\x04 no", "damaged"),
        ("t.csv", "", "empty"),
    ],
    ids=range(23),
)
def test_bad_input_names_the_file_and_the_cause(tmp_path, name, content, message):
    with pytest.raises(InputError, match=f"^{name}.*{message}"):
        read(tmp_path, name, content)


def test_real_files(shared):
    formats = shared / "formats"
    horses = load(formats / "coco")
    assert [(len(h.points), len(h.absent)) for h in horses] == [(22, 0), (19, 3), (11, 11)]
    assert label_texts(horses, horses[1])[12:14] == ["Wither", "Hip"]
    wings = load(formats / "tps")
    assert (len(wings), sum(wing.picture is not None for wing in wings)) == (58, 3)
    assert wings[0].points[0].tolist() == [290, 479 - 108]
    mouse = load(formats / "deeplabcut")
    assert label_texts(mouse, mouse[0]) == ["Hand", "Finger1", "Joystick1", "Joystick2"]
    assert [(len(s.points), s.labels) for s in load(formats / "imagej")] == [(71, None), (69, None)]
    assert load(formats / "labelme")[0].points.tolist() == [[345, 174]]
    assert load(formats / "pts/tongue.pts")[0].points[0] == pytest.approx([323.77, 672.85])
    assert load(formats / "pts/artificial_reference.pts")[0].points[0].tolist() == [144, 122]
    with pytest.raises(InputError, match="3-D"):
        load(formats / "napari")
