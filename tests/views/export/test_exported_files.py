"""Pictures, films and HoloViews plots, none of which needs a browser."""

import re
import threading
from xml.etree import ElementTree

import holoviews as hv
import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image, ImageSequence

import mgm_viz as mgm
from mgm_viz.cli import main
from mgm_viz.data import LandmarkImage
from mgm_viz.views.catalogue import VIEWS
from mgm_viz.views.scene import Size

pytestmark = pytest.mark.slow

SIZE = (480, 300)


@pytest.fixture(scope="module")
def problem():
    return mgm.Problem.from_collection(mgm.load("sample/fish"), graphs=6, outliers=2)


@pytest.fixture(scope="module")
def run(problem):
    return mgm.solve(problem, inliers=10, iterations=2, finalize=False)


def pixels(path):
    with Image.open(path) as picture:
        return np.asarray(picture.convert("RGB"))


@pytest.mark.parametrize("view", VIEWS)
def test_a_view_is_drawn_at_its_step(run, view, tmp_path):
    first, last, again = (
        pixels(mgm.export(run, tmp_path / "a.png", view, step=step, size=SIZE, captions=False))
        for step in (0, None, len(run) - 1)
    )
    assert first.shape[1] / first.shape[0] == pytest.approx(SIZE[0] / SIZE[1], abs=0.01)
    assert (first != last).any() and (last == again).all()


def test_a_picture_has_a_text_alternative(run, tmp_path):
    drawing = ElementTree.parse(mgm.export(run, tmp_path / "a.svg", "nodes", step=1, size=SIZE))
    title = drawing.find("{*}title").text
    assert title.startswith("Node heat map of ISB-GC") and run[1].summary in title


def test_the_dark_theme_is_dark(run, tmp_path):
    light, dark = (
        np.median(pixels(mgm.export(run, tmp_path / "a.png", "progress", theme=theme)))
        for theme in ("light", "dark")
    )
    assert light > 230 and dark < 50


def test_a_pdf_is_one_page_of_its_size_with_its_fonts_embedded(run, tmp_path):
    content = mgm.export(run, tmp_path / "a.pdf", "super-graph", size=SIZE).read_bytes()
    assert content.startswith(b"%PDF") and b"/Count 1" in content
    points = re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", content).groups()
    assert [float(side) for side in points] == pytest.approx([360, 225], abs=0.5)
    assert b"/FontFile2" in content and b"/Type3" not in content


def test_names_stay_text_in_an_svg(tmp_path):
    names = ["<script>a</script>", r"$\nothing$", "Möwe & co"]
    points = np.random.default_rng(0).random((3, 2))
    images = [LandmarkImage(name, points, np.arange(3)) for name in names]
    run = mgm.solve(mgm.Problem.from_collection(mgm.Collection("odd", images, names)))
    tree = ElementTree.parse(mgm.export(run, tmp_path / "a.svg", "nodes"))
    assert not [element for element in tree.iter() if element.tag.endswith("script")]
    assert names[1] in "".join(tree.getroot().itertext())


@pytest.mark.parametrize("layout", [None, "pair", "triangle", "all"])
def test_the_whole_board_of_a_consensus_run(problem, layout, tmp_path):
    run = mgm.solve(problem, "consensus")
    path = mgm.export(run, tmp_path / "a.svg", selection=mgm.Selection(layout=layout))
    text = "".join(ElementTree.parse(path).getroot().itertext())
    assert f"Step {len(run) - 1} of {len(run) - 1}" in text
    assert ("laid over each other" in text) == (layout is None)


def test_a_gif_glides_between_the_steps_and_loops(run, tmp_path):
    with Image.open(mgm.export(run, tmp_path / "a.gif", "correspondences", size=SIZE)) as film:
        assert film.info["loop"] == 0
        frames = [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(film)]
    assert len(frames) > 2 * len(run) and (frames[0] != frames[-1]).any()


def test_a_cancelled_export_leaves_the_old_file(run, tmp_path):
    path, cancel = tmp_path / "a.gif", threading.Event()
    path.write_text("old")
    with pytest.raises(mgm.Cancelled):
        mgm.export(run, path, cancel=cancel, progress=lambda *_: cancel.set())
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "choices", "message"),
    [
        ("a.jpg", {}, "End the name with one of"),
        ("nowhere/a.png", {}, "can't be written"),
        ("a.png", {"view": "tree"}, "super-graph"),
        ("a.png", {"step": 99}, "99"),
        ("a.png", {"size": (10, 10)}, "The size is 10×10"),
        ("a.png", {"selection": mgm.Selection((0, 9))}, "has no pair"),
        ("a.png", {"selection": mgm.Selection(layout="shape")}, "layout"),
    ],
)
def test_what_cannot_be_exported_is_named(run, tmp_path, name, choices, message):
    with pytest.raises(mgm.InputError, match=message):
        mgm.export(run, tmp_path / name, **choices)
    assert not list(tmp_path.iterdir())


def test_the_command_draws_what_the_function_does(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run.save("run.mgm")
    words = "export run.mgm a.png --view nodes --step 1 --measure affinity --size 480x300"
    assert CliRunner().invoke(main, words.split()).exit_code == 0
    selection = mgm.Selection(node_measure="affinity")
    mgm.export(run, "b.png", "nodes", step=1, selection=selection, size=SIZE)
    assert (pixels("a.png") == pixels("b.png")).all()
    refused = CliRunner().invoke(main, ["export", "sample/fish", "c.png"])
    assert refused.exit_code == 2 and "not a saved run" in refused.output


@pytest.mark.parametrize("backend", ["bokeh", "matplotlib"])
def test_every_view_composes_and_renders_in_holoviews(run, backend):
    plots = [mgm.plot(run, view) for view in VIEWS]
    figure = hv.render(hv.Layout([plots[0] * hv.HLine(0), *plots[1:]]), backend)
    assert len(figure.axes if backend == "matplotlib" else figure.children) == len(VIEWS)


def test_a_plot_holds_the_scenes_own_marks(run):
    scene = VIEWS["nodes"].scene(run, 1, mgm.Selection().resolved(run), Size(560, 340))
    cells = [element for element in mgm.plot(run, "nodes", 1) if element.group == "Cells"]
    assert sum(map(len, cells)) == len(scene["cells"]) == 6 * 12
