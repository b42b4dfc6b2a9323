"""A real server and a real Chromium, for the tests and the page benchmarks."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_MS = 90_000
expect.set_options(timeout=PATIENCE_MS)


def chromium_path():
    """``$MGM_VIZ_CHROMIUM``, or the first Chromium on the PATH."""
    names = (
        os.environ.get("MGM_VIZ_CHROMIUM", ""),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=quiet)
        yield browser
        browser.close()


class Server:
    """A command that serves on a free loopback port, which stands in it as ``{port}``."""

    def __init__(self, command, path="/", cwd=ROOT, env=None):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url = f"http://localhost:{self.port}{path}"
        self._log = tempfile.NamedTemporaryFile("w+")  # noqa: SIM115
        self.process = subprocess.Popen(
            [str(word).replace("{port}", str(self.port)) for word in command],
            cwd=cwd,
            env=os.environ | (env or {}),
            stdout=self._log,
            stderr=subprocess.STDOUT,
        )

    def log(self):
        return Path(self._log.name).read_text()

    def __enter__(self):
        deadline = time.monotonic() + 2 * PATIENCE_MS / 1000
        while self.process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return self
            time.sleep(0.1)
        log = self.log()
        self.__exit__()
        raise RuntimeError(f"The server did not start:\n{log}")

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(10)
        except subprocess.TimeoutExpired:
            self.process.kill()
        self._log.close()


def panel_serve(*arguments, env=None):
    """Plain ``panel serve apps/explorer.py``, on loopback."""
    command = [sys.executable, "-m", "panel", "serve", "apps/explorer.py"]
    where = ["--address", "127.0.0.1", "--port", "{port}"]
    return Server([*command, *where, *arguments], "/explorer", env=env)


@contextmanager
def watched_page(browser, width=1440, height=900, expected=None, **options):
    """A page that fails on any console error, and blocks and fails any request off the host.

    Errors that match the pattern ``expected`` are let through.
    """
    context = browser.new_context(viewport={"width": width, "height": height}, **options)
    context.set_default_timeout(PATIENCE_MS)
    faults = []

    def is_off_host(url):
        parts = urlsplit(url)
        return parts.scheme.startswith("http") and parts.hostname not in ("localhost", "127.0.0.1")

    def refuse(route):
        faults.append(f"request off the host: {route.request.url}")
        route.abort()

    context.route(is_off_host, refuse)
    page = context.new_page()
    page.on("console", lambda m: m.type == "error" and faults.append(f"{m.text} {m.location}"))
    page.on("pageerror", lambda error: faults.append(str(error)))
    try:
        yield page
    finally:
        context.close()
    faults = [fault for fault in faults if not (expected and re.search(expected, fault))]
    assert not faults, faults


def marks(page, layer, view=""):
    """The marks of a scene's layer, optionally within the view that has that CSS class."""
    return page.locator(f'{"." + view if view else ""} [data-layer="{layer}"] > *')


def open_explorer(page, url):
    """Open the page and wait for its first run."""
    page.goto(url)
    expect(marks(page, "cells").first).to_be_attached()


@contextmanager
def changing_link(page):
    """The address bar follows in a message of its own, which may come after the picture."""
    before = page.url
    yield
    expect(page).not_to_have_url(before)


def wait_until_still(mark):
    """Views are drawn again once they know their size, and their marks glide there."""
    before = None
    while before != (before := mark.bounding_box()):
        mark.page.wait_for_timeout(700)


def wait_for_step(page, step):
    expect(page.locator(".transport:visible")).to_have_attribute("data-step", str(step))
