from support.browser import open_explorer, panel_serve


def test_a_page_that_connects_after_its_session_expired_asks_nothing_of_a_cdn(page):
    """Bokeh then makes a new session for the websocket, which Panel has not fitted to this host."""

    def slowly(route):
        response = route.fetch()
        page.wait_for_timeout(3000)
        route.fulfill(response=response)

    with panel_serve(
        "--unused-session-lifetime", "100", "--check-unused-sessions", "100"
    ) as server:
        page.route(server.url, slowly)
        open_explorer(page, server.url)
        sheets = page.locator("link[rel=stylesheet]")
        assert sheets.count() and sheets.evaluate_all("links => links.every(link => link.sheet)")
