"""Every kind of image comes out as upright RGB, with its points on the right spot."""

from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageFile, ImageOps
from support.datafiles import coco, png, saved, warned, write, zipped

from mgm_viz.data import collection_bytes, load

SPOT = (12, 20)  # On the stored 64×48 pixels; it stays inside when they are turned.


def turned(orientation, format="JPEG", spot=SPOT):
    image = Image.new("RGB", (64, 48))
    image.paste("white", (spot[0] - 1, spot[1] - 1, spot[0] + 2, spot[1] + 2))
    exif = Image.Exif()
    exif[0x0112] = orientation
    return saved(lambda stream: image.save(stream, format, exif=exif))


def spot_in(pixels):
    y, x = np.nonzero(np.asarray(pixels)[..., 0] > 128)
    return [x.mean(), y.mean()]


@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF", "WEBP"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientations(tmp_path, orientation, format):
    name = f"a.{format.lower()}"
    write(tmp_path, {name: turned(orientation, format)})
    with (tmp_path / name).open("rb") as stream:
        upright = ImageOps.exif_transpose(Image.open(stream))
    x, y = spot_in(upright)
    sources = {
        "t.csv": f"image,x,y\n{name},{x},{y}\n",
        "a.csv": f" ,X,Y\n1,{SPOT[0]},{SPOT[1]}\n",
        "t.tps": f"LM=1\n{SPOT[0]} {47 - SPOT[1]}\nIMAGE={name}\n",
    }
    write(tmp_path, sources)
    for source in sources:
        image = load(tmp_path / source)[0]
        assert image.points.tolist() == [[x, y]]
        assert image.picture.size == upright.size
    assert spot_in(image.picture.read()) == [x, y]
    assert image.picture.read(32).shape == (upright.height // 2, upright.width // 2, 3)
    assert collection_bytes(load(tmp_path / "t.tps"), ".tps").startswith(b"LM=1\n12 27\n")


def test_which_frame_the_points_are_in(tmp_path):
    files = {
        "a.jpg": turned(6),
        "both.csv": "image,x,y\na.jpg,12,20\n",
        "stored.csv": "image,x,y\na.jpg,12,20\na.jpg,60,5\n",
        "stored.json": coco([12, 20, 2] + [0] * 6, file_name="a.jpg", size=(64, 48)),
        "upright.json": coco([27, 12, 2] + [0] * 6, file_name="a.jpg", size=(48, 64)),
    }
    write(tmp_path, files)
    for name in ("stored.csv", "stored.json", "upright.json"):
        assert load(tmp_path / name)[0].points[0].tolist() == [27, 12]
    assert load(tmp_path / "stored.json").warnings == ()
    assert warned(load(tmp_path / "both.csv"), "EXIF", "--frame stored")
    told = load(tmp_path / "both.csv", frame="stored")
    assert (told[0].points.tolist(), told.warnings) == ([[27, 12]], ())


@pytest.mark.parametrize(
    ("name", "pixels", "expected"),
    [
        ("a.png", np.uint8([[0, 100, 200]]), [0, 100, 200]),
        ("a.png", np.uint16([[100, 1100, 4100]]), [0, 64, 255]),
        ("a.tif", np.uint16([[100, 1100, 4100]]), [0, 64, 255]),
        ("a.tif", np.float32([[0, 0.25, 1]]), [0, 64, 255]),
        ("a.png", np.uint8([[[0, 0, 0, 255], [0, 0, 0, 0], [0, 0, 0, 128]]]), [0, 255, 127]),
        ("a.png", np.uint8([[[9, 255], [9, 0], [50, 255]]]), [9, 255, 50]),
        ("a.bmp", np.array([[False, True, True]]), [0, 255, 255]),
    ],
)
def test_grey_deep_and_transparent(tmp_path, name, pixels, expected):
    Image.fromarray(pixels).save(tmp_path / name)
    result = load(tmp_path)[0].picture.read()
    assert (result.dtype, result.tolist()) == (np.uint8, [[[value] * 3 for value in expected]])


_Y, _X = np.mgrid[:8, :12]
COLOUR = np.dstack([_X / 11, _Y / 7, np.full(_X.shape, 0.25)])
GREY = (_X / 11 + _Y / 7) / 2
TWELVE_BITS = (COLOUR * 4095).round().astype(np.uint16)
RGB = {"photometric": "rgb"}
PLANES = RGB | {"planarconfig": "separate"}
TURNED = {"extratags": [(274, "H", 1, 6)]}
DEEP_TIFFS = {
    "12 bits": (TWELVE_BITS, RGB, COLOUR),
    "16 bits": ((COLOUR * 65535).astype(np.uint16), RGB | {"byteorder": ">"}, COLOUR),
    "planes": (np.moveaxis(TWELVE_BITS, 2, 0), PLANES, COLOUR),
    "opaque at 4095": (np.dstack([TWELVE_BITS, np.full(_X.shape, 4095, np.uint16)]), RGB, COLOUR),
    "turned": (np.rot90(TWELVE_BITS), RGB | TURNED, COLOUR),
    "float64": (GREY * 7 - 3, {}, GREY),
    "float64 colour": (COLOUR, RGB | {"bigtiff": True}, COLOUR),
    "float64 planes": (np.moveaxis(COLOUR * 255, 2, 0), PLANES, COLOUR),
    "float64 turned": (np.rot90(GREY), TURNED, GREY),
    "float32 packed": (GREY.astype("f4"), {"byteorder": ">", "compression": "zlib"}, GREY),
    "float16": (GREY.astype("f2"), {}, GREY),
    "uint32": ((GREY * 4e9).astype("u4"), {}, GREY),
    "white is zero": (1 - GREY, {"photometric": "miniswhite"}, GREY),
}


@pytest.mark.parametrize("kind", DEEP_TIFFS)
def test_deep_tiffs(tmp_path, kind):
    pixels, options, expected = DEEP_TIFFS[kind]
    tifffile.imwrite(tmp_path / "a.tif", pixels, **options)
    write(tmp_path, {"a.zip": zipped({"a.tif": (tmp_path / "a.tif").read_bytes()})})
    for source in (tmp_path, tmp_path / "a.zip"):
        assert np.abs(load(source)[0].picture.read() - 255 * np.atleast_3d(expected)).max() <= 1


@pytest.mark.parametrize("name", ["a.png", "a.ppm", "lzw.tif"])
def test_twelve_bits_of_colour_in_sixteen(tmp_path, name):
    cv2.imwrite(str(tmp_path / name), TWELVE_BITS[..., ::-1])
    assert np.abs(load(tmp_path)[0].picture.read() - 255 * COLOUR).max() <= 1


def test_loading_decodes_no_pixels(tmp_path, monkeypatch):
    write(tmp_path, {"a.png": png(), "b.jpg": turned(6), "c.tif": turned(6, "TIFF")})
    decoded = []
    monkeypatch.setattr(ImageFile.ImageFile, "load", lambda image: decoded.append(image))
    assert [image.picture.size for image in load(tmp_path)] == [(64, 48), (48, 64), (48, 64)]
    assert decoded == []


@pytest.mark.parametrize(
    "broken", [b"", b"not an image", png()[:-30], turned(1)[:-40]], ids=range(4)
)
def test_one_broken_image_is_a_warning(tmp_path, broken):
    table = "image,x,y\n" + "".join(f"{n}.png,1,2\n" for n in range(3))
    collection = load(
        write(tmp_path, {"0.png": png(), "1.png": broken, "2.png": png(), "t.csv": table})
    )
    assert [image.picture is None for image in collection] == [False, True, False]
    assert warned(collection, "1.png", "damaged")


def test_an_image_that_goes_away_becomes_a_canvas(tmp_path, caplog):
    picture = load(write(tmp_path, {"a.png": png()}))[0].picture
    (tmp_path / "a.png").unlink()
    assert picture.read().shape == (48, 64, 3)
    assert "a.png" in caplog.text


def test_threads_share_the_pictures_of_a_zip(tmp_path):
    write(tmp_path, {"t.zip": zipped({f"{n}.png": png(colour=(n, 0, 0)) for n in range(20)})})
    pictures = [image.picture for image in load(tmp_path / "t.zip")]
    with ThreadPoolExecutor(4) as pool:
        reds = list(pool.map(lambda picture: picture.read()[0, 0, 0], pictures * 5))
    assert reds == list(range(20)) * 5
    assert len(set(pictures)) == 20
