"""The page's latency in real Chromium: ``python -m benchmarks.page``."""

import subprocess
import sys
import tempfile
from os import environ

import numpy as np
from playwright.sync_api import Browser, Page

from benchmarks.browsing import SCENARIO, explorer_server, machine, time_click, time_steps
from tests.support.browser import chromium, panel_serve
from tests.support.relay import Relay
from tests.support.stepping import wait_until_held

_NOTE_FIRST_PICTURE = """document.addEventListener("mgm-painted", (event) => {
  if (!event.composedPath()[0].querySelector('[data-layer="photos"] [href^="data:"]')) return
  requestAnimationFrame(() => setTimeout(() => { window.firstPicture ??= performance.now() }))
})"""
_COMPILE = """
import time, mgm_viz.matching as matching
start = time.perf_counter()
matching.warm_up()
print(time.perf_counter() - start)
"""


def open_page(browser: Browser, url: str) -> tuple[Page, float, list[int]]:
    """A page with an empty cache, its first picture's time, and the sizes of what it receives."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.add_init_script(_NOTE_FIRST_PICTURE)
    sizes: list[int] = []
    page.on("websocket", lambda ws: ws.on("framereceived", lambda frame: sizes.append(len(frame))))
    page.goto(f"{url}?{SCENARIO}")
    return page, page.wait_for_function("window.firstPicture", polling=100).json_value(), sizes


def first_picture(browser: Browser, url: str) -> float:
    page, milliseconds, _ = open_page(browser, url)
    page.close()
    return milliseconds


def compile_seconds() -> float:
    with tempfile.TemporaryDirectory() as empty:
        command, cold = [sys.executable, "-c", _COMPILE], environ | {"NUMBA_CACHE_DIR": empty}
        return float(subprocess.check_output(command, env=cold))


def main() -> None:
    with chromium() as browser, Relay(delay=0.15) as relay:
        with explorer_server("--allow-host", "localhost", "--allow-host", relay.host) as server:
            opening = [first_picture(browser, server.url) for _ in range(3)]
            page, _, sizes = open_page(browser, server.url)
            wait_until_held(page)
            near = time_steps(page, 24)
            changes, kilobytes = [], []
            for _ in range(5):
                sizes.clear()
                changes.append(time_click(page, "New draw").milliseconds)
                wait_until_held(page)
                kilobytes.append(sum(sizes) / 1000)
            page.goto(f"{relay.to(server)}?{SCENARIO}")
            wait_until_held(page)
            far = time_steps(page, 24)
            page.close()
        first_visits, later_visits = [], []
        for _ in range(2):
            with panel_serve() as server:
                first_visits.append(first_picture(browser, server.url))
                later_visits.append(first_picture(browser, server.url))
        version = browser.version
    print(f"{machine()}, Chromium {version}\n\n| | Median | Worst |\n|---|---|---|")
    for name, values, worst in [
        ("A step is painted (ms)", [step.milliseconds for step in near], max),
        ("The same with 150 ms of delay each way (ms)", [step.milliseconds for step in far], max),
        ("Frames a second while marks glide", [step.frames_a_second for step in near], min),
        ("A changed setting shows its run (ms)", changes, max),
        ("A new run sends, with its photos and steps (kB)", kilobytes, max),
        ("First picture, `mgm-viz explore` (ms)", opening, max),
        ("First picture, `panel serve` (ms)", later_visits, max),
        ("The same for its first visitor, who waits for the imports (ms)", first_visits, max),
    ]:
        print(f"| {name} | {np.median(values):.0f} | {worst(values):.0f} |", flush=True)
    print(f"\nThe one-off compile takes {compile_seconds():.0f} s.")


if __name__ == "__main__":
    main()
