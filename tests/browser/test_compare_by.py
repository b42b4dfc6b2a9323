"""Comparing by appearance on the page, with the real model."""

from playwright.sync_api import expect
from support.browser import changing_link, marks, open_explorer

from mgm_viz import vision


def test_one_choice_turns_appearance_on_in_every_tab(server, page):
    vision.fetch_model()
    open_explorer(page, f"{server.url}?graphs=4&layout=pair&landmark=0,1&pair=0,1")
    expect(marks(page, "likeness")).to_have_count(0)
    menu = page.locator(".compare-by select:visible")
    with changing_link(page):
        menu.select_option(label="Shape and appearance")
    assert "appearance=dinov2" in page.url
    expect(marks(page, "likeness").first).to_be_visible()
    page.get_by_role("button", name="Compare", exact=True).click()
    expect(page.locator(".contenders .compare-by option:checked")).to_have_text(
        "Shape and appearance"
    )
