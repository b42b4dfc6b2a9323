"""Exported pages and films, played in Chromium, and the app's download menu."""

import base64

import imageio_ffmpeg
import pytest
from playwright.sync_api import expect
from support.browser import marks, open_explorer, wait_for_step, watched_page

import mgm_viz as mgm
from mgm_viz.views.catalogue import VIEWS

PLAY_TO_THE_END = """(video) => new Promise((resolve, reject) => {
  video.onended = () => resolve([video.videoWidth, video.currentTime])
  video.onerror = () => reject(new Error(video.error.message))
  video.playbackRate = 4
  video.play().catch(reject)
})"""


def test_one_small_page_plays_28_photos_offline(browser, shared, tmp_path):
    problem = mgm.Problem.from_collection(mgm.load("willow/duck"), graphs=28, outliers=2)
    run = mgm.solve(problem, inliers=10, finalize=False)
    path = mgm.export(run, tmp_path / "run.html")
    assert path.stat().st_size < 5e6
    with watched_page(browser, offline=True) as page:
        page.goto(path.as_uri())
        expect(page.locator("section.card[data-title]")).to_have_count(len(VIEWS))
        expect(marks(page, "thumbnails")).to_have_count(28)
        page.get_by_role("button", name="Play").click()
        wait_for_step(page, len(run) - 1)
        page.get_by_role("slider").fill("1")
        expect(page.locator(".status")).to_contain_text(run[1].summary)
        page.get_by_role("button", name="Triangle").click()
        expect(marks(page, "photos")).to_have_count(3)


def test_an_mp4_is_h264_and_plays_to_the_end(page, tmp_path):
    run = mgm.solve(mgm.random_points(5, 6), iterations=1)
    path = mgm.export(run, tmp_path / "run.mp4", "correspondences", size=(321, 241))
    frames = imageio_ffmpeg.read_frames(path)
    header = next(frames)
    frames.close()
    assert header["codec"] == "h264" and header["pix_fmt"].startswith("yuv420p")
    source = base64.b64encode(path.read_bytes()).decode()
    page.set_content(f'<video muted src="data:video/mp4;base64,{source}"></video>')
    played = page.locator("video").evaluate(PLAY_TO_THE_END)
    assert played == [642, pytest.approx(header["duration"], abs=0.05)]


def test_the_app_downloads_the_step_on_show_and_the_run(page, server, tmp_path):
    open_explorer(page, f"{server.url}?graphs=6&step=1")
    page.get_by_role("button", name="Export or save").click()
    for title, name in [("Drawing (SVG)", "step.svg"), ("Saved run (.mgm)", "run.mgm")]:
        page.get_by_label("Export as").select_option(label=title)
        with page.expect_download() as download:
            page.locator(".downloads").get_by_role("button", name="Download").click()
        download.value.save_as(tmp_path / name)
    run = mgm.load_run(tmp_path / "run.mgm")
    assert len(run.problem) == 6
    assert f"Step 1 of {len(run) - 1}" in (tmp_path / "step.svg").read_text()
