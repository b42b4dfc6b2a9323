"""Stepping, scrubbing and playing with a server that hears nothing."""

import re

import pytest
from playwright.sync_api import expect
from support.browser import marks, open_explorer, wait_for_step
from support.stepping import wait_until_held

# While `deaf`, what the page sends is kept back, as on a network that has stalled.
STALLING = """const send = WebSocket.prototype.send, queue = []
WebSocket.prototype.send = function (frame) {
  if (window.deaf) queue.push(() => send.call(this, frame))
  else send.call(this, frame)
}
window.hear = () => { window.deaf = false; queue.splice(0).forEach((go) => go()) }"""
SHOWN = """(parts) => parts.map((part) => [
  (part.querySelector("footer") ?? part).innerText.replace(/[\\d.]+ m?s/g, "a time"),
  [...part.querySelectorAll("[data-layer] > *")].map(({row}) => `${row.color} ${row.tip}`).sort(),
])"""


def shown(page):
    """The words, colours and tips of everything that follows the steps."""
    return page.locator("section.card:visible, .answer > div, .scores table").evaluate_all(SHOWN)


@pytest.mark.parametrize(
    ("link", "key"),
    [
        ("graphs=8", "step"),
        ("graphs=8&explore.why=true&layout=triangle", "step"),
        ("graphs=8&tab=compare", "compare.step"),
        ("tab=learn&learn.lesson=3&learn.revealed=true", "learn.step"),
    ],
)
def test_a_step_taken_without_the_server_is_the_one_that_the_server_draws(page, server, link, key):
    page.add_init_script(STALLING)
    page.goto(f"{server.url}?{link}&{key}=2")
    wait_until_held(page)
    from_the_server = shown(page)
    page.goto(f"{server.url}?{link}&{key}=0")
    wait_until_held(page)
    assert shown(page) != from_the_server
    page.evaluate("window.deaf = true")
    page.get_by_label("Next step").click()
    page.keyboard.press("ArrowRight")
    wait_for_step(page, 2)
    assert shown(page) == from_the_server
    page.evaluate("hear()")
    expect(page).to_have_url(re.compile(f"{key}=2"))


def test_playing_scrubbing_and_the_charts_need_no_server_and_a_new_pair_is_never_stale(
    page, server
):
    page.add_init_script(STALLING)
    open_explorer(page, f"{server.url}?graphs=8&pair=0,1")
    last = wait_until_held(page) - 1
    page.get_by_label("Image j").select_option("5")
    expect(marks(page, "names").last).to_have_text("j = 5")
    wait_until_held(page)
    page.evaluate("window.deaf = true")
    page.get_by_label("Speed").select_option("4")
    page.get_by_label("Play").click()
    wait_for_step(page, last)
    page.get_by_label("Step", exact=True).fill("1")
    wait_for_step(page, 1)
    marks(page, "steps", "progress").nth(2).click()
    wait_for_step(page, 2)
    expect(marks(page, "names").last).to_have_text("j = 5")


def test_a_run_too_long_to_hold_is_fetched_ahead_of_the_cursor(page, server):
    page.add_init_script(STALLING)
    link = "source=random/points&graphs=40&landmarks=3&outliers=0&solver=mgm-floyd&finalize=false"
    open_explorer(page, f"{server.url}?{link}&inliers=0&elicit=none")
    bar = page.locator(".transport").element_handle()
    expect(page.locator(".status")).to_contain_text("Step 0 of 80")
    assert not bar.evaluate("({timeline}) => timeline.has(66)")
    page.get_by_label("Step", exact=True).fill("64")
    wait_for_step(page, 64)
    page.wait_for_function("({timeline}) => timeline.has(65) && timeline.has(66)", arg=bar)
    page.evaluate("window.deaf = true")
    for step in (65, 66):
        page.get_by_label("Next step").click()
        wait_for_step(page, step)
