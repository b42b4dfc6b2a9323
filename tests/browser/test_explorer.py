import re

import pytest
from playwright.sync_api import expect
from support.browser import marks, open_explorer, wait_for_step, wait_until_still, watched_page

from mgm_viz.views.catalogue import VIEWS


def test_play_pause_step_and_scrub(page, server):
    open_explorer(page, server.url)
    expect(page.locator(".status")).to_contain_text("Each pair is matched on its own")
    page.get_by_label("Speed").select_option("4")
    page.get_by_label("Play").click()
    wait_for_step(page, 6)
    expect(page.get_by_label("Play")).to_be_visible()
    page.get_by_label("Step", exact=True).fill("3")
    expect(page.locator(".status")).to_contain_text(
        re.compile(r"Step 3 of 6.*λ 0.20.*of 276 pairs")
    )
    page.locator("h1").click()
    page.keyboard.press("ArrowLeft")
    wait_for_step(page, 2)
    page.get_by_label("Speed").select_option("0.25")
    page.locator("h1").click()
    page.keyboard.press("Space")
    wait_for_step(page, 3)
    page.keyboard.press("Space")
    expect(page.get_by_label("Play")).to_be_visible()
    expect(page).to_have_url(re.compile("step=3"))


def test_a_run_that_ends_while_the_page_is_loading_is_shown_whole(page, server):
    page.add_init_script(
        """const send = WebSocket.prototype.send, queue = []
        let held = false
        WebSocket.prototype.send = function (frame) {
          if (String(frame).includes("document_ready")) held = true
          if (held) queue.push(() => send.call(this, frame))
          else send.call(this, frame)
        }
        window.isHeld = () => held
        window.release = () => { held = false; queue.forEach((go) => go()) }"""
    )
    page.goto(f"{server.url}?source=random/points&graphs=40&landmarks=24&outliers=0")
    page.wait_for_function("isHeld()")
    page.wait_for_timeout(3000)  # The solve ends meanwhile; if it doesn't, nothing is lost either.
    page.evaluate("release()")
    expect(page.locator(".status")).to_contain_text("Step 0 of")
    expect(marks(page, "cells")).to_have_count(40 * 24)
    expect(page.get_by_role("button", name="Cancel")).to_be_hidden()


def test_lines_glide_to_their_new_ends(page, server):
    open_explorer(page, server.url)
    page.wait_for_timeout(1000)
    marks(page, "matches").evaluate_all(
        """(lines) => {
          window.paths = lines.map((line) => {
            const seen = new Set()
            new MutationObserver(() => seen.add(line.stroke.getAttribute("d")))
              .observe(line.stroke, {attributeFilter: ["d"]})
            return seen
          })
        }"""
    )
    # A jump would draw one new path; a glide draws the places between as well.
    for _ in range(6):
        page.get_by_label("Next step").click()
        page.wait_for_timeout(500)
    assert page.evaluate("Math.max(...paths.map((seen) => seen.size))") > 7


def test_one_selection_drives_every_view(page, server):
    open_explorer(page, server.url)
    tree = marks(page, "tree")
    wait_until_still(tree.first)
    edge = tree.evaluate_all(
        """(lines) => {
          for (const line of lines) {
            const {left, top, width, height} = line.getBoundingClientRect()
            const [x, y] = [left + width / 2, top + height / 2]
            const hit = line.getRootNode().elementFromPoint(x, y)
            if (line.contains(hit)) return {x, y, pair: line.row.key.split(".")}
          }
        }"""
    )
    page.mouse.click(edge["x"], edge["y"])
    expect(marks(page, "names")).to_have_text(
        ["i = {}".format(*edge["pair"]), f"j = {edge['pair'][1]}"]
    )
    marks(page, "cells").nth(5 * 14 + 2).click()
    expect(page).to_have_url(re.compile("landmark=5,2"))
    expect(marks(page, "selected", "correspondences")).to_have_count(2)
    page.get_by_role("button", name="Triangle").click()
    expect(marks(page, "i to k")).to_have_count(14)
    page.get_by_role("button", name="All", exact=True).click()
    expect(marks(page, "photos")).to_have_count(24)
    page.locator('[data-layer="identities"] > [class*="grouped"]').evaluate_all(
        "(dots) => dots.find((dot) => dot.row.group.startsWith('t')).classList.add('wanted')"
    )
    page.locator(".wanted").hover(force=True)
    expect(page.locator('[data-layer="identities"] > .lit')).to_have_count(24)
    expect(page.locator('[data-layer="cells"] > .lit')).to_have_count(24)
    assert all(marks(page, "photos").evaluate_all("(all) => all.map((p) => p.url.length > 1000)"))


def test_changing_data_and_bad_settings(page, server):
    open_explorer(page, server.url)
    inliers = page.get_by_label("Inliers (n_est)")
    inliers.fill("50")
    inliers.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("only 14 nodes")
    expect(marks(page, "cells")).to_have_count(24 * 14)
    inliers.fill("10")
    inliers.press("Enter")
    page.get_by_role("slider", name="Images").fill("12")
    page.get_by_role("slider", name="Outliers").press("ArrowLeft")
    expect(marks(page, "cells")).to_have_count(12 * 13)
    page.get_by_label("Collection").select_option(label="Random graphs")
    expect(page.get_by_role("slider", name="Images")).to_have_value("20")
    expect(marks(page, "canvases")).to_have_count(2)
    expect(marks(page, "cells")).to_have_count(20 * 10)
    expect(page.get_by_role("alert")).to_be_hidden()
    page.get_by_text("▸ More").first.click()
    page.get_by_label("Landmarks").fill("8")
    page.get_by_label("Landmarks").press("Enter")
    expect(marks(page, "cells")).to_have_count(20 * 12)
    expect(page).to_have_url(re.compile("landmarks=8"))
    page.reload()
    expect(marks(page, "cells")).to_have_count(20 * 12)


def test_a_long_solve_leaves_both_tabs_alive_and_can_be_cancelled(browser, page, server):
    open_explorer(page, f"{server.url}?source=random/points&graphs=100&outliers=2&seed=1")
    with watched_page(browser) as other:
        open_explorer(other, server.url)
        page.get_by_text("▸ More").first.click()
        page.get_by_label("Landmarks").fill("60")
        page.get_by_label("Landmarks").press("Enter")
        expect(page.get_by_role("button", name="Cancel")).to_be_visible()
        for tab in (page, other):
            tab.get_by_label("Next step").click()
            wait_for_step(tab, 1)
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_role("button", name="Cancel")).to_be_hidden()
        expect(marks(page, "cells")).to_have_count(60 * 8)
        expect(marks(other, "cells")).to_have_count(24 * 14)


def test_a_broken_link_and_presentation_mode(page, server):
    open_explorer(page, f"{server.url}?graphs=many&tab=nowhere&colour=red&step=2")
    for cause in ("graphs=many", "tab=nowhere", "colour=red"):
        expect(page.get_by_role("alert")).to_contain_text(cause)
    wait_for_step(page, 2)
    size = "(status) => parseFloat(getComputedStyle(status).fontSize)"
    before = page.locator(".status").evaluate(size)
    page.get_by_label("Present").click()
    expect(page.get_by_label("Collection")).to_be_hidden()
    assert page.locator(".status").evaluate(size) > 1.2 * before
    page.keyboard.press("Escape")
    expect(page.get_by_label("Collection")).to_be_visible()


@pytest.mark.parametrize(("width", "height", "scheme"), [(1440, 900, "light"), (1024, 768, "dark")])
def test_everything_fits_and_follows_the_system_theme(browser, server, width, height, scheme):
    with watched_page(browser, width, height, color_scheme=scheme) as page:
        open_explorer(page, server.url)
        cards = page.locator("section.card:visible, .transport:visible")
        expect(cards).to_have_count(len(VIEWS) + 1)
        for card in cards.all():
            box = card.bounding_box()
            assert box["x"] + box["width"] <= width and box["y"] + box["height"] <= height
        ink = page.locator("section.card h2").first.evaluate("(e) => getComputedStyle(e).color")
        assert (int(re.search(r"\d+", ink)[0]) > 128) == (scheme == "dark")
