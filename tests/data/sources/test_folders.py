"""Folders and zips: pairing, warnings, limits and confinement."""

import os
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest
from support.datafiles import (
    SHAPE,
    coco,
    contents,
    labelme,
    mat,
    npy,
    png,
    rows,
    warned,
    write,
    zipped,
)

from mgm_viz.data import limits, load, write_collection
from mgm_viz.errors import InputError


def widths(collection):
    return {image.name: image.picture and image.picture.size[0] for image in collection}


def test_images_alone_have_no_points_and_come_in_natural_order(tmp_path):
    names = ["img2.png", "IMG10.PNG", "крыло.png", "翅.png"]
    collection = load(write(tmp_path, dict.fromkeys(names, png()) | {"README.txt": "Hello"}))
    assert contents(collection) == [(name, [], None) for name in names]
    assert collection[0].points.shape == (0, 2)
    assert len(collection.warnings) == 1 and warned(collection, "No image has points")


def test_warnings_before_solving(tmp_path):
    table = "image,x,y\na.png,1,2\na.png,300,2\nb,1,2\nb,3,4\nc.png,1,2\n"
    write(
        tmp_path,
        {"t.csv": table, "a.png": png(), "pics/B.PNG": png(9), "d.png": png(), "e.heic": "?"},
    )
    collection = load(tmp_path)
    assert widths(collection) == {"a.png": 64, "b": 9, "c.png": None}
    assert warned(collection, "not found", "c.png")
    assert warned(collection, "outside", "a.png (point 1)")
    assert warned(collection, "Uneven", "c.png has 1")
    assert warned(collection, "Left out", "d.png") and warned(collection, "Left out", "e.heic")
    assert widths(load(tmp_path, keep_unannotated=True))["d.png"] == 64


def test_equal_names_in_different_folders(tmp_path):
    table = "image,x,y\nday1/a.png,1,2\nday2\\a.png,1,2\nday3/a.png,1,2\n"
    files = {"t.csv": table, "day1/a.png": png(10), "day2/a.png": png(20)}
    assert widths(load(write(tmp_path, files))) == {
        "day1/a.png": 10,
        "day2/a.png": 20,
        "day3/a.png": None,
    }
    (tmp_path / "day2/a.png").unlink()
    assert widths(load(tmp_path)) == {"day1/a.png": 10, "day2/a.png": None, "day3/a.png": None}


def test_files_per_image_pair_within_their_own_folder(tmp_path):
    files = {"x/a.png": png(10), "x/a.txt": rows(), "y/a.png": png(20), "y/a_points.csv": rows()}
    assert widths(load(write(tmp_path, files))) == {"x/a.png": 10, "y/a.png": 20}


def test_a_missing_file_does_not_shift_the_pairing(tmp_path):
    files = {f"{n}.txt": rows() for n in (1, 2, 4)} | {f"{n}.png": png(60 + n) for n in (1, 3, 4)}
    assert widths(load(write(tmp_path, files))) == {"1.png": 61, "2": None, "4.png": 64}


def test_one_bad_annotation_among_good_ones_is_a_warning(tmp_path):
    write(tmp_path, {"a.txt": rows(), "b.txt": rows(), "c.txt": rows() + "4 five\n"})
    collection = load(tmp_path)
    assert len(collection) == 2 and warned(collection, "c.txt, line 4")


def test_a_bad_table_beside_images_is_not_taken_for_no_table(tmp_path):
    with pytest.raises(InputError, match=r"t\.csv.*x and y"):
        load(write(tmp_path, {"a.png": png(), "t.csv": "image,x\na.png,1\n"}))


@pytest.mark.parametrize("export", ["out.json", "out.tps", "out.csv"])
def test_an_export_beside_its_original_is_passed_over(tmp_path, export):
    before = load(write(tmp_path, {"a.png": png(), "a.json": labelme()}))
    write_collection(before, tmp_path / export)
    after = load(tmp_path)
    assert contents(after) == contents(before) and warned(after, export, "left out")


def test_two_files_that_disagree(tmp_path):
    write(tmp_path, {"one.csv": "image,x,y\na.png,1,2\n", "two.csv": "image,x,y\na.png,3,4\n"})
    with pytest.raises(InputError, match=r"one\.csv and two\.csv give different points for a\.png"):
        load(tmp_path)


def test_a_zip_from_a_mac_and_from_windows(tmp_path):
    litter = {"__MACOSX/set/._a.png": "?", "set/Thumbs.db": "?", "set/.DS_Store": "?", "set/": ""}
    archive = zipped({"set\\pics\\uXX.png": png(), "set/t.csv": "image,x,y\nü.png,1,2\n"} | litter)
    write(tmp_path, {"t.zip": archive.replace(b"uXX", "u\u0308".encode())})
    collection = load(tmp_path / "t.zip")
    assert (widths(collection), collection.warnings) == ({"ü.png": 64}, ())


def test_unknown_sources(tmp_path):
    with pytest.raises(InputError, match="Did you mean willow/duck"):
        load("willow/duk")
    with pytest.raises(InputError, match="no images and no landmarks"):
        load(tmp_path)
    with pytest.raises(InputError, match="not a known encoding"):
        load(tmp_path, encoding="klingon")


def test_the_notebook_view_escapes_names(tmp_path):
    table = "image,x,y\n<img src=x onerror=f()>,1,2\na.png,1,2\na.png,3,4\n"
    html = load(write(tmp_path, {"t.csv": table, "a.png": png()}))._repr_html_()
    assert "<img" not in html and "&lt;img src=x" in html
    assert (html.count("image/jpeg"), html.count("<span")) == (1, 3)


@pytest.fixture
def root(tmp_path):
    """An open folder, with a private image and table beside it."""
    write(tmp_path, {"secret.png": png(), "secret.csv": rows(), "images/secret.png": png()})
    (tmp_path / "annotations").mkdir()
    return tmp_path / "annotations"


@pytest.mark.parametrize("reference", ["../secret.png", "{}/secret.png", "images/secret.png"])
def test_an_annotation_cannot_reach_out(root, reference):
    reference = reference.format(root.parent)
    files = {"t.csv": f"image,x,y\n{reference},1,2\n", "t.json": labelme(imagePath=reference)}
    for name in files:
        write(root, {name: files[name]})
        assert load(root / name)[0].picture is not None
        assert load(root / name, confine_to=root)[0].picture is None
        assert load(root, confine_to=root)[0].picture is None
        (root / name).unlink()


def test_links_and_sources_cannot_reach_out(root):
    write(root, {"t.csv": "image,x,y\na.png,1,2\nup/secret.png,1,2\n"})
    for name, target in {"a.png": "secret.png", "b.csv": "secret.csv", "up": "."}.items():
        (root / name).symlink_to(root.parent / target)
    os.mkfifo(root / "pipe.csv")
    collection = load(root, confine_to=root)
    assert widths(collection) == {"a.png": None, "up/secret.png": None}
    assert warned(collection, "b.csv", "outside") and warned(collection, "pipe.csv")
    for source in ("../secret.csv", root.parent / "secret.csv", "b.csv", "up", "../no such file"):
        with pytest.raises(InputError, match="outside"):
            load(source, confine_to=root)
    assert len(load("sample/fish", confine_to=root)) > 2


def test_a_link_made_after_loading_is_not_followed(root):
    picture = load(write(root, {"a.png": png(colour="red")}), confine_to=root)[0].picture
    (root / "a.png").unlink()
    (root / "a.png").symlink_to(root.parent / "secret.png")
    assert picture.read()[0, 0].tolist() == [224] * 3


def test_a_zip_cannot_reach_out(root):
    link = zipfile.ZipInfo("link.png")
    link.external_attr = 0o120777 << 16
    table = f"image,x,y\n../secret.png,1,2\n{root.parent}/secret.png,1,2\nlink.png,1,2\n"
    write(root, {"t.zip": zipped({"t.csv": table, "../out.png": png(), link: "../secret.png"})})
    before = sorted(root.parent.rglob("*"))
    collection = load(root / "t.zip")
    assert set(widths(collection).values()) == {None}
    assert warned(collection, "../out.png", "outside")
    assert sorted(root.parent.rglob("*")) == before


def png_header(width, height):
    header = b"IHDR" + struct.pack(">II", width, height) + png()[24:29]
    return png()[:12] + header + struct.pack(">I", zlib.crc32(header)) + png()[33:]


def zip_claiming(size):
    archive = bytearray(zipped({"a.png": png()}))
    struct.pack_into("<I", archive, archive.index(b"PK\x01\x02") + 24, size)
    return bytes(archive)


def mat_claiming(size):
    packed = zlib.compress(struct.pack("<II", 14, size))
    return mat()[:128] + struct.pack("<II", 15, len(packed)) + packed


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.csv", "image,x,y\n" + "".join(f"{n},1,2\n" for n in range(1001)), "line 1002.*1,000"),
        ("t.csv", "x,y\n" + "1,2\n" * 500_000, "line 202.*limit is 200"),
        ("t.tps", "LM=999999999\n1 2\n", "limit is 200"),
        ("t.tps", "LM=1\n1 2\n" * 1001, "limit is 1,000"),
        ("t.pts", "point\n201\n1 2\n", "limit is 200"),
        ("t.json", coco([1, 2, 2] * 201), "limit is 200"),
        ("t.json", labelme([[1, 2]] * 201), "limit is 200"),
        ("t.npy", npy(np.ones((1001, 3, 2))), "limit is 1,000"),
        ("t.mat", mat_claiming(2_000_000_000), "limit.*100 MB"),
        ("t.png", png_header(10_001, 10_000), "100 megapixels"),
        ("t.png", png_header(60_000, 60_000), "100 megapixels"),
        ("t.zip", zip_claiming(500_000_001), "limit is 500 MB"),
    ],
    ids=range(12),
)
def test_limits_refuse_before_allocating(tmp_path, name, content, message):
    write(tmp_path, {name: content})
    tracemalloc.start()
    try:
        with pytest.raises(limits.LimitError, match=f"^{name}.*{message}"):
            load(tmp_path)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_just_within_the_limits(tmp_path):
    write(tmp_path, {f"{n}.txt": rows() for n in range(999)})
    write(
        tmp_path, {"big.txt": rows([n, n] for n in range(200)), "big.png": png_header(10**4, 10**4)}
    )
    collection = load(tmp_path)
    assert len(collection) == 1000 and collection[0].points.tolist() == SHAPE
    assert (len(collection[-1].points), collection[-1].picture.size) == (200, (10**4, 10**4))
    with pytest.raises(InputError, match="1,001 images"):
        load(write(tmp_path, {"more.txt": rows()}))
