"""A view is one function and one line of the catalogue."""

import base64
import json
import re
import runpy
import zlib

import numpy as np
import panel as pn
import pytest
from click.testing import CliRunner
from PIL import Image

import mgm_viz as mgm
from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.tabs.explore.tab import explore_tab
from mgm_viz.app.widgets.downloads import downloads_panel
from mgm_viz.app.widgets.scene_view import SceneView
from mgm_viz.views.catalogue import VIEWS, View
from mgm_viz.views.scene import Layer, Scene, Switch

MAGENTA = "#ff00ff"
SMALL = (800, 560)


def unary_scene(run, step, selection, size):
    measure = selection.graph_measure
    switch = Switch("graph_measure", {"consistency": "C", "affinity": "A"}, measure, "Measure")
    bar = Layer("bars", "box", x=0, y=0, w=1, h=1, color=MAGENTA)
    return Scene(f"Unary {measure}", "A bar.", [bar], switches=[switch])


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(VIEWS, "unary", View("Unary bars", unary_scene))


@pytest.fixture(scope="module")
def run():
    return mgm.solve(mgm.random_points(3, 4), iterations=1, finalize=False)


def test_it_has_a_card_and_a_place_in_the_app_and_the_notebook(run):
    for layout in (explore_tab(Workspace()), mgm.explore(run)):
        assert ["unary"] in [card.css_classes for card in layout.select(SceneView)]
        sheets = [str(sheet) for box in layout.select(pn.Column) for sheet in box.stylesheets]
        assert ".unary{grid-area:2/" in "".join(sheets)
    assert [card.css_classes for card in mgm.explore(run, "unary").select(SceneView)] == [["unary"]]


def test_the_download_menu_the_command_and_plot_take_it(run, tmp_path):
    menus = downloads_panel(Workspace()).select(pn.widgets.Select)
    assert next(menu for menu in menus if menu.label == "View").options["Unary bars"] == "unary"
    assert "Bars" in [element.group for element in mgm.plot(run, "unary")]
    run.save(tmp_path / "run.mgm")
    command = runpy.run_path(mgm.__path__[0] + "/cli/export.py")["command"]
    arguments = [str(tmp_path / "run.mgm"), str(tmp_path / "a.svg"), "--view", "unary"]
    assert CliRunner().invoke(command, arguments).exit_code == 0
    assert "Unary consistency" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize("suffix", ["png", "gif", "mp4", "svg", "pdf"])
def test_it_is_drawn_among_all_the_views(run, tmp_path, suffix):
    path = mgm.export(run, tmp_path / f"all.{suffix}", size=SMALL, step=0)
    if suffix == "svg":
        assert MAGENTA in path.read_text()
    elif suffix == "pdf":
        streams = re.findall(rb"stream\n(x.*?)endstream", path.read_bytes(), re.DOTALL)
        assert any(b"1 0 1 rg" in zlib.decompressobj().decompress(one) for one in streams)
    else:
        if suffix == "mp4":
            frames = pytest.importorskip("imageio_ffmpeg").read_frames(path)
            _, pixels = next(frames), np.frombuffer(next(frames), np.uint8)
            frames.close()
        else:
            with Image.open(path) as picture:
                pixels = np.asarray(picture.convert("RGB"))
        assert (np.abs(pixels.reshape(-1, 3) - [255, 0, 255]).max(axis=1) < 30).mean() > 0.005


@pytest.mark.parametrize("view", [None, "unary"])
def test_the_exported_page_holds_it_for_each_setting_of_its_switch(run, tmp_path, view):
    page = mgm.export(run, tmp_path / "run.html", view).read_text()
    content = json.loads(zlib.decompress(base64.b64decode(re.search(r'play\("(.+?)"', page)[1])))
    scenes = next(one["scenes"] for one in content["drafts"] if one["view"] == "unary")
    place = content["switches"].index("graph_measure")
    shown = {
        (key.split(",")[place], content["values"][n[-1]]["title"]) for key, n in scenes.items()
    }
    assert shown == {("consistency", "Unary consistency"), ("affinity", "Unary affinity")}
