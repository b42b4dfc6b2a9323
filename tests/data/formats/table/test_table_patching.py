"""A table that is written back is the table that was read, but for the points that changed."""

import io
import random
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from PIL import Image
from support.datafiles import contents, label_texts, png, saved, write, xlsx

from mgm_viz.app.tabs.my_data.draft import Draft
from mgm_viz.data import Collection, LandmarkImage, collection_bytes, load, write_collection

CASES = Path(__file__).parents[3] / "fixtures" / "tables"

LONG = (
    "Fish of 2024\r\n"
    '"";"file";"sex";"part";"x";"y";"note"\r\n'
    '"1";"b.png";"f";"nose";10,50;20;"torn; twice"\r\n'
    '"2";"b.png";"f";"eye";30;4,25;""\r\n'
    "\r\n"
    '"3";"a.png";"m";"nose";11;21;""\r\n'
    '"4";"a.png";"m";"eye";31;5;"?"\r\n'
    "Total;;;;82,5;50,25;\r\n"
)
WIDE = (
    "id,sex,nose_x,nose_y,nose_v,eye_x,eye_y,eye_v,x_min,y_min,x_max,y_max\n"
    "b,f,10.50,20,2,30,4,1,0,0,60,40\n"
    "a,m,11,21,2,-1,-1,0,0,0,60,40"
)
DEEPLABCUT = (
    "scorer,me,me,me,me,me,me,me,me\nindividuals,m1,m1,m1,m1,m2,m2,m2,m2\n"
    "bodyparts,nose,nose,eye,eye,nose,nose,eye,eye\ncoords,x,y,x,y,x,y,x,y\n"
    "a.png,1.0,2.0,3.0,4.0,5.0,6.0,,\n"
)
SHUFFLED = "image,x,y,label,hue\na,1,2,nose,red\na,3,4,eye,blue\nb,5,6,eye,grey\nb,7,8,nose,pink\n"


def opened(folder, content, name="p.csv"):
    return Draft(load(write(folder, {name: content}) / name))


def text(collection, suffix=".csv"):
    with warnings.catch_warnings(action="error"):
        return collection_bytes(collection, suffix).decode()


EDITS = {
    "move": (LONG, lambda d: d.move(1, 0, (10.5, 7.125)), "10,50;20", "10,5;7,1250"),
    "swap in one order": (
        LONG,
        lambda d: d.rename(1, 0, "eye"),
        '10,50;20;"torn; twice"\r\n"2";"b.png";"f";"eye";30;4,25',
        '30;4,25;"torn; twice"\r\n"2";"b.png";"f";"eye";10,50;20',
    ),
    "swap in any order": (
        SHUFFLED,
        lambda d: d.rename(1, 0, "nose"),
        "eye,grey\nb,7,8,nose",
        "nose,grey\nb,7,8,eye",
    ),
    "rename": (LONG, lambda d: d.rename(0, 1, "=gill"), '"eye";31', '"\'=gill";31'),
    "delete": (LONG, lambda d: d.delete(0, 1), "31;5;", ";;"),
    "add": (
        LONG,
        lambda d: d.add(0, (1.5, 2)),
        '"?"\r\n',
        '"?"\r\n"5";"a.png";"m";"";1,5;2;""\r\n',
    ),
    "delete with no label": ("x y\n1 2\n3 4\n5 6", lambda d: d.delete(0, 1), "3 4\n", ""),
    "first name": (
        "# x y q\n1 2 5\n3 4 6\n",
        lambda d: d.rename(0, 0, "left eye"),
        "q\n1 2 5\n3 4 6",
        'q label\n1 2 5 "left eye"\n3 4 6 ""',
    ),
    "first point": ("image,x,y\na,,\nb,1,2\n", lambda d: d.add(0, (3, 4)), "a,,", "a,3,4"),
    "a real -1, -1": (SHUFFLED, lambda d: d.move(0, 0, (-1, -1)), "a,1,2", "a,-1e0,-1"),
    "wide move": (WIDE, lambda d: d.move(1, 0, (10.5, 9)), "10.50,20", "10.50,9"),
    "wide swap": (WIDE, lambda d: d.rename(1, 0, "eye"), "10.50,20,2,30,4,1", "30,4,1,10.50,20,2"),
    "wide delete": (WIDE, lambda d: d.delete(1, 1), "30,4,1", "-1,-1,0"),
    "wide fill": (
        WIDE,
        lambda d: (d.add(0, (7, 8)), d.rename(0, 1, "eye")),
        "-1,-1,0",
        "7,8,2",
    ),
    "wide rename": (
        WIDE,
        lambda d: [d.rename(image, 0, "snout") for image in (0, 1)],
        "nose_x,nose_y,nose_v",
        "snout_x,snout_y,snout_v",
    ),
    "wide new landmark": (
        "x1 y1 x2 y2\na 9 2 3 4\nb 5 6 7 8\n",
        lambda d: (d.add(1, (1, 1.5)), d.rename(1, 2, "3")),
        "y2\na 9 2 3 4\nb 5 6 7 8",
        "y2 x3 y3\na 9 2 3 4 NA NA\nb 5 6 7 8 1 1.5",
    ),
    "DeepLabCut": (DEEPLABCUT, lambda d: d.rename(1, 0, "eye"), "5.0,6.0,,", ",,5.0,6.0"),
    "a flag is enough": (
        "part,x,y,visible\nnose,1,2,TRUE\neye,3,4,TRUE\n",
        lambda d: d.delete(0, 0),
        "2,TRUE",
        "2,FALSE",
    ),
    "two lines in a cell": (
        'sep=|\nnote|x|y\n"one\ntwo"| 1 | 2\nthree| 3 | 4\n',
        lambda d: d.move(0, 0, (8, 9)),
        "| 1 | 2",
        "| 8 | 9",
    ),
}


@pytest.mark.parametrize("edit", EDITS)
def test_only_the_edited_cells_change(tmp_path, edit):
    content, change, before, after = EDITS[edit]
    draft = opened(tmp_path, content)
    assert text(draft.collection) == content and content.count(before) == 1
    change(draft)
    assert text(draft.collection) == content.replace(before, after)


@pytest.mark.parametrize(
    "path", [p for p in sorted(CASES.glob("*/input/*")) if p.suffix in (".csv", ".txt")], ids=str
)
def test_each_recorded_table_takes_a_moved_point(tmp_path, path):
    draft = Draft(load(path))
    draft.move(0, 1, (77, 11))
    old, new = path.read_text().splitlines(), text(draft.collection, path.suffix).splitlines()
    changed = [line for line, was in zip(new, old, strict=True) if line != was]
    # This one counts y upwards, on images 100 high.
    y = "88" if "y-up" in str(path) else "11"
    assert len(changed) == 1 and f"77 {y}" in " ".join(changed[0].replace(",", " ").split())


def test_the_encoding_stays(tmp_path):
    content = "Bild\tx\ty\tHöhe\r\nMöwe.png\t1\t2\t3\r\n"
    draft = opened(tmp_path, content.encode("utf-16"), "p.txt")
    draft.move(0, 0, (5, 2))
    assert collection_bytes(draft.collection, ".txt") == content.replace("\t1", "\t5").encode(
        "utf-16"
    )


def test_napari_keeps_its_axes_and_the_stored_pixels(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    photo = saved(lambda stream: Image.new("RGB", (64, 48)).save(stream, "JPEG", exif=exif))
    draft = opened(write(tmp_path, {"p.jpg": photo}), "index,axis-0,axis-1\n0,10,60\n1,5,7\n")
    assert draft.collection[0].points[0].tolist() == [37, 60]
    draft.move(0, 0, (36, 58))
    assert text(draft.collection) == "index,axis-0,axis-1\n0,11,58\n1,5,7\n"


def test_images_come_and_go(tmp_path):
    fish = opened(tmp_path, WIDE).collection
    new = LandmarkImage("c.png", np.array([[8.0, 9]]), np.array([1]))
    header, _, a = WIDE.splitlines()
    assert text(replace(fish, images=[fish[0], new])) == f"{header}\n{a}\nc,,-1,-1,0,8,9,2,,,,"


def test_a_choice_of_columns_holds_for_writing(tmp_path):
    write(tmp_path, {"p.csv": "Bild,v,u,x\nb,1,2,0\na,3,4,0\n"})
    draft = Draft(load(tmp_path / "p.csv", columns={"image": "Bild", "x": "u", "y": "v"}))
    draft.move(0, 0, (8, 9))
    assert text(draft.collection) == "Bild,v,u,x\nb,1,2,0\na,9,8,0\n"


def test_a_workbook_keeps_its_other_cells_and_sheets(tmp_path):
    rows = [["Fish"], ["file", "x", "y", "sex"], ["b.png", 1, 2, "f"], ["b.png", 3, 4, "f"]]
    rows += [["a.png", 5, 6.5, "m"]]
    draft = opened(tmp_path, xlsx(Notes=[["in May"]], Points=rows), "p.xlsx")
    draft.move(0, 0, (5.25, 6.5))
    draft.add(1, (7, 8))
    book = openpyxl.load_workbook(io.BytesIO(collection_bytes(draft.collection, ".xlsx")))
    assert book["Notes"]["A1"].value == "in May"
    assert [list(row) for row in book["Points"].values][1:] == [
        *rows[1:4],
        ["b.png", 7, 8, "f"],
        ["a.png", 5.25, 6.5, "m"],
    ]
    assert text(draft.collection).split() == [
        *("file,x,y,sex", "b.png,1,2,f", "b.png,3,4,f", "b.png,7,8,f", "a.png,5.25,6.5,m")
    ]


def test_a_workbook_keeps_its_formulas_and_says_that_their_results_go(tmp_path):
    rows = [["file", "x", "y", "sum"], ["a.png", 1, 2, "=B2+C2"], ["a.png", 3, 4, "=B3+C3"]]
    draft = opened(tmp_path, xlsx(Points=rows), "p.xlsx")
    draft.move(0, 0, (5, 6))
    with pytest.warns(UserWarning, match="formulas have no results until"):
        data = collection_bytes(draft.collection, ".xlsx")
    assert list(openpyxl.load_workbook(io.BytesIO(data)).active.values)[1][1:] == (5, 6, "=B2+C2")


def test_another_suffix_changes_the_delimiter_alone(tmp_path):
    draft = opened(tmp_path, '"x" "y" "hue"\n"1" 1,5 2 "dark red"\n"2" 3 4 "dark red"\n', "p.txt")
    assert text(draft.collection) == ",x,y,hue,image\n1,1.5,2,dark red,p\n2,3,4,dark red,p\n"


def test_a_file_for_each_image_becomes_one_table_with_their_columns(tmp_path):
    files = {f"{s}.csv": f" ,Mean,X,Y\n1,{n},1,2\n2,9,3,4\n" for n, s in enumerate("ab")}
    collection = load(write(tmp_path, files | {"a.png": png(), "b.png": png()}))
    assert text(collection).split() == [
        *(",Mean,X,Y,image", "1,0,1,2,a.png", "2,9,3,4,a.png", "1,1,1,2,b.png", "2,9,3,4,b.png")
    ]


def test_what_the_layout_has_no_room_for_is_kept_and_the_loss_is_said(tmp_path):
    draft = opened(tmp_path, WIDE)
    draft.add(0, (7, 8))
    with pytest.warns(UserWarning, match="the columns sex, x_min"):
        write_collection(draft.collection, tmp_path / "out.csv")
    assert contents(load(tmp_path / "out.csv")) == contents(draft.collection)


PLACED = {"confidence": np.array([0.25, 1]), "placed": np.array([True, False])}


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_a_new_table_marks_what_a_model_placed(tmp_path, suffix):
    image = LandmarkImage("a.png", np.array([[1.0, 2], [-1, -1]]), np.array([0, 1]), absent=(2,))
    collection = Collection("c", [replace(image, **PLACED)], ["nose", "eye", "fin"])
    assert text(collection).split() == [
        "image,x,y,label,confidence,placed",
        *("a.png,1.0,2.0,nose,0.25,true", "a.png,-1e0,-1.0,eye,1,false", "a.png,,,fin,,"),
    ]
    write_collection(collection, tmp_path / f"p{suffix}")
    (back,) = again = load(tmp_path / f"p{suffix}")
    assert (back.points.tolist(), label_texts(again, back)) == ([[1, 2], [-1, -1]], ["nose", "eye"])
    assert (back.confidence.tolist(), back.placed.tolist()) == ([0.25, 1], [True, False])


def test_placed_points_join_the_table_of_their_examples(tmp_path):
    fish = opened(tmp_path, "image,x,y,label\na.png,1,2,nose\na.png,3,4,eye\n").collection
    new = LandmarkImage("b.png", np.array([[5.0, 6], [7, 8]]), np.array([0, 1]), **PLACED)
    assert text(replace(fish, images=[*fish, new])).split() == [
        "image,x,y,label,confidence,placed",
        *("a.png,1,2,nose,1,false", "a.png,3,4,eye,1,false"),
        *("b.png,5,6,nose,0.25,true", "b.png,7,8,eye,1,false"),
    ]


def as_sets(collection):
    """Order within an image is the table's own affair."""
    return {
        name: sorted(zip(labels or [""] * len(points), points, strict=True))
        for name, points, labels in contents(collection)
    }


@pytest.mark.parametrize(
    ("content", "other_column"),
    [
        (LONG, "sex"),
        (SHUFFLED, "hue"),
        (
            "# image part x y v t\na nose 1 2 1 7\na eye 0 0 0 7\nb eye 3 4 1 8\nb nose 5 6 1 8",
            " t",
        ),
        ('"x" "y" "id" "t"\n"1" 1 2 "a.png" 7\n"2" 3 4 "a.png" 7\n"3" 5 6 "b.png" 8\n', '"t"'),
        (WIDE, "sex"),
        (DEEPLABCUT + "b.png,1,2,3,4,5,6,7,8\n", "scorer"),
    ],
    ids=["long", "shuffled", "commented", "unlabelled", "wide", "DeepLabCut"],
)
def test_any_run_of_edits_keeps_the_columns_and_reads_back(tmp_path, content, other_column):
    for seed in range(25):
        rng, draft = random.Random(seed), opened(tmp_path, content)
        is_wide = content.startswith((WIDE, DEEPLABCUT))
        for _ in range(rng.randint(1, 6)):
            image = rng.randrange(len(draft.collection))
            count = len(draft.collection[image].points)
            place, point = (rng.randint(1, 9999) / 8, rng.randint(1, 99)), rng.randrange(count)
            names = label_texts(draft.collection, draft.collection[image]) or []
            free = [name for name in ("nose", "eye", "fin", "left gill") if name not in names]
            action = rng.choice(["move", "add", "delete", "rename"])
            if action == "move":
                draft.move(image, point, place)
            elif action == "add" and free:
                draft.add(image, place)
                draft.rename(image, count, rng.choice(free + [""] * (not is_wide)))
            elif action == "delete" and count > 1:
                draft.delete(image, point)
            elif action == "rename":
                draft.rename(image, point, rng.choice(["nose", "eye", "fin"]))
        written = text(draft.collection)
        assert other_column in written, seed
        assert as_sets(opened(tmp_path, written).collection) == as_sets(draft.collection), seed
