"""Filling the window, zooming and touch: the same in the app and in an exported page."""

import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from support.browser import marks, open_explorer, wait_for_step, wait_until_still, watched_page
from support.touch import PHONE, TABLET, centre, slide

import mgm_viz as mgm
from mgm_viz.views.catalogue import VIEWS

PIXELS = """async (photo) => {
  const image = Object.assign(new Image(), {src: photo.getAttribute("href")})
  await image.decode()
  return image.naturalWidth
}"""


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """A page of four photos that are larger than any card."""
    folder = tmp_path_factory.mktemp("large")
    rng, rows = np.random.default_rng(0), ["image,x,y,label"]
    shape = rng.uniform((200, 200), (1800, 1200), (6, 2))
    for k in range(4):
        noise = Image.fromarray(rng.integers(0, 255, (14, 20, 3), np.uint8))
        noise.resize((2000, 1400)).save(folder / f"{k}.jpg")
        points = shape + rng.normal(0, 20, shape.shape)
        rows += [f"{k}.jpg,{x},{y},p{label}" for label, (x, y) in enumerate(points)]
    (folder / "points.csv").write_text("\n".join(rows))
    run = mgm.solve(mgm.Problem.from_collection(mgm.load(folder)), iterations=1)
    return mgm.export(run, folder / "run.html").as_uri()


@pytest.fixture(params=["app", "export"])
def url(request):
    if request.param == "app":
        return f"{request.getfixturevalue('server').url}?graphs=13&outliers=0"
    return request.getfixturevalue("exported")


def card(page, view):
    return page.locator(f".{view} section.card")


def expect_filled(page, view):
    expect(page.locator("section.card:popover-open")).to_have_count(1)
    box, window = card(page, view).bounding_box(), page.viewport_size
    assert box["width"] == window["width"] and box["height"] > 0.9 * window["height"]
    expect(page).to_have_url(re.compile(f"#full={view}$"))


def test_a_card_fills_the_window_by_link_button_and_key(page, url):
    open_explorer(page, f"{url}#full=nodes")
    expect_filled(page, "nodes")
    page.get_by_label("Next step").click()
    wait_for_step(page, 1)
    for _ in range(14):
        page.keyboard.press("Tab")
        expect(page.locator(":is(section, .transport):popover-open :focus")).to_have_count(1)
    page.keyboard.press("Escape")
    expect(page.locator("section.card:popover-open")).to_have_count(0)
    expect(page).not_to_have_url(re.compile("#"))
    card(page, "progress").get_by_label("Fill the window").click()
    expect_filled(page, "progress")
    page.get_by_label("Back to all views").click()
    card(page, "super-graph").hover()
    page.keyboard.press("f")
    expect_filled(page, "super-graph")


def test_the_wheel_zooms_about_the_pointer_a_drag_pans_and_detail_arrives(page, url):
    open_explorer(page, url)
    page.get_by_role("button", name="All", exact=True).click()
    photo = marks(page, "photos").nth(3)
    wait_until_still(photo)
    middle, width, pixels = centre(photo), photo.bounding_box()["width"], photo.evaluate(PIXELS)
    small = photo.get_attribute("href")
    page.mouse.move(*middle)
    for _ in range(3):
        page.mouse.wheel(0, -200)
    expect(page.get_by_role("button", name="4.0× · Fit")).to_be_visible()
    assert photo.bounding_box()["width"] == pytest.approx(4 * width, abs=1)
    assert centre(photo) == pytest.approx(middle, abs=4)
    expect(photo).not_to_have_attribute("href", small)
    assert photo.evaluate(PIXELS) > 1.2 * pixels

    before, link = centre(photo), page.url
    page.mouse.down()
    page.mouse.move(*(middle + np.array([30, 20])), steps=3)
    page.mouse.up()
    page.keyboard.press("ArrowRight")
    wait_for_step(page, 1)
    assert centre(photo) - before == pytest.approx([30, 20], abs=1)
    assert page.url.replace("&step=1", "") == link
    page.keyboard.press("0")
    expect(page.get_by_role("button", name="Fit")).to_be_hidden()
    assert centre(photo) == pytest.approx(middle, abs=1)


def test_a_phone_has_one_column_the_bar_in_reach_and_a_pinch(browser, url):
    with watched_page(browser, **PHONE) as page:
        open_explorer(page, url)
        assert page.evaluate("[innerWidth, document.documentElement.scrollWidth]") == [390, 390]
        assert all(card(page, view).bounding_box()["width"] > 360 for view in VIEWS)
        bar, photo = page.locator(".transport"), marks(page, "photos").first
        expect(bar).to_be_in_viewport(ratio=1)
        page.get_by_label("Next step").tap()
        wait_for_step(page, 1)

        wait_until_still(photo)
        middle, apart = centre(photo), np.array([20, 0])
        slide(page, (middle - apart, middle - 3 * apart), (middle + apart, middle + 3 * apart))
        expect(page.get_by_role("button", name="3.0× · Fit")).to_be_visible()
        before = centre(photo)
        slide(page, (middle, middle - (0, 60)))
        wait_until_still(photo)
        assert centre(photo) - before == pytest.approx([0, -60], abs=1)
        assert page.evaluate("[scrollY, visualViewport.scale]") == [0, 1]

        page.get_by_role("button", name="Fit").tap()
        expect(page.get_by_role("button", name="Fit")).to_be_hidden()
        slide(page, (middle + np.array([0, 100]), middle - (0, 100)))
        page.wait_for_function("scrollY > 100")
        expect(bar).to_be_in_viewport(ratio=1)


def test_a_finger_selects_a_landmark_and_reaches_the_settings_on_a_tablet(browser, server):
    with watched_page(browser, **TABLET) as page:
        open_explorer(page, f"{server.url}?graphs=6&outliers=0")
        assert page.evaluate("document.documentElement.scrollWidth") == TABLET["width"]
        tops = [card(page, view).bounding_box()["y"] for view in ("super-graph", "matrix")]
        assert tops[0] == tops[1]
        dot = page.locator(".correspondences .dot > .pick").first
        wait_until_still(dot)
        page.touchscreen.tap(*(centre(dot) + np.array([0, 12])))
        expect(page).to_have_url(re.compile("landmark="))
        page.get_by_role("button", name="Why?").tap()
        expect(card(page, "explanation")).to_be_in_viewport()
        page.get_by_label("Settings").tap()
        expect(page.get_by_label("Collection")).to_be_in_viewport()
