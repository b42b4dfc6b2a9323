import csv
import importlib
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image
from scipy.spatial.distance import pdist

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "sample_data"
LANDMARKS = {"fish": 10, "house": 30, "car": 19}


def renderer(module):
    """The renderer belongs to the checkout, and is not installed as a package."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT)
        return importlib.import_module(f"sample_data.render.{module}")


def stored_landmarks(name):
    images = {}
    with (SAMPLES / name / "landmarks.csv").open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            point = float(row["x"]), float(row["y"])
            images.setdefault(row["image"], {})[row["label"]] = point
    return images


def as_array(landmarks):
    return np.array(list(landmarks.values()))


def test_the_samples_fit_in_five_megabytes():
    files = [path for path in SAMPLES.rglob("*.*") if "__pycache__" not in path.parts]
    assert sum(path.stat().st_size for path in files) < 5_000_000


@pytest.mark.parametrize("name", LANDMARKS)
def test_every_image_is_labelled_as_rendered_and_has_every_landmark(name):
    images = stored_landmarks(name)
    assert list(images) == sorted(path.name for path in (SAMPLES / name).glob("*.jpg"))
    assert len(images) == 40
    assert len({tuple(landmarks) for landmarks in images.values()}) == 1
    for file, landmarks in images.items():
        with Image.open(SAMPLES / name / file) as image:
            assert image.size == (560, 420)
            assert image.info["comment"].startswith(b"Rendered")
        points = as_array(landmarks)
        assert len(points) == LANDMARKS[name]
        assert (points > 5).all() and (points < (554, 414)).all()
        assert pdist(points).min() > 5, file


@pytest.mark.parametrize("name", LANDMARKS)
def test_the_code_renders_the_stored_image(name):
    shot = next(renderer(name).shots())
    stored = stored_landmarks(name)[f"{shot.name}.jpg"]
    assert list(stored) == list(shot.landmarks)
    np.testing.assert_allclose(as_array(stored), as_array(shot.landmarks), atol=0.006)
    with Image.open(SAMPLES / name / f"{shot.name}.jpg") as image:
        difference = np.asarray(image.convert("L"), float) - Image.fromarray(shot.pixels).convert(
            "L"
        )
    assert np.abs(difference).mean() < 2.5  # what JPEG loses, in grey levels


@pytest.mark.parametrize("name", ["house", "car"])
def test_no_landmark_of_a_toy_is_hidden_or_floats(name):
    studio = renderer(name).studio()
    for frame, stored in enumerate(stored_landmarks(name).values()):
        marks = studio.project(as_array(studio.landmarks), frame)
        np.testing.assert_allclose(as_array(stored), marks[:, :2] / 2 - 0.25, atol=0.006)
        nearness = studio.look(frame)[2]
        for label, (x, y, own) in zip(stored, marks, strict=True):
            around = nearness[round(y) - 2 : round(y) + 3, round(x) - 2 : round(x) + 3]
            # A ball's landmark is its centre, up to 0.08 behind its surface.
            assert np.abs(1 / around - 1 / own).min() < 0.09, (frame, label)


def test_each_eye_landmark_lies_on_a_pupil():
    for file, landmarks in stored_landmarks("fish").items():
        x, y = np.rint(landmarks["eye"]).astype(int)
        assert cv2.imread(str(SAMPLES / "fish" / file))[y + 1, x - 1].max() < 70, file


def test_sift_finds_clutter_in_every_quarter_of_the_fish_images():
    for path in sorted((SAMPLES / "fish").glob("*.jpg")):
        found = cv2.SIFT_create().detect(cv2.imread(str(path), cv2.IMREAD_GRAYSCALE))
        x, y = np.array([keypoint.pt for keypoint in found]).T
        assert np.histogram2d(x, y, 2, [(0, 560), (0, 420)])[0].min() >= 3, path.name


def test_landmarks_keep_to_pixel_centres_when_the_canvas_is_reduced():
    raster = renderer("raster")
    canvas = np.zeros((raster.CANVAS_HEIGHT, raster.CANVAS_WIDTH, 3))
    canvas[40:42, 100:102] = 1
    pixels, points = raster.develop(canvas, np.array([[100.5, 40.5]]))
    assert points.tolist() == [[50, 20]]
    assert np.unravel_index(pixels[..., 0].argmax(), pixels.shape[:2]) == (20, 50)
