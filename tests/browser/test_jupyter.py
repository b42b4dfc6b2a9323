"""``mgm.explore`` in a real JupyterLab, with no network."""

import base64
import io
import json
import re
import sys

import nbformat
import pytest
from PIL import Image
from playwright.sync_api import expect
from support.browser import Server, marks, watched_page

CELLS = [
    "import mgm_viz as mgm\n"
    "problem = mgm.Problem.from_collection(mgm.load('sample/fish'), graphs=8, outliers=2)\n"
    "run = mgm.solve(problem, 'isb-gc', inliers=10)\n"
    "print('last step', len(run) - 1)",
    "mgm.explore(run)",
    "mgm.explore(run, 'super-graph')",
]
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "apputils-extension/themes": {"adaptive-theme": True},
    "notebook-extension/tracker": {"windowingMode": "none"},
}


@pytest.fixture
def lab(tmp_path):
    """JupyterLab on loopback, with one notebook and a home of its own."""
    cells = [nbformat.v4.new_code_cell(cell) for cell in CELLS]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "try.ipynb")
    for name, values in SETTINGS.items():
        path = tmp_path / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTERLAB_WORKSPACES_DIR", "IPYTHONDIR")
    env = {name: str(tmp_path / f".{name}") for name in homes}
    env["JUPYTERLAB_SETTINGS_DIR"] = str(tmp_path / "settings")
    command = [
        *(
            sys.executable,
            "-m",
            "jupyterlab",
            "--no-browser",
            "--allow-root",
            "--expose-app-in-browser",
        ),
        *("--ip=127.0.0.1", "--port={port}", "--ServerApp.port_retries=0"),
        *("--IdentityProvider.token=test", "--LabApp.extension_manager=readonly"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.news_url=",
    ]
    with Server(command, "/lab/tree/try.ipynb?token=test", tmp_path, env) as server:
        yield server


@pytest.fixture
def page(browser):
    # Panel's script for an output may still be waiting when a new run of the cell removes that.
    with watched_page(browser, expected="could not find #.* HTML tag") as opened:
        yield opened


def lab_command(page, name, **arguments):
    page.evaluate("([n, a]) => { jupyterapp.commands.execute(n, a) }", [name, arguments])


def finished(page, name, **arguments):
    page.evaluate(
        "async ([n, a]) => { await jupyterapp.commands.execute(n, a) }", [name, arguments]
    )


def saved_outputs(page, path):
    """The rich outputs of each cell, in the file."""
    finished(page, "docmanager:save")
    cells = nbformat.read(path, 4).cells
    return [[output.data for output in cell.outputs if "data" in output] for cell in cells]


def holds_scripts(outputs):
    return any(len(data.get("application/javascript", "")) > 10**6 for data in outputs)


def reload(page):
    page.reload()
    expect(page.get_by_text("Python 3 (ipykernel) | Idle")).to_be_visible()


def expect_live(output):
    expect(output.locator(".transport")).to_have_attribute("data-step", "0")
    output.get_by_role("button", name="Next step").click()
    expect(output.locator(".transport")).to_have_attribute("data-step", "1")
    expect(output.locator(".status")).to_contain_text("Step 1 of")
    expect(output.locator(".mgm-still img")).to_be_hidden()


def brightness(card):
    color = card.evaluate("element => getComputedStyle(element).backgroundColor")
    return int(color.removeprefix("rgb(").split(",")[0])


def test_the_explorer_plays_and_outlives_a_second_run_and_a_reload(lab, page, tmp_path):
    page.goto(lab.url)
    expect(page.get_by_text("Python 3 (ipykernel) | Idle")).to_be_visible()
    lab_command(page, "notebook:run-all-cells")
    solved, linked, alone = (page.locator(".jp-Cell-outputArea").nth(k) for k in range(3))
    expect(solved).to_contain_text("last step")
    last = solved.inner_text().split()[-1]

    expect(linked.locator("section.card[data-title]")).to_have_count(6)
    expect(marks(linked, "photos").first).to_have_attribute("href", re.compile("^data:image"))
    linked.get_by_role("button", name="Play").click()
    expect(linked.locator(".transport")).to_have_attribute("data-step", last)
    expect(linked.locator(".status")).to_contain_text(f"Step {last} of {last}")

    first = linked.get_by_label("Image i", exact=True)
    other = (int(first.input_value()) + 1) % 8
    marks(linked, "graphs").nth(other).click()
    expect(first).to_have_value(str(other))

    expect(alone.locator("section.card")).to_have_count(1)
    expect(alone.locator(".transport")).to_have_attribute("data-step", "0")
    alone.get_by_role("button", name="Next step").click()
    expect(alone.locator(".transport")).to_have_attribute("data-step", "1")
    page.keyboard.press("ArrowRight")
    expect(alone.locator(".transport")).to_have_attribute("data-step", "2")

    card = alone.locator("section.card")
    card.get_by_label("Fill the window").click()
    assert card.bounding_box() == {"x": 0, "y": 0, **page.viewport_size}
    card.locator(".scene").press("+")
    expect(card.get_by_role("button", name="1.5× · Fit")).to_be_visible()
    page.keyboard.press("0")
    page.keyboard.press("Escape")
    expect(page.locator("section.card:popover-open")).to_have_count(0)
    assert brightness(card) > 200
    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).to_have_attribute("data-jp-theme-light", "false")
    assert brightness(card) < 60
    page.emulate_media(color_scheme="light")

    finished(page, "notebook:run-all-cells")
    expect(linked.locator(".transport")).to_have_attribute("data-step", "0")
    expect_live(alone)
    saved = saved_outputs(page, tmp_path / "try.ipynb")
    assert [holds_scripts(outputs) for outputs in saved[1:3]] == [True, False]
    for outputs in saved[1:3]:
        (still,) = (data["image/png"] for data in outputs if "image/png" in data)
        assert len(Image.open(io.BytesIO(base64.b64decode(still))).getcolors(10**6)) > 500

    reload(page)
    expect(linked.locator("section.card[data-title]")).to_have_count(6)
    expect(card).to_have_count(1)

    # With the scripts gone the picture stands in, until the cell is run again.
    page.locator(".jp-Cell-inputArea").nth(1).click()
    finished(page, "notebook:clear-cell-output")
    assert not any(map(holds_scripts, saved_outputs(page, tmp_path / "try.ipynb")))
    reload(page)
    expect(alone.locator(".mgm-still img")).to_be_visible()
    page.locator(".jp-Cell-inputArea").nth(2).click()
    finished(page, "notebook:run-cell")
    expect_live(alone)
    assert "Traceback" not in lab.log()
