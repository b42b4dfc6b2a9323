"""CI runs this against the wheel, a git install and the lowest versions too, so it needs nothing
from the checkout.
"""

import pkgutil
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner
from PIL import Image
from playwright.sync_api import expect
from support.browser import Server, marks, open_explorer, wait_for_step

import mgm_viz as mgm
from mgm_viz.cli import main

EXPLORE = [Path(sys.executable).with_name("mgm-viz"), "explore", "--no-browser"]


def test_explore_serves_the_samples_on_loopback_from_any_folder(page, tmp_path):
    with Server([*EXPLORE, "--port", "{port}"], cwd=tmp_path) as server:
        sockets = psutil.Process(server.process.pid).net_connections()
        assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
        open_explorer(page, server.url)
        expect(marks(page, "thumbnails")).to_have_count(24)
        page.get_by_label("Speed").select_option("4")
        page.get_by_label("Play").click()
        wait_for_step(page, 6)
        page.get_by_label("Collection").select_option(label="Toy house (rendered)")
        expect(marks(page, "thumbnails")).to_have_count(20)
        assert "Traceback" not in server.log()


@pytest.mark.slow
def test_a_run_is_saved_and_drawn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    match = "match sample/fish --solver isb-gc --graphs 4 --out tracks.csv --save fish.mgm"
    for command in (match, "export fish.mgm fish.png"):
        result = CliRunner().invoke(main, command)
        assert result.exit_code == 0, result.output
    assert len((tmp_path / "tracks.csv").read_text().splitlines()) > 40
    assert len(Image.open(tmp_path / "fish.png").getcolors(10**7)) > 500


@pytest.mark.slow
def test_every_module_can_be_imported():
    names = [module.name for module in pkgutil.walk_packages(mgm.__path__, "mgm_viz.")]
    assert len(names) > 100
    for name in set(names) - {"mgm_viz.__main__"}:
        pkgutil.resolve_name(name)


def test_explore_names_a_busy_port(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        result = subprocess.run([*EXPLORE, "--port", port], capture_output=True, text=True)
    assert result.returncode == 2
    assert f"Port {port} is in use" in result.stderr and "Traceback" not in result.stderr
