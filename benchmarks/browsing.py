"""Timing the real page in Chromium: what the page and classroom benchmarks share."""

import os
import platform
import sys
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Page

from mgm_viz.views.catalogue import VIEWS
from tests.support.browser import Server

SCENARIO = "graphs=28&outliers=2"
"""28 photos of 12 points."""

# Clicks, waits for every view to be redrawn and for the frame that shows them, and then counts the
# frames until the marks have glided to their places.
_TIME_CLICK = """async (button, {views, instant}) => {
  const frame = () => new Promise(requestAnimationFrame)
  const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds))
  await pause(Math.max(0, instant - Date.now()))
  const painted = new Set(), listening = new AbortController(), start = performance.now()
  await new Promise((resolve) => {
    const note = (event) => painted.add(event.composedPath()[0]).size === views && resolve()
    document.addEventListener("mgm-painted", note, {signal: listening.signal})
    button.click()
  })
  listening.abort()
  await frame()
  await pause(0)
  const shown = performance.now()
  let frames = 0
  for (; performance.now() - shown < 400; frames++) await frame()
  return [shown - start, 1000 * frames / (performance.now() - shown)]
}"""


class Timing(NamedTuple):
    milliseconds: float
    frames_a_second: float


def explorer_server(*arguments: str) -> Server:
    """``mgm-viz explore``, as ``make run`` starts it."""
    command = [sys.executable, "-m", "mgm_viz", "explore", "--no-browser", "--port", "{port}"]
    return Server([*command, *arguments])


def time_click(page: Page, name: str, instant: float = 0) -> Timing:
    """From a click on a button, at ``instant`` on the clock, until every view shows its effect."""
    button = page.get_by_role("button", name=name, exact=True)
    return Timing(*button.evaluate(_TIME_CLICK, {"views": len(VIEWS), "instant": 1000 * instant}))


def to_and_fro(index: int) -> tuple[str, int]:
    """A button and the step that it leads to, within the steps that every run here has."""
    return ("Previous step", 2 - index % 3) if index // 3 % 2 else ("Next step", 1 + index % 3)


def time_steps(page: Page, count: int) -> list[Timing]:
    """Step to and fro from step 0. A multiple of six ends there again."""
    return [time_click(page, to_and_fro(index)[0]) for index in range(count)]


def machine() -> str:
    """The processor and the number of cores."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores"
