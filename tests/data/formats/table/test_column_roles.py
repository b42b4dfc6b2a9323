"""Ordinary tables, as each tool's users write them, give the right points on the right photos."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.datafiles import contents, mat, npz, png, saved, warned, write, xlsx

from mgm_viz.data import load
from mgm_viz.errors import InputError

CASES = Path(__file__).parents[3] / "fixtures" / "tables"
PARTS = ["nose", "eye", "fin", "tail"]
SHAPES = {
    stem: [[x + 3 * n, y + 2 * n] for x, y in [(20, 30), (90, 10), (150, 45), (120, 90)]]
    for n, stem in enumerate("abc")
}
# Each photo is known by its width.
PHOTOS = {f"{stem}.png": png(200 + n, 100) for n, stem in enumerate(SHAPES)}
NUMBERED = ["0", "1", "2", "3"]
FROM_ONE = ["1", "2", "3", "4"]


def long(header, row, by_landmark=False):
    """A row for each point, from a format string. The images are not in name order."""
    cells = [
        {"s": stem, "p": part, "k": k + 1, "x": x, "y": y, "i": "abc".index(stem) + 1}
        for stem in "cab"
        for k, (part, (x, y)) in enumerate(zip(PARTS, SHAPES[stem], strict=True))
    ]
    cells.sort(key=lambda own: own["k"] * by_landmark)
    return "\n".join([header, *(row.format(n=n, **own) for n, own in enumerate(cells, 1))]) + "\n"


def wide(header, row, point="{x},{y}", joint=","):
    """A row for each image, in which ``{v}`` is all its points."""
    lines = [
        row.format(s=stem, n=n, v=joint.join(point.format(x=x, y=y) for x, y in SHAPES[stem]))
        for n, stem in enumerate("cab", 1)
    ]
    return "\n".join([header, *lines]).lstrip("\n") + "\n"


def heads(pattern, names=PARTS, joint=","):
    return joint.join(pattern.replace("@", str(name)) for name in names)


def savetxt(array, **options):
    return saved(lambda stream: np.savetxt(stream, array, **options))


def per_image(make, name="{}.txt"):
    return {name.format(stem): make(np.array(shape, float)) for stem, shape in SHAPES.items()}


def on_photos(collection):
    return {
        "abc"[image.picture.size[0] - 200]: (points, labels)
        for image, (_, points, labels) in zip(collection, contents(collection), strict=True)
    }


def read(folder, content, **options):
    files = content if isinstance(content, dict) else {"p.csv": content}
    return load(write(folder, PHOTOS | files), **options)


def roles(collection):
    return {column.title: column.role for column in collection.tables[0].columns}


@pytest.mark.parametrize("case", [p.parent.name for p in sorted(CASES.glob("*/expected.json"))])
def test_the_recorded_cases(case):
    expected = json.loads((CASES / case / "expected.json").read_text())["images"]
    for image, wanted in zip(load(CASES / case / "input"), expected, strict=True):
        assert Path(image.name).stem == Path(wanted["name"]).stem
        assert image.points.tolist() == wanted["points"]
        assert (None if image.labels is None else image.labels.tolist()) == wanted["labels"]
        assert (image.picture is None) == (case == "sleap-csv")


STACK = np.array([SHAPES[stem] for stem in "cab"], float)
FILES = [f"{stem}.png" for stem in "cab"]
SCORED = np.concatenate([STACK, np.full((3, 4, 1), 0.8)], axis=2)
XY = heads("@_x,@_y")
MERGED = [["", *(cell for part in PARTS for cell in (part, None))], ["Photo", *["x", "y"] * 4]]
MERGED += [[stem, *np.ravel(SHAPES[stem]).tolist()] for stem in "cab"]

ORDINARY = {
    "R write.csv": (long('"","specimen","lm","x","y"', '"{n}","{s}","{p}",{x},{y}'), PARTS),
    "R write.csv2": (long('"";"img";"LM";"X";"Y"', '"{n}";"{s}.png";{k};{x},0;{y},0'), FROM_ONE),
    "R write.table": (long('"id" "part" "x" "y"', '"{n}" "{s}" "{p}" {x} {y}'), PARTS),
    "R write.table, a subset": (long('"id" "x" "y"', '"{n}7" "{s}" {x} {y}'), None),
    "R pivot_longer": (long("Tier,Punkt,x,y", "{s},{p},{x},{y}", by_landmark=True), PARTS),
    "R geomorph": (wide('"",' + heads('"@.X","@.Y"', FROM_ONE), '"{s}",{v}'), FROM_ONE),
    "R unnamed matrix": (wide('"",' + heads('"V@"', range(1, 9)), '"{s}",{v}'), NUMBERED),
    "R numbers and an id": (wide(f'"","sex","Museum no",{XY}', '"{n}","f","{s}",{v}'), PARTS),
    "R repeated names": (wide("id,x,y,x.1,y.1,x.2,y.2,x.3,y.3", "{s},{v}"), NUMBERED),
    "R, tabs, one name short": (
        wide(heads("x@\ty@", FROM_ONE, "\t"), "{s}\t{v}", "{x}\t{y}", "\t"),
        FROM_ONE,
    ),
    "R X1 and X2": (
        per_image(lambda s: '"X1","X2"\n' + "".join(f"{x},{y}\n" for x, y in s), "{}.csv"),
        None,
    ),
    "Excel merged header": ({"p.xlsx": xlsx(Fish=MERGED)}, PARTS),
    "Excel x, y, x, y": (wide("Photo,X,Y,X,Y,X,Y,X,Y", "{s}.png,{v}"), NUMBERED),
    "Excel units in headings": (wide("Fish," + heads("@ X (px),@ Y (px)"), "{s},{v}"), PARTS),
    "Excel pixels and mm": (
        long("File,Point,X (mm),Y (mm),X (px),Y (px)", "{s}.png,{p},1.5,2.5,{x},{y}"),
        PARTS,
    ),
    "Excel units row": (wide(f"File,{XY}\n[-]" + ",[px]" * 8, "{s}.png,{v}"), PARTS),
    "Excel numbered points": (long("Specimen,Point,X,Y", "{s},{k},{x},{y}"), FROM_ONE),
    "Excel name and class": (long("Name,Label,Landmark,X,Y", "{s},fish,{p},{x},{y}"), PARTS),
    "Excel folder and file": (long("path,filename,x,y", "C:\\fish,{s}.png,{x},{y}"), None),
    "ImageJ titles with no suffix": (
        long(" ,Label,Area,X,Y,BX,BY,Width,Height", "{n},{s}:0-{n},0,{x},{y},1,2,0,0"),
        None,
    ),
    "ImageJ sequence": (long(" ,Label,X,Y,Slice", "{n},fish:{s}.png,{x},{y},{i}"), None),
    "ImageJ sequence, no titles": (long(" ,X,Y,Slice", "{n},{x},{y},{i}"), None),
    "ImageJ one slice": (
        per_image(
            lambda s: (
                " \tX\tY\tFeretX\tFeretY\tSlice\n"
                + "".join(f"{n}\t{x}\t{y}\t0\t0\t7\n" for n, (x, y) in enumerate(s, 1))
            ),
            "{}_Results.xls",
        ),
        None,
    ),
    "MorphoJ": (
        wide(
            "Id\tSex\tCentroid Size\t" + heads("RawCoord@", range(1, 9), "\t"),
            "{s}\tf\t1{n}.5\t{v}",
            "{x}\t{y}",
            "\t",
        ),
        NUMBERED,
    ),
    "savetxt": (per_image(lambda s: savetxt(s[:, ::-1], header="y x")), None),
    "savetxt, commas": (
        per_image(lambda s: savetxt(s[:, ::-1], header="y,x", delimiter=",")),
        None,
    ),
    "savetxt, mixed": (per_image(lambda s: savetxt(s[:, ::-1], header="y x", delimiter=",")), None),
    "savetxt, mixed again": (per_image(lambda s: savetxt(s[:, ::-1], header="row, col")), None),
    "savetxt, two comments": (
        per_image(lambda s: savetxt(s[:, ::-1], header="x and y of a fish\ncolumns: y x")),
        None,
    ),
    "savetxt, labels": (
        per_image(lambda s: savetxt(np.c_[range(4), s, [2] * 4], header="landmark x y v")),
        NUMBERED,
    ),
    "savetxt, wide": (
        wide("# image " + heads("@_x @_y", joint=" "), "{s} {v}", "{x} {y}", " "),
        PARTS,
    ),
    "pandas": (per_image(lambda s: pd.DataFrame(s).to_csv(), "{}.csv"), None),
    "pandas, no index": (per_image(lambda s: pd.DataFrame(s).to_csv(index=False), "{}.csv"), None),
    "a list with no header": (wide("", "{s}.png {v}", "{x} {y}", " "), NUMBERED),
    "numbered rows with no header": (long("", "{s}.png,{k},{x},{y}"), None),
    "tabs, and spaces in the headings": (
        wide("Photo\t" + heads("@ x\t@ y", joint="\t"), "{s}\t{v}", "{x}\t{y}", "\t"),
        PARTS,
    ),
    "R, landmark by landmark": (long(",id,X,Y,LM", "{n},{s},{x},{y},{p}", by_landmark=True), PARTS),
    "MorphoJ, columns moved": (
        "Id,RawCoord8,"
        + heads("RawCoord@", range(1, 8))
        + "".join(
            f"\n{stem},{shape[3][1]}," + heads("@", np.ravel(shape)[:7])
            for stem, shape in SHAPES.items()
        ),
        NUMBERED,
    ),
    "a units row beside remarks": (long("img,x,y,remarks\n,-,-,seen", "{s},{x},{y},seen"), None),
    "a padded title, and no header": (
        per_image(lambda s: b"A fish\t\n" + savetxt(s, delimiter="\t")),
        None,
    ),
    "a box on the row of each point": (
        long("image,x,y,width,height,lm_x,lm_y,part", "{s},{i},5,160,90,{x},{y},{p}"),
        PARTS,
    ),
    "landmarks named by a letter": (wide("img," + heads("@_x,@_y", "pqcd"), "{s},{v}"), [*"pqcd"]),
    "letters after the axis": (wide("img," + heads("x_@,y_@", "klmn"), "{s},{v}"), [*"klmn"]),
    "camel case": (wide("img," + heads("@X,@Y,@Score"), "{s},{v}", "{x},{y},0.5"), PARTS),
    "one prefixed pair": (long("img,kp_name,kp_x,kp_y", "{s},{p},{x},{y}"), PARTS),
    "errors beside": (long("img,x,y,x_err,y_err,x_mm,y_mm", "{s},{x},{y},1,1,2,2"), None),
    "a box as x, y, w, h": (wide(f"image,x,y,w,h,{XY}", "{s},10,5,160,93,{v}"), PARTS),
    "a box as x1 to y2": (wide(f"image,x1,y1,x2,y2,{XY}", "{s},10,5,170,98,{v}"), PARTS),
    "a box by name": (wide(f"image,bbox_x,bbox_y,bbox_w,bbox_h,{XY}", "{s},1,5,9,9,{v}"), PARTS),
    "a box and the points": (
        long("image,x_min,y_min,x_max,y_max,point_x,point_y", "{s},1,2,3,4,{x},{y}"),
        None,
    ),
    "a box with its size": (wide(f"id,fish_x,fish_y,fish_w,fish_h,{XY}", "{s},1,5,9,9,{v}"), PARTS),
    "a box by its centre": (wide(f"id,center_x,center_y,w,h,{XY}", "{s},1,5,9,{n},{v}"), PARTS),
    "a box by its edges": (
        wide(f"id,x_left,y_top,x_right,y_bottom,{XY}", "{s},1,5,9,9,{v}"),
        PARTS,
    ),
    "R, read back and written again": (long('"X","img","x","y"', '{n},"{s}",{x},{y}'), None),
    "R, saved again by Excel": (long("x,y,image,", "{n},{x},{y},{s}"), None),
    "a last column with no heading": (long("n,image,x,y,", "{n},{s},{x},{y},7"), None),
    "a mark, a tab and the header": (long("#\tx\ty\timage", "{x}\t{y}\t{s}"), None),
    "makesense.ai": (long("", "{p},{x},{y},{s}.png,200,100"), PARTS),
    "TrackMate": (
        long(
            "LABEL,TRACK_ID,POSITION_X,POSITION_Y,POSITION_Z,FRAME\nLabel,Track ID,X,Y,Z,Frame\n"
            ",,(pixel),(pixel),(pixel),",
            "ID{n},{k},{x},{y},0,{i}",
        ),
        FROM_ONE,
    ),
    "a file's own words": (per_image(savetxt, "manual landmarks {}.txt"), None),
    "a glued suffix": (per_image(savetxt, "{}LM.txt"), None),
    "npz with boxes": (
        {"p.npz": npz(files=FILES, bbox=np.ones((3, 2, 2)), size=np.ones((3, 2)), ann=STACK)},
        None,
    ),
    "npz with scores": ({"p.npz": npz(paths=FILES, keypoints=SCORED, parts=PARTS)}, PARTS),
    "npz x and y": ({"p.npz": npz(ids=list("cab"), x=STACK[..., 0], y=STACK[..., 1])}, None),
}


@pytest.mark.parametrize("table", ORDINARY)
def test_an_ordinary_table(tmp_path, table):
    content, labels = ORDINARY[table]
    expected = {stem: (shape, labels) for stem, shape in SHAPES.items()}
    assert on_photos(read(tmp_path, content)) == expected


@pytest.mark.parametrize(
    "heading",
    ["Landmark ID", "lm", "keypoint_name", "body_part", "joint", "node", "marker", "Punkt"],
)
def test_label_headings(tmp_path, heading):
    collection = read(tmp_path, long(f"image,{heading},x,y", "{s},{p},{x},{y}"))
    assert on_photos(collection)["a"] == (SHAPES["a"], PARTS)
    assert warned(collection, "--columns") == (heading == "Punkt")


@pytest.mark.parametrize(
    ("heading", "shown", "hidden"),
    [
        ("visible", "TRUE", "FALSE"),
        ("v", "2", "0"),
        ("Visibility", "1.0", "0.0"),
        ("vis", "yes", "no"),
        ("missing", "0", "1"),
        ("occluded", "false", "true"),
    ],
)
def test_a_point_that_is_not_visible_is_absent(tmp_path, heading, shown, hidden):
    tables = (
        f"image,part,x,y,{heading}\na,nose,20,30,{shown}\na,eye,5,6,{hidden}\n",
        f"image,nose_x,nose_y,nose_{heading},eye_x,eye_y,eye_{heading}\na,20,30,{shown},5,6,{hidden}\n",
        f"image,x,y,{heading},x,y,{heading}\na,20,30,{shown},5,6,{hidden}\n",
    )
    for table in tables:
        (image,) = read(tmp_path, table)
        assert (image.points.tolist(), image.labels.tolist(), image.absent) == (
            [[20, 30]],
            [0],
            (1,),
        )


@pytest.mark.parametrize(
    ("content", "points"),
    [
        ("x,y,label\n20,30,nose\n-1,-1,eye\n", [[20, 30]]),
        ("x,y,label\n20,30,nose\n-9999.0,-9999.0,eye\n", [[20, 30]]),
        ("x,y,label\n20,30,nose\n-1,4,eye\n", [[20, 30], [-1, 4]]),
        ("x,y\n-1,-1\n-1,1\n1,-1\n1,1\n", [[-1, -1], [-1, 1], [1, -1], [1, 1]]),
        ("x,y,score\n20,30,0.9\n0,0,0\n", [[20, 30]]),
        ("x,y,visibility\n20,30,0.9\n5,6,0.1\n", [[20, 30], [5, 6]]),
        ("image,point,x,y,track\na,0,20.0,30.0,0\na,1,-1.0,-1.0,\n", [[20, 30], [-1, -1]]),
        ("0 1\n20 30\n", [[0, 1], [20, 30]]),
        (
            {"p.mat": mat(xy=[[21, 31], [7, 8], [6, 7]], visible=[True, False, True])},
            [[20, 30], [5, 6]],
        ),
        ({"p.npz": npz(points=[[20, 30], [-1, -1], [5, 6]])}, [[20, 30], [5, 6]]),
        ({"p.npz": npz(kpts=[[20, 30, 2], [7, 8, 0], [5, 6, 1]])}, [[20, 30], [5, 6]]),
        ({"p.npz": npz(xy=[[20, 30], [7, 8], [5, 6]], visible=[1, 0, 1])}, [[20, 30], [5, 6]]),
    ],
)
def test_numbers_that_stand_for_no_point(tmp_path, content, points):
    assert read(tmp_path, content)[0].points.tolist() == points


def test_row_numbers_are_not_taken_for_numbered_photos(tmp_path):
    write(tmp_path, {f"{n}.png": png(60 + n) for n in range(1, 13)})
    table = f",{XY}\n" + "".join(f"{n},{n},1,2,3,4,5,6,7\n" for n in range(12))
    collection = load(write(tmp_path, {"p.csv": table}))
    assert [image.picture.size[0] - image.points[0, 0] for image in collection] == [61] * 12
    assert warned(collection, "by their order")


def test_landmark_numbers_are_not_taken_for_numbered_photos(tmp_path):
    files = {f"{n}.png": png(60 + n) for n in range(1, 5)}
    files |= {f"{n}.csv": "id,x,y\n1,1,2\n2,3,4\n3,5,6\n" for n in range(1, 5)}
    assert [len(image.points) for image in load(write(tmp_path, files))] == [3] * 4


def test_a_spreadsheet_has_dropped_the_leading_zeros(tmp_path):
    files = {
        "007.png": png(7),
        "012.png": png(12),
        "p.csv": "Nr,x1,y1,x2,y2\n12,1,2,3,1\n7,1,2,3,1\n",
    }
    found = {image.name: image.picture.size[0] for image in load(write(tmp_path, files))}
    assert found == {"7": 7, "12": 12}


@pytest.mark.parametrize("name", ["image", "voucher"])
def test_numbered_landmarks_on_numbered_photos(tmp_path, name):
    files = {f"{n}.png": png(60 + n) for n in (1, 2, 3)}
    rows = "".join(f"m,{n},{n},9,8,7\n" for n in (3, 1, 2))
    collection = load(write(tmp_path, files | {"p.csv": f"animal,{name},1.x,1.y,2.x,2.y\n{rows}"}))
    assert [image.picture.size[0] - image.points[0, 0] for image in collection] == [60] * 3


def test_an_unfamiliar_id_is_never_paired_by_order(tmp_path):
    collection = read(tmp_path, wide(f"Voucher,{XY}", "MZ-{s},{v}"))
    assert [(image.name, image.picture) for image in collection] == [
        (f"MZ-{s}", None) for s in "abc"
    ]


def test_several_animals_on_one_image(tmp_path):
    table = "image,Tier,part,x,y\na,m,nose,1,2\na,f,nose,3,4\na,m,eye,5,6\na,f,eye,7,8\n"
    collection = read(tmp_path, table)
    assert contents(collection) == [
        ("a#1", [[1, 2], [5, 6]], ["nose", "eye"]),
        ("a#2", [[3, 4], [7, 8]], ["nose", "eye"]),
    ]
    assert roles(collection)["Tier"] == "object"


def test_one_name_in_two_folders(tmp_path):
    write(tmp_path, {"may/a.png": png(10), "june/a.png": png(20)})
    write(tmp_path, {"p.csv": "folder,file,x,y\nmay,a.png,1,2\njune,a.png,3,4\n"})
    found = {image.name: image.picture.size[0] for image in load(tmp_path)}
    assert found == {"may/a.png": 10, "june/a.png": 20}


def test_a_file_of_another_image_does_not_borrow_a_shorter_name(tmp_path):
    files = {"wing_1.png": png(), "wing_1.txt": "1 2\n3 4\n", "wing_1_left.txt": "5 6\n7 8\n"}
    collection = load(write(tmp_path, files | {"wing_2.png": png(), "wing_2_3.txt": "5 6\n7 9\n"}))
    assert [image.name for image in collection if image.picture] == ["wing_1.png"]


def test_a_y_up_table_is_known_by_its_twin_also_when_named_alone():
    collection = load(CASES / "y-up-csv-beats-tps/input/p.csv")
    assert [image.points.tolist() for image in collection] == list(SHAPES.values())
    assert warned(collection, "p.tps", "point up")


def test_every_column_is_accounted_for(tmp_path):
    header = ",file,sex,part,x,y,visible,score,xmin,ymin,xmax,ymax,frame"
    collection = read(tmp_path, long(header, "{n},{s}.png,f,{p},{x},{y},1,0.5,0,0,9,9,{i}"))
    assert list(roles(collection).values()) == [
        *("row number", "image", "unused", "label", "x", "y", "visibility", "score"),
        *["box"] * 4,
        "frame",
    ]
    assert collection.tables[0].unused == ["sex", "xmin", "ymin", "xmax", "ymax"]
    assert collection.warnings == ()


def test_alike_files_share_one_account(tmp_path):
    (table,) = read(
        tmp_path, per_image(lambda s: savetxt(np.c_[s, s[:, 0]], header="x y hue"))
    ).tables
    assert (table.files, table.unused) == (("a.txt", "b.txt", "c.txt"), ["hue"])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (long("image,x,y,n", "{s},{x},{y},{k}"), ["no labels", "'n'"]),
        (wide("image,x1,y1,x2,y2", "{s},1,2,30,4{n}"), ["may be a box"]),
        (long("image,x (mm),y (mm)", "{s},{x},{y}"), ["in mm"]),
        (long("image,x,y\n,µm,µm", "{s},{x},{y}"), ["in µm"]),
        (long("image,x,y,visible", "{s},{x},{y},half"), ["'visible'", "not used"]),
        ("image,x,y,label\na,0,0,nose\n", ["0, 0 are kept"]),
        (wide("Id," + heads("RawCoord@", range(1, 13)), "{s},{v},1,2,3,4"), ["6 landmarks in 2-D"]),
        (long("image,x,y,a_x,a_y,b_x,b_y", "{s},{x},{y},1,2,3,4"), ["not from a_x"]),
        (long("image,x,y,w,h", "{s},{x},{y},{n},5"), ["may be a box's"]),
        (long(" ,X,Y", "{k},{x},{y}"), ["one image", "starts counting again"]),
        ("x,y,occluded\n1,2,0\n3,4,1\n", ["occluded", "To keep them"]),
        ("# v u\n20 30\n25 35\n", ["'# v u'", "title"]),
    ],
)
def test_a_doubt_is_said(tmp_path, content, words):
    assert warned(read(tmp_path, content), *words)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("image,x_min,y_min,x_max,y_max\na,1,2,3,4\n", "corners of boxes"),
        ("image,xmin,ymin,xmax,ymax\na,1,2,3,4\n", "corners of boxes"),
        ("# x y\n20 30 0.5\n25 35 0.5\n", "2 names, and the rows have 3"),
        ("image,x,y\na,12,5,30\nb,1,5,2\n", "4 values, where 3"),
        ("id,x,y\n1,20,30,0.5\n2,25,35,0.5\n", "4 values, where 3"),
        (",a_x,a_y,b_x,b_y\nnose,1,2,3,4\neye,5,6,7,8\n", "column for each image"),
        (long("image,lm,true_x,true_y,pred_x,pred_y", "{s},{p},1,2,3,4"), "several pairs"),
        (wide("Id," + heads("RawCoord@", range(1, 10)), "{s},{v},1"), "3-D"),
        ("image,x1,y1,z1,x2,y2,z2\na,1,2,3,4,5,6\n", "3-D"),
        (f"image,{XY},gill_x\na,1,2,3,4,5,6,7,8,9\n", "gill needs an x and a y"),
        ("x,y,placed,confidence\n1,2,true,7\n", "line 2: the confidence is '7'"),
        ({"p.npz": npz(before=STACK, after=STACK)}, "any of after, before"),
    ],
)
def test_what_cannot_be_told_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "columns", "labels"),
    [
        (long("Bild;Teil;u;v", "{s};{p};{x};{y}"), {"x": "u", "y": "V", "label": "Teil"}, PARTS),
        (long("image,part,x,y", "{s},{p},{y},{x}"), {"x": "y", "y": "x", "label": None}, None),
        (long("image,Foto,x,y", "a.png,{s},{x},{y}"), {"image": "Foto"}, None),
        (long("", "{s} 0.5 {k} {y} {x}"), {"image": 1, "label": 3, "x": 5, "y": 4}, FROM_ONE),
        (wide("id,a,b,c,d,e,f,g,h", "{s},{v}"), {"xy": "a..h"}, NUMBERED),
        (wide("id,a,b,c,d,e,f,g,h", "{s},{v}"), {"x": [*"aceg"], "y": [*"bdfh"]}, NUMBERED),
        ({"p.npz": npz(n=FILES, before=STACK + 9, after=STACK)}, {"xy": "after"}, None),
    ],
)
def test_the_user_says_which_is_which(tmp_path, content, columns, labels):
    expected = {stem: (shape, labels) for stem, shape in SHAPES.items()}
    assert on_photos(read(tmp_path, content, columns=columns)) == expected


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"x": "u", "y": "y"}, "no column 'u'. Give one of image, x, y"),
        ({"label": 4}, "a number from 1 to 3"),
        ({"label": 0}, "number from 1"),
        ({"x": "x"}, "x and y go together"),
        ({"x": "x", "y": 2}, "x is given two roles"),
        ({"colour": "x"}, "can't be 'colour'"),
        ("x", "Give a heading for each role"),
    ],
)
def test_a_wrong_choice_is_named(tmp_path, columns, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "image,x,y\na,1,2\n", columns=columns)


def test_a_choice_leaves_other_kinds_of_table_to_the_guess(tmp_path):
    files = {"a.csv": "u,v\n1,2\n", "b.csv": "x,y\n3,4\n", "weights.csv": "age,mass\n5,6\n"}
    collection = read(tmp_path, files, columns={"x": "u", "y": "v"})
    assert on_photos(collection) == {"a": ([[1, 2]], None), "b": ([[3, 4]], None)}
    assert warned(collection, "b.csv", "guessed") and warned(collection, "Left out weights.csv")


def test_other_sheets_of_numbers_are_left_out(tmp_path):
    book = xlsx(Means=[[7, 8], [9, 10]], Points=[["file", "x", "y"], ["a.png", 1, 2]])
    collection = read(tmp_path, {"p.xlsx": book})
    assert on_photos(collection) == {"a": ([[1, 2]], None)} and warned(collection, "sheet Means")


def test_a_choice_with_no_table_is_not_ignored_in_silence(tmp_path):
    collection = read(tmp_path, {"p.tps": "LM=1\n1 2\nIMAGE=a.png\n"}, columns={"image": "id"})
    assert warned(collection, "no table")


def test_what_a_model_placed_reads_back(tmp_path):
    table = (
        "image,x,y,label,confidence,placed\na.png,1,2,nose,1,false\nb.png,3,4,nose,0.25,true\n"
        "b.png,,,eye,,\nb.png,5,6,fin,1.0,False\n"
    )
    example, placed = read(tmp_path, table)
    assert (example.placed, example.confidence) == (None, None)
    assert (placed.placed.tolist(), placed.confidence.tolist()) == ([True, False], [0.25, 1])
    assert placed.absent == (1,)
