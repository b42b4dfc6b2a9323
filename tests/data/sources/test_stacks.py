"""Each slice or frame of a table is an image of its own, drawn on its page of the stack."""

from pathlib import Path

import pytest
from PIL import Image
from support.datafiles import png, saved, warned, write

from mgm_viz.app.tabs.my_data.draft import Draft
from mgm_viz.data import load, write_collection
from mgm_viz.vision.pixels import content_key

CASES = Path(__file__).parents[2] / "fixtures" / "tables"


def stack(pages, description=""):
    """A TIFF whose pages are as bright as their numbers."""
    first, *rest = (Image.new("L", (64, 48), page) for page in range(pages))
    options = {"save_all": True, "append_images": rest, "description": description}
    return saved(lambda stream: first.save(stream, "TIFF", **options))


def table(header, *frames):
    rows = [f"{frame},{x},9" for frame in frames for x in (5, 15, 25)]
    if header.startswith(" "):
        rows = [f"{number},{row}" for number, row in enumerate(rows, 1)]
    return "\n".join([header, *rows])


def pages(collection):
    return {image.name: image.picture and image.picture.read()[0, 0, 0] for image in collection}


def test_the_recorded_cases():
    assert [len(image.points) for image in load(CASES / "imagej-stack/input")] == [4, 4, 4]
    frames = load(CASES / "imagej-frames-merged/input")
    assert [image.points[0].tolist() for image in frames] == [[20, 30], [23, 32], [26, 34]]
    assert [image.name for image in frames] == [f"movie.tif@frame{n}" for n in (1, 2, 3)]
    assert warned(frames, "movie.tif has one page")


@pytest.mark.parametrize(
    ("content", "description", "expected"),
    [
        (table(" ,Slice,X,Y", 3, 1), "", {"m.tif@slice1": 0, "m.tif@slice3": 2}),
        (table(" ,Slice,X,Y", 5), "", {"m.tif@slice5": 4}),
        (table(" ,Label,Slice,X,Y", "m.tif:2,2"), "ImageJ=1.54\nframes=12", {"m.tif@slice2": 1}),
        (
            table(" ,Label,Frame,X,Y", "m.tif,1", "m.tif,2"),
            "",
            {"m.tif@frame1": 0, "m.tif@frame2": 1},
        ),
        (table("frame,x,y", 0, 4), "", {"m.tif@frame0": 0, "m.tif@frame4": 4}),
        (
            table("video,frame_idx,x,y", "m.tif,4", "m.tif,7"),
            "",
            {"m.tif@index4": 4, "m.tif@index7": 7},
        ),
        (
            table(" ,Ch,Slice,Frame,X,Y", "1,2,1", "2,3,2"),
            "ImageJ=1.54\nimages=12\nchannels=2\nslices=3\nframes=2\nhyperstack=true",
            {"m.tif@slice2@frame1": 2, "m.tif@slice3@frame2": 10},
        ),
        (table(" ,Slice,X,Y", 12, 13), "", {"m.tif@slice12": 11, "m.tif@slice13": None}),
    ],
)
def test_each_frame_has_its_page(tmp_path, content, description, expected):
    collection = load(write(tmp_path, {"m.tif": stack(12, description), "Results.csv": content}))
    assert pages(collection) == expected
    assert warned(collection, "No such page") == (None in expected.values())


def test_a_table_for_each_stack(tmp_path):
    files = {f"{name}.tif": stack(3) for name in "ab"}
    files |= {f"{name}_points.csv": table(" ,Slice,X,Y", 1, 3) for name in "ab"}
    assert pages(load(write(tmp_path, files))) == {
        f"{name}.tif@slice{page + 1}": page for name in "ab" for page in (0, 2)
    }


def test_another_format_keeps_the_pages(tmp_path):
    content = "label,slice,x,y\nnose,2,5,5\neye,2,9,9\nnose,3,5,6\neye,3,9,8\n"
    before = load(write(tmp_path, {"m.tif": stack(3), "p.csv": content}))
    write_collection(before, tmp_path / "p.json")
    assert pages(load(tmp_path / "p.json")) == {"m.tif@slice2": 1, "m.tif@slice3": 2}


def test_frames_that_were_saved_as_images(tmp_path):
    files = {f"frame_{n:04}.png": png(60 + n) for n in (0, 5, 10, 20)}
    collection = load(write(tmp_path, files | {"p.csv": table("frame_idx,x,y", 20, 0, 10)}))
    assert {image.name: image.picture.size[0] for image in collection} == {
        "0": 60,
        "10": 70,
        "20": 80,
    }
    assert warned(collection, "paired by the numbers")


def test_pages_of_one_file_are_different_pictures(tmp_path):
    files = {"m.tif": stack(3), "Results.csv": table(" ,Slice,X,Y", 1, 2, 3)}
    collection = load(write(tmp_path, files))
    assert len({content_key(image.picture) for image in collection}) == 3
    draft = Draft(collection)
    draft.move(1, 0, (7, 7))
    draft.rebase(load(tmp_path))
    assert [image.points[0, 0] for image in draft.collection] == [5, 7, 5]


def test_pages_of_different_sizes(tmp_path):
    first, second = Image.new("L", (64, 48)), Image.new("L", (30, 20))
    first.save(tmp_path / "m.tif", save_all=True, append_images=[second])
    collection = load(write(tmp_path, {"Results.csv": table(" ,Slice,X,Y", 1, 2)}))
    assert [image.picture.size for image in collection] == [(64, 48), (30, 20)]
