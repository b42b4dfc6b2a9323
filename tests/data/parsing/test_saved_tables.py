"""A table as people really save it reads the same as a clean one, or says why not."""

import pytest
from support.datafiles import contents, png, warned, write, xlsx

from mgm_viz.data import load
from mgm_viz.errors import InputError

CLEAN = "image,x,y,label\nMöwe 1.png,10.5,1020.25,œil\nMöwe 1.png,30,4.125,NA\nb.png,7.5,8,œil\n"
EXPECTED = [
    ("b.png", [[7.5, 8]], ["œil"]),
    ("Möwe 1.png", [[10.5, 1020.25], [30, 4.125]], ["œil", "NA"]),
]
HEADER, *ROWS = CELLS = [line.split(",") for line in CLEAN.splitlines()]
GERMAN = CLEAN.replace(",", ";").replace(".", ",").replace(",png", ".png")


def table(rows, separator=","):
    return "".join(separator.join(row) + "\n" for row in rows)


def read(folder, content, name="t.csv", **options):
    return load(write(folder, {name: content}) / name, **options)


VARIANTS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page": CLEAN.encode("cp1252"),
    "decimal commas": GERMAN,
    "German thousands": GERMAN.replace("1020,25", "1.020,25"),
    "French thousands": GERMAN.replace("1020,25", "1\u202f020,25"),
    "English thousands": CLEAN.replace("1020.25", '"1,020.25"'),
    "declared separator": "sep=;\n" + GERMAN,
    "Excel's Unicode text": GERMAN.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")},
    "header": table([[" Image_Name", "X (px) ", " Y [px]", "LABEL"], *ROWS]),
    "spaces": table(CELLS, " , "),
    "quotes": table([[f'"{cell}"' for cell in row] for row in CELLS]),
    "reversed": table([row[::-1] for row in CELLS]),
    "extra columns": table([["n", *HEADER, "z"], *(["1", *row, "0"] for row in ROWS)]),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "title": "Gulls, x and y; 2024\n\n" + CLEAN,
    "interleaved": table([HEADER, ROWS[0], ROWS[2], ROWS[1]]),
    "joined files": table([HEADER, *ROWS[:2]]) + "\ufeff" + table([HEADER, ROWS[2]]),
    "units": table([HEADER, ["", "px", "px", ""], *ROWS]),
    "total": CLEAN + "Total,48,1032.375,\n",
    "unknown image heading": table([["Bild", *HEADER[1:]], *ROWS]),
    "no header": table(ROWS),
    "decomposed accents": CLEAN.replace("ö", "o\u0308", 1),
    "no-break space": CLEAN.replace(" ", "\xa0", 1),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_reads_like_the_clean_table(tmp_path, variant):
    assert contents(read(tmp_path, VARIANTS[variant])) == EXPECTED


def test_a_sheet_with_a_title_a_margin_and_numbers_as_text(tmp_path):
    rows = [["Gulls"], [], [None, *HEADER], [None, "Möwe 1.png", 10.5, "1020,25", "œil"], []]
    rows += [[None, "Möwe 1.png", 30, 4.125, "NA"], [None, "b.png", 7.5, 8.0, "œil"]]
    collection = read(tmp_path, xlsx(Notes=[["seen in May"]], Points=rows), "t.xlsx")
    assert contents(collection) == EXPECTED
    assert warned(collection, "sheet Notes")


@pytest.mark.parametrize(
    ("name", "page"), [("крыло", "cp1251"), ("翅の写真", "cp932"), ("skrzydło", "cp1250")]
)
def test_the_images_settle_the_code_page(tmp_path, name, page):
    content = f"image,x,y\n{name}.png,1,2\n".encode(page)
    assert warned(read(tmp_path, content), "not UTF-8", "--encoding")
    assert read(tmp_path, content, encoding=page)[0].name == f"{name}.png"
    settled = read(write(tmp_path, {f"{name}.png": png()}), content)
    assert (settled[0].name, settled.warnings) == (f"{name}.png", ())


@pytest.mark.parametrize(
    ("content", "points"),
    [
        ("x;y\n1,234;5,678\n", [[1.234, 5.678]]),
        ("x;y\n1.234;5,5\n", [[1234, 5.5]]),
        ("x,y\n1.234,567\n", [[1.234, 567]]),
        ("x;y\n1.234;120.500\n", [[1.234, 120.5]]),
        ("12,5 300,25\n1,5 200,5\n", [[12.5, 300.25], [1.5, 200.5]]),
        ("# made by a script\n2\n  1e+002\t2\n3   4\n", [[100, 2], [3, 4]]),
        ("y x\n1 2\n", [[2, 1]]),
        ("1 5 6\n2 7 8\n3 9 9\n", [[5, 6], [7, 8], [9, 9]]),
    ],
)
def test_numbers(tmp_path, content, points):
    assert read(tmp_path, content)[0].points.tolist() == points


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x;y\n500;600\n1.234;700\n", "line 3: 1.234 may be 1234 or about 1.2"),
        ('x,y\n"1,234",700\n', "line 2: 1,234 may be"),
        ("image,x,y\na,12,5,30,2\n", "line 2: 5 values, where 3"),
        ("image,x,y\na,1,2\na,3\n", "line 3: 2 values, where 3"),
        ("image,x,y\na,1,2\n,3,4\n", "line 3: the image is not named"),
        ("image,x,y\na,1,\n", "line 2: y is empty"),
        ("image,x,y\na,1,2\n\na,inf,2\n", "line 4: x is 'inf'"),
        ("image,x,y\na,1e99,2\n", "line 2.*far beyond"),
        ("image,x,y,X\na,1,2,3\n", "line 1: two columns are named x"),
        ("image,u,v\na,1,2\nb,3,4\n", "no columns named x and y"),
        ("image,x,y\n", "lists no points"),
        ('image,x,y,label\na,1,2,"eye\na,3,4,nose\n', "line 2: a quote"),
        ("#DIV/0!,2\n3,4\n5,6\n", "line 1: x is"),
        (",2\n3,4\n5,6\n", "line 1: x is empty"),
        (CLEAN.encode() + b"c\xe9.png,1,2,\n", "line 5: a character is not valid utf-8"),
    ],
)
def test_what_is_ambiguous_or_broken_gets_a_message(tmp_path, content, message):
    with pytest.raises(InputError, match=f"^t.csv.*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("x,y\n1,2\nNA,NA\n3,4\n", ["1 row with no x and y", "line 3"]),
        ("id,x,y\n" + "".join(f"{n // 3},{n},1\n" for n in range(6)), ["one image", "'id'"]),
        ("image,x,y,label\na,1,2,Nose\nb,1,2,nose.\n", ["Nose, nose.", "look alike"]),
        ("x,y\n1,2\n1,2\n", ["same spot"]),
    ],
)
def test_nothing_odd_passes_in_silence(tmp_path, content, words):
    assert warned(read(tmp_path, content), *words)


@pytest.mark.parametrize(
    ("content", "label"),
    [
        ("image\tx\ty\tlabel\na.png\t1.5\t-2\t3 mm, 10 left\n", "3 mm, 10 left"),
        ("image,x,y,label\na.png,１．５,－２,nose\n", "nose"),
        ("me,me,scorer\nnose,nose,bodyparts\ny,x,coords\n-2,1.5,a.png\n", "nose"),
    ],
    ids=["numbers in a label", "full-width digits", "DeepLabCut, columns reversed"],
)
def test_odd_but_clear_tables(tmp_path, content, label):
    table = write(tmp_path, {"t.csv": content}) / "t.csv"
    assert contents(load(table)) == [("a.png", [[1.5, -2]], [label])]


def test_deeplabcut_without_its_body_parts_is_told_so(tmp_path):
    table = write(tmp_path, {"t.csv": "scorer,me,me\ncoords,x,y\na.png,1,2\n"}) / "t.csv"
    with pytest.raises(InputError, match="line 2: expected DeepLabCut's bodyparts"):
        load(table)
