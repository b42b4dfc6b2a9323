"""Work outlives the connection: a real page, through a relay that the test cuts."""

import re
import signal
import sys

import pytest
from playwright.sync_api import expect
from support.browser import Server, marks, panel_serve, wait_until_still, watched_page
from support.my_data import downloaded, fish_folder, until
from support.relay import Relay

NETWORK_ERRORS = "net::ERR_|not connected so cannot send"
# An hour's sleep in small: the session is dropped within seconds.
HURRY = ("--unused-session-lifetime", "4000", "--check-unused-sessions", "300")
TOKEN = """document.documentElement.innerHTML.match(/"token": *"([^"]+)/)[1]"""


def explore(relay, env):
    command = [sys.executable, "-m", "mgm_viz", "explore", "--no-browser", "--port", "{port}"]
    return Server([*command, "--allow-host", relay.host], env=env)


def plain_panel(relay, env):
    return panel_serve(*relay.origin, env=env)


@pytest.fixture
def relay():
    with Relay() as started:
        yield started


@pytest.fixture
def page(browser):
    with watched_page(browser, expected=NETWORK_ERRORS) as opened:
        yield opened


@pytest.fixture
def disk(tmp_path):
    """The server's temporary folder."""
    (tmp_path / "disk").mkdir()
    return tmp_path / "disk"


def upload_and_edit(page, url, folder):
    """Leaves the first image in the editor, with an eleventh point."""
    page.goto(f"{url}?tab=data")
    page.get_by_label("Folder", exact=True).set_input_files(folder)
    expect(marks(page, "photos", "images")).to_have_count(3)
    wait_until_still(marks(page, "photos", "images").first)
    marks(page, "canvases", "images").first.click(position={"x": 8, "y": 8}, force=True)
    expect_points(page, 10)
    add_point(page, 20)
    expect_points(page, 11)


def add_point(page, right):
    wait_until_still(marks(page, "canvases", "edit").first)
    canvas = marks(page, "canvases", "edit").first.bounding_box()
    page.mouse.click(canvas["x"] + right, canvas["y"] + 15)


def expect_points(page, count):
    expect(page.locator("li.point")).to_have_count(count)


def places(rows):
    return [(row["image"], round(float(row["x"])), round(float(row["y"]))) for row in rows]


@pytest.mark.parametrize("serve", [explore, plain_panel])
def test_a_cut_a_reload_and_a_restart_lose_no_click(serve, relay, page, disk, tmp_path):
    folder, lost = fish_folder(tmp_path / "mine", 3), page.get_by_text("The connection is lost")
    with serve(relay, {"TMPDIR": str(disk)}) as server:
        upload_and_edit(page, relay.to(server), folder)

        relay.stall()  # This click never arrives.
        add_point(page, 60)
        relay.cut()
        expect(lost).to_be_visible()
        offline = downloaded(page, "Download the points of mine")
        assert len(offline) == 32
        relay.mend()
        expect_points(page, 12)
        expect(lost).to_be_hidden()
        expect(marks(page, "photos", "edit")).to_have_count(1)

        relay.stall(up=False)  # This one arrives, and only the answer is lost.
        add_point(page, 100)
        expect(lost).to_be_visible()  # Nothing was closed: the page finds out by asking.
        relay.mend()
        expect_points(page, 13)
        page.reload()
        expect_points(page, 13)
        page.get_by_role("button", name="Undo").click()
        expect_points(page, 12)

        assert list(disk.rglob("*.jpg"))
        server.process.send_signal(signal.SIGTERM)
        server.process.wait(60)
        assert not list(disk.glob("mgm-viz-upload-*")) and "Traceback" not in server.log()
    expect(lost).to_be_visible()
    assert places(downloaded(page, "Download the points of mine")) == places(offline)

    if serve is plain_panel:
        return
    with serve(relay, {"TMPDIR": str(disk)}) as server:
        relay.to(server)
        expect(page.get_by_text("drop the images again")).to_be_visible()
        expect_points(page, 12)
        page.get_by_label("Folder", exact=True).set_input_files(folder)
        expect(marks(page, "photos", "edit")).to_have_count(1)
        expect_points(page, 12)
        assert "Traceback" not in server.log()


def test_work_is_one_browsers_in_all_its_tabs_and_outlasts_its_sessions(
    browser, relay, page, disk, tmp_path
):
    with panel_serve(*relay.origin, *HURRY, env={"TMPDIR": str(disk)}) as server:
        upload_and_edit(page, relay.to(server), fish_folder(tmp_path / "mine", 3))
        with watched_page(browser) as stranger:
            stranger.goto(page.url)
            expect(stranger.get_by_text("The link's upload is not here")).to_be_visible()
            assert "mine" not in stranger.get_by_label("Open a collection").inner_text()

        twin = page.context.new_page()
        twin.goto(page.url)
        expect_points(twin, 11)
        add_point(twin, 60)
        expect_points(page, 12)
        twin.close()

        page.locator(".data-sidebar").get_by_role("button", name="Solve").click()
        expect(page).to_have_url(re.compile("^(?!.*tab=).*source=mine/"))
        token = page.evaluate(TOKEN)
        relay.cut()
        until(lambda: list(disk.glob("*/work")))  # Every session has ended.
        with page.expect_navigation():
            relay.mend()
        expect(page.get_by_text("of 32 points are matched")).to_be_visible()
        assert page.evaluate(TOKEN) != token  # So the old one may have expired.
        page.get_by_text("My data", exact=True).click()
        expect_points(page, 12)

        page.get_by_role("button", name="Remove this upload").click()
        page.get_by_role("button", name="Remove it and my edits").click()
        expect(page.get_by_text("Drop files, a folder or a zip")).to_be_visible()
        assert not list(disk.rglob("*.jpg"))
        until(lambda: page.evaluate("mgmCopies.all()") == [])
        assert "Traceback" not in server.log()
