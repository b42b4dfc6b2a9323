"""Thirty visitors on one server, on loopback: ``python -m benchmarks.classroom [--memory]``.

One real Chromium is timed among 29 scripted students, who first click all in the same instant as
it does, then work at their own pace, and then do so beside a huge solve. ``--memory`` goes on to
follow the server's memory after they have left.
"""

import asyncio
import random
import sys
import time
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from threading import Event, Thread
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import Page

from benchmarks.browsing import (
    SCENARIO,
    explorer_server,
    machine,
    time_click,
    time_steps,
    to_and_fro,
)
from benchmarks.visitor import Visitor
from tests.support.browser import chromium, open_explorer, watched_page
from tests.support.stepping import wait_until_held

SCRIPTED = 29
TIMED_STEPS = 24
SECONDS_A_STEP = 1.2  # as Play does
LONGEST_LOOK = 4  # Seconds that a student may look at a result before changing a setting.
SESSION_LINGER = 50  # Bokeh drops a closed tab's session within about 32 s.
HUGE = "source=random/points&graphs=300&landmarks=60&outliers=0"

Script = Coroutine[Any, Any, Any]
Start = Callable[[Script], Future[Any]]


@contextmanager
def scripts() -> Iterator[Start]:
    """Yields what starts a script on a thread of the students' own."""
    loop = asyncio.new_event_loop()
    Thread(target=loop.run_forever, daemon=True).start()
    yield partial(asyncio.run_coroutine_threadsafe, loop=loop)
    loop.call_soon_threadsafe(loop.stop)


async def everyone(each: Iterator[Script]) -> list[Any]:
    return await asyncio.gather(*each)


async def take_seat(url: str, number: int) -> Visitor:
    await asyncio.sleep(number / 2)
    visitor = await Visitor.arrive(url, f"{SCENARIO}&seed={number + 1}")
    await visitor.until(lambda: visitor.steps and visitor.is_supplied)
    return visitor


async def timed_at(instant: float, click: Script) -> float:
    """Milliseconds from the instant until the server has answered the click."""
    await asyncio.sleep(instant - time.time())
    await click
    return 1000 * (time.time() - instant)


def in_unison(page: Page, students: list[Visitor], start: Start) -> dict[str, list[float]]:
    """Everyone steps in the same instant; then everyone changes the layout, which needs a reply."""
    painted, answered = [], []
    for index in range(TIMED_STEPS):
        (button, step), instant = to_and_fro(index), time.time() + 0.15
        clicks = start(everyone(timed_at(instant, one.seek(step)) for one in students))
        painted.append(time_click(page, button, instant).milliseconds)
        clicks.result()
    for layout in ("triangle", "pair"):
        instant = time.time() + 0.15
        clicks = start(everyone(timed_at(instant, s.pick(f"layout:{layout}")) for s in students))
        answered += [time_click(page, layout.title(), instant).milliseconds, *clicks.result()]
        start(everyone(s.until(lambda s=s: s.is_supplied) for s in students)).result()
        wait_until_held(page)
    return {
        "A step, all in the same instant": painted,
        "Another layout, all in the same instant": answered,
    }


async def own_pace(visitor: Visitor, number: int, over: Event) -> tuple[int, int]:
    """Play the run, change the number of images, and so on. Returns the steps and solves made."""
    choices = random.Random(number)
    steps, solves, graphs, first = 0, 0, 28, choices.randrange(visitor.steps)
    while not over.is_set():
        for step in range(first, visitor.steps):
            await visitor.seek(step)
            steps += 1
            await asyncio.sleep(0 if over.is_set() else SECONDS_A_STEP)
            own = (step, graphs, str(number + 1))
            seen = (visitor.position["step"], visitor.images_shown(), visitor.link["seed"])
            if seen != own:
                visitor.errors.append(f"visitor {number} saw {seen}, not its own {own}")
        if not over.is_set():
            await asyncio.sleep(choices.uniform(0, LONGEST_LOOK))
            graphs = choices.choice([count for count in range(16, 31) if count != graphs])
            await visitor.choose("Images", graphs)
            solves, first = solves + 1, 0
    return steps, solves


async def many_solves(url: str, server: psutil.Process) -> dict[str, float]:
    """The server's memory during 200 solves in one tab."""
    visitor, memory = await take_seat(url, 0), {}
    for count in range(1, 201):
        await visitor.choose("Seed", count + 1)
        if count in (20, 200):
            memory[f"After {count} solves in one tab"] = megabytes(server)
    await visitor.leave()
    return memory


def megabytes(process: psutil.Process) -> float:
    return process.memory_info().rss / 1e6


def main() -> None:
    with explorer_server() as server, scripts() as start:
        url, process, over = server.url, psutil.Process(server.process.pid), Event()
        with chromium() as browser, watched_page(browser) as page:
            open_explorer(page, f"{url}?{SCENARIO}")
            wait_until_held(page)
            memory = {"One visitor": megabytes(process)}
            students = start(everyone(take_seat(url, k) for k in range(SCRIPTED))).result()
            times = in_unison(page, students, start)

            def stepping() -> list[float]:
                return [step.milliseconds for step in time_steps(page, TIMED_STEPS)]

            working = start(everyone(own_pace(one, k, over) for k, one in enumerate(students)))
            times["A step, each at their own pace"] = stepping()
            memory["Thirty"] = megabytes(process)
            greedy = start(Visitor.arrive(url, HUGE)).result()
            times["The same while one more solves 300 graphs of 60 nodes"] = stepping()
            memory["With the huge solve"] = megabytes(process)
            if not greedy.component("Header")[1].get("status"):
                greedy.errors.append("the huge solve was not running to the end")
            over.set()
            steps, solves = np.sum(working.result(), axis=0)
            errors = [error for visitor in (*students, greedy) for error in visitor.errors]
            start(everyone(visitor.leave() for visitor in (*students, greedy))).result()
        if "--memory" in sys.argv:
            time.sleep(SESSION_LINGER)
            memory["After all have left"] = megabytes(process)
            memory |= start(many_solves(url, process)).result()
        errors += ["a traceback in the server's log"] * server.log().count("Traceback")
    print(f"{machine()}. At their own pace the students made {steps} steps and {solves} solves.\n")
    print("| Milliseconds | Median | 95th percentile |\n|---|---|---|")
    for name, values in times.items():
        print(f"| {name} | {np.median(values):.0f} | {np.percentile(values, 95):.0f} |")
    print("\n| The server's memory | MB |\n|---|---|")
    print(*(f"| {name} | {value:.0f} |" for name, value in memory.items()), sep="\n")
    print(f"\nErrors, or another's state seen: {len(errors)}", *errors[:10], sep="\n")
    raise SystemExit(bool(errors))


if __name__ == "__main__":
    main()
