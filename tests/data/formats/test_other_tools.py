"""CVAT, dlib, PascalVOC, VIA and StereoMorph, and the formats that are only named."""

import json
from pathlib import Path

import numpy as np
import pytest
from support.datafiles import contents, label_texts, png, warned, write, zipped

from mgm_viz.data import collection_bytes, load
from mgm_viz.errors import InputError

CASES = Path(__file__).parents[2] / "fixtures" / "formats"


def read(tmp_path, name, text, **options):
    return load(write(tmp_path, {name: text}) / name, **options)


@pytest.mark.parametrize(
    "case", ["yolo-pose", "cvat-xml", "dlib-xml", "voc-keypoints", "stereomorph", "via-csv"]
)
def test_a_small_export_gives_its_points_labels_and_images(case):
    collection = load(CASES / case / "input")
    expected = json.loads((CASES / case / "expected.json").read_text())["images"]
    assert not collection.warnings
    for image, wanted in zip(collection, expected, strict=True):
        assert Path(image.name).stem == Path(wanted["name"]).stem == image.picture.file.path.stem
        assert (image.points.tolist(), image.labels.tolist()) == (
            wanted["points"],
            wanted["labels"],
        )


def test_the_tools_own_samples(shared):
    cvat, dlib, mugs, via = (
        load(shared / "formats" / name) for name in ("cvat", "dlib", "stereomorph", "via")
    )
    assert contents(cvat) == [("img1.jpg", [[1, 2], [3, 4], [5, 6]], ["0", "1", "2"])]
    assert (len(dlib), {len(face.points) for face in dlib}) == (18, {68})
    assert (dlib[0].name, dlib[0].points[0].tolist()) == ("2007_007763.jpg#1", [201, 107])
    assert (mugs[-1].name, mugs[-1].points[0].tolist()) == ("mug_002", [1136, 303])
    assert label_texts(mugs, mugs[-1])[0] == "Handle_Cup_Out_Top"
    assert [len(image.points) for image in via] == [1, 4]
    assert (via[1].points[0].tolist(), label_texts(via, via[1])[0]) == ([51, 37], 'red "dot"')


def skeleton(shift, frame="", outside="0"):
    return (
        f'<skeleton label="fish" {frame}>'
        f'<points label="nose" outside="0" occluded="1" points="{1 + shift}.50,2.00"/>'
        f'<points label="tail" outside="{outside}" occluded="0" points="{5 + shift},6"/></skeleton>'
    )


def cvat_image(shapes):
    return f'<annotations><image name="a.png" width="64" height="48">{shapes}</image></annotations>'


def test_cvat_skeletons_are_objects_and_outside_is_absent(tmp_path):
    shapes = skeleton(0) + skeleton(10, outside="1") + '<box label="fish" xtl="0"/>'
    fish = read(tmp_path, "t.xml", cvat_image(shapes))
    assert contents(fish) == [
        ("a.png#1", [[1.5, 2], [5, 6]], ["nose", "tail"]),
        ("a.png#2", [[11.5, 2]], ["nose"]),
    ]
    assert fish[1].absent == (1,) and warned(fish, "shapes other than points")
    with pytest.warns(UserWarning, match="other shapes"):
        written = json.loads(collection_bytes(fish, ".json"))
    assert written["annotations"][0]["keypoints"] == [1.5, 2, 1, 5, 6, 2]
    assert (written["images"][0]["width"], written["images"][0]["height"]) == (64, 48)


@pytest.mark.parametrize(
    ("shapes", "labels"),
    [
        ([("eye", "1,2;3,4", ""), ("nose", "5,6", "")], [["eye 0", "eye 1", "nose"]]),
        ([("wing", "1,2;3,4", ""), ("wing", "5,6;7,8", "")], [["0", "1"], ["0", "1"]]),
        ([("a", "1,2", "1"), ("a", "3,4", "2"), ("b", "5,6", "1")], [["a", "b"], ["a"]]),
    ],
)
def test_cvat_points_make_up_objects(tmp_path, shapes, labels):
    text = "".join(f'<points label="{n}" points="{p}" group_id="{g}"/>' for n, p, g in shapes)
    assert [own for *_, own in contents(read(tmp_path, "t.xml", cvat_image(text)))] == labels


def test_cvat_for_video(tmp_path):
    frames = skeleton(0, 'frame="3"') + skeleton(1, 'frame="4"')
    gone = '<skeleton frame="5"><points label="nose" outside="1" points="1,2"/></skeleton>'
    text = f'<annotations><track id="0" label="fish">{frames}{gone}</track></annotations>'
    video = load(write(tmp_path, {"annotations.xml": text, "images/frame_000004.PNG": png()}))
    assert [(one.name, one.points[0, 0], bool(one.picture)) for one in video] == [
        ("frame_000003", 1.5, False),
        ("frame_000004", 2.5, True),
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_dlib_skips_ignored_boxes_and_says_latin_1_whatever_it_wrote(tmp_path, encoding):
    text = (
        "<?xml version='1.0' encoding='ISO-8859-1'?><dataset><images><image file='é.png'>"
        "<box ignore='1'><part name='a' x='9' y='9'/></box><box/>"
        "<box><part name='a' x='1' y='2'/><part name='b' x='2147483647' y='2147483647'/></box>"
        "</image></images></dataset>"
    )
    faces = read(tmp_path, "t.xml", text.encode(encoding))
    assert (contents(faces), faces[0].absent) == ([("é.png", [[1, 2]], ["a"])], (1,))
    assert warned(faces, "2 objects") and not warned(faces, "UTF-8")


def test_voc_files_of_one_image_are_its_objects(tmp_path):
    def voc(x):
        return (
            f'<annotation><image>a</image><keypoints><keypoint name="Nose" visible="0" x="{x}" '
            'y="2" z="0"/><keypoint name="Paw" visible="0" x="0" y="0"/></keypoints></annotation>'
        )

    files = {"cat/a_1.xml": voc(1), "cat/a_2.xml": voc(7), "JPEGImages/a.png": png()}
    cats = load(write(tmp_path, files))
    assert contents(cats) == [("a#1", [[1, 2]], ["Nose"]), ("a#2", [[7, 2]], ["Nose"])]
    assert cats[1].picture and cats[1].absent == (1,) and warned(cats, "not visible")


def via_region(x, part):
    attributes = {"quality": {"good": True}, "which": part}
    return {
        "shape_attributes": {"name": "point", "cx": x, "cy": 2},
        "region_attributes": attributes,
    }


VIA_2 = {"a.png9": {"filename": "a.png", "regions": [via_region(1, "nose"), via_region(3, "tail")]}}
VIA_3 = {
    "attribute": {"1": {"aname": "which", "options": {"0": "nose", "1": "tail"}}},
    "file": {"4": {"fname": "a.png"}},
    "view": {"7": {"fid_list": ["4"]}},
    "metadata": {
        "7_a": {"vid": "7", "z": [], "xy": [1, 1, 2], "av": {"1": "0"}},
        "7_b": {"vid": "7", "z": [], "xy": [2, 0, 0, 5, 5], "av": {}},
        "7_c": {"vid": "7", "z": [], "xy": [1, 3, 2], "av": {"1": "1"}},
    },
}


@pytest.mark.parametrize("content", [VIA_2, {"_via_img_metadata": VIA_2}, VIA_3])
def test_via_exports_and_projects(tmp_path, content):
    found = contents(read(tmp_path, "t.json", json.dumps(content)))
    assert found == [("a.png", [[1, 2], [3, 2]], ["nose", "tail"])]


def shapes(rows, count=2):
    return (
        "<shapes type=list>\n\t<landmarks.scaled type=matrix rownames=TRUE nrow=1 ncol=2 >\n"
        "\t\tfin tip\t0.1\t-0.2\n\t</landmarks.scaled>\n"
        f"\t<landmarks.pixel type=matrix rownames=TRUE colnames=FALSE nrow={count} ncol=2 >\n"
        f"{rows}\t</landmarks.pixel>\n\t<curves.pixel type=list>\n\t</curves.pixel>\n</shapes>\n"
    )


def test_stereomorph_takes_the_pixels_and_na_is_absent(tmp_path):
    fish = read(tmp_path, "a.txt", shapes("\t\tfin tip\t10\t20\n\t\teye\tNA\tNA\n"))
    assert (contents(fish), fish[0].absent) == ([("a", [[10, 20]], ["fin tip"])], (1,))
    assert warned(fish, "curves")


@pytest.mark.parametrize(
    "doctype",
    ['[<!ENTITY n "a.png">]', '[<!ENTITY n SYSTEM "secret.txt">]', 'SYSTEM "secret.txt"'],
)
def test_xml_has_no_entities_and_refers_to_no_file(tmp_path, doctype):
    write(tmp_path, {"secret.txt": "hidden"})
    text = f"<!DOCTYPE annotation {doctype}><annotation><image>&n;</image></annotation>"
    with pytest.raises(InputError, match="DOCTYPE is not read"):
        read(tmp_path, "t.xml", text)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.h5", b"\x89HDF\r\n", "DeepLabCut.*CSV"),
        ("t.analysis.h5", b"\x89HDF\r\n", "SLEAP.*Export Analysis CSV"),
        ("t.slp", b"\x89HDF\r\n", "SLEAP.*Export Analysis CSV"),
        ("t.roi", b"Iout\0\xe4", "ImageJ ROIs.*Measure"),
        ("RoiSet.zip", zipped({"0001-0002.roi": b"Iout\0\xe4"}), "ImageJ ROIs.*Measure"),
        ("t.nts", "1 2 4 0\n1 2 3 4\n5 6 7 8\n", "NTS.*TPS"),
        ("t.txt", '"wings\n1 2L 4 0 DIM=2\na b\n1 2 3 4\n5 6 7 8\n', "NTS.*TPS"),
        ("t.csv", "# Exported using VGG Image Annotator (…)\n# CSV_HEADER = a,b\n", "VIA 3.*JSON"),
        ("t.xml", "<marks><p x='1' y='2'/></marks>", "<marks>, is not that of CVAT"),
        ("t.xml", "<annotation><object><bndbox/></object></annotation>", "boxes and no keypoints"),
        ("t.xml", "\n<annotations>\n<image>\n</annotations>", "line 4: this is not valid XML"),
        ("t.xml", cvat_image('<points label="a" points="1,up"/>'), "a.png: 'up' is no coordinate"),
        ("t.txt", shapes("\t\teye\t1\t2\n"), "line 5.*nrow"),
        ("t.txt", shapes("\t\teye\t1\n", 1), "line 6: expected a name, x and y"),
        ("t.txt", "<shapes type=list>\n<landmarks type=matrix nrow=1 ncol=3 >\n", "3-D"),
    ],
    ids=range(15),
)
def test_what_is_not_read_is_named_with_a_cure(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(tmp_path, name, content)
    assert name in str(caught.value)


def test_unread_files_beside_good_ones_only_warn(tmp_path):
    files = {"a.png": png(), "t.csv": "image,x,y\na.png,1,2\n", "t.h5": b"", "more.slp": b""}
    collection = load(write(tmp_path, files | {"a.png.aux.xml": "<!DOCTYPE x><PAMDataset>"}))
    assert np.array_equal(collection[0].points, [[1, 2]])
    assert warned(collection, "more.slp", "SLEAP") and not warned(collection, "t.h5")
