"""axe-core on every tab and on an exported page; text alternatives; reduced motion."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from support.browser import marks, open_explorer, wait_for_step, watched_page

import mgm_viz as mgm
from mgm_viz.app.page import TABS

SMALL = "graphs=4&outliers=1&experiments.trials=1&experiments.values=0.1"
ALTERNATIVES = """(cards) => cards.map((card) =>
  [card.dataset.title, card.querySelector("svg[role=img]").ariaLabel])"""


def expect_accessible(page):
    """In light and in dark, axe finds nothing serious, and each picture says what it shows."""
    expect(page.get_by_role("button", name="Cancel")).to_have_count(0)
    faults = set()
    # The scheme changes nothing but colours.
    for scheme, rules in (
        ("light", {}),
        ("dark", {"runOnly": ["color-contrast", "link-in-text-block"]}),
    ):
        page.emulate_media(color_scheme=scheme, reduced_motion="reduce")
        found = Axe().run(page, options={"resultTypes": ["violations"], **rules}).response
        assert "color-contrast" in [rule["id"] for rule in found["passes"]]
        faults |= {
            f"{scheme}, {rule['id']}: {node['html'][:120]}"
            for rule in found["violations"]
            for node in rule["nodes"]
            if node["impact"] in ("serious", "critical")
        }
    assert not faults, "\n".join(sorted(faults))
    for title, alternative in page.locator("section.card:visible:has(.scene)").evaluate_all(
        ALTERNATIVES
    ):
        assert alternative.startswith(title or "Nothing")


def unfold(page):
    while (folds := page.get_by_role("button", name="▸")).count():
        count = page.get_by_role("button", name="▾").count()
        folds.first.click()
        expect(page.get_by_role("button", name="▾")).to_have_count(count + 1)


@pytest.mark.parametrize("tab", TABS)
def test_a_tab(page, server, tab):
    page.goto(f"{server.url}?{SMALL}&tab={tab}")
    if tab == "data":
        expect(page.get_by_label("Open a collection")).to_be_visible()
        expect_accessible(page)
        page.get_by_label("Open a collection").select_option("sample/fish")
    expect(page.locator("[data-layer]:visible").first).to_be_attached()
    unfold(page)
    expect_accessible(page)
    if tab == "explore":
        page.get_by_label("Next step").click()
        page.get_by_role("button", name="Why?").click()
        expect(page.locator(".explanation [data-layer]").first).to_be_attached()
        expect_accessible(page)
    if tab == "data":
        marks(page, "canvases").first.click(position={"x": 8, "y": 8}, force=True)
        expect(marks(page, "handles").first).to_be_attached()
        expect_accessible(page)


def test_an_exported_page_and_that_nothing_glides_under_reduced_motion(browser, tmp_path):
    run = mgm.solve(mgm.random_points(5, 6, outliers=2), iterations=1)
    with watched_page(browser, reduced_motion="reduce") as page:
        open_explorer(page, mgm.export(run, tmp_path / "run.html").as_uri())
        expect_accessible(page)
        dots = page.locator(".progress .dot circle")
        places = """(dots) => {
          document.querySelector("[aria-label='Next step']").click()
          return dots.map((dot) => dot.getAttribute("cx"))
        }"""
        before = dots.first.get_attribute("cx")
        at_once = dots.evaluate_all(places)
        wait_for_step(page, 1)
        assert at_once[0] != before
