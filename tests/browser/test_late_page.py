from playwright.sync_api import expect
from support.browser import open_explorer, panel_serve


def test_a_page_that_connects_after_its_session_expired_asks_nothing_of_a_cdn(page):
    """Bokeh then makes a new session for the websocket, which Panel has not fitted to this host."""

    def slowly(route):
        page.wait_for_timeout(3000)
        route.continue_()

    with panel_serve(
        "--unused-session-lifetime", "100", "--check-unused-sessions", "100"
    ) as server:
        page.route("**/bokeh.min.js*", slowly)
        open_explorer(page, server.url)
        sheets = page.locator("link[rel=stylesheet]")
        assert sheets.count() and sheets.evaluate_all("links => links.every(link => link.sheet)")


def test_a_tab_whose_work_ends_before_a_slow_browser_has_drawn_it_is_whole(page, server):
    open_explorer(page, f"{server.url}?graphs=4&data.source=sample/fish")
    page.evaluate(
        """() => {
          const view = Bokeh.Models.Button.prototype.default_view.prototype
          const prepare = view.lazy_initialize, slow = new Promise((go) => setTimeout(go, 2500))
          view.lazy_initialize = function () { return slow.then(() => prepare.call(this)) }
        }"""
    )
    page.get_by_role("button", name="My data").click()
    expect(page.get_by_role("button", name="Edit points")).to_be_visible()
    expect(page.locator("section.card:visible")).to_have_count(1)
