"""The site that ``make docs`` builds. The build is strict, so a broken link fails these."""

import re
import subprocess
import sys
from urllib.parse import unquote

import pytest
from playwright.sync_api import expect
from support.browser import ROOT, Server, marks, wait_for_step

import mgm_viz as mgm


def build(config, out):
    command = [sys.executable, "-m", "mkdocs", "build", "--config-file", config, "--site-dir", out]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    result = build(ROOT / "mkdocs.yml", folder)
    assert result.returncode == 0, result.stderr
    return folder


def test_the_reference_has_every_public_name_and_no_file_is_missing(site):
    reference = (site / "reference" / "mgm_viz.html").read_text(encoding="utf-8")
    assert not [name for name in mgm.__all__ if f'id="mgm_viz.{name}"' not in reference]
    # MkDocs checks links in Markdown, and not those in HTML.
    for page in [site / "index.html", *site.glob("docs/*.html")]:
        for target in re.findall(r'(?:src|href)="(?!\w+:)([^"#?]+)', page.read_text("utf-8")):
            assert (page.parent / unquote(target)).exists(), (page.name, target)


def test_it_searches_and_plays_with_no_request_off_the_host(page, site):
    host = [sys.executable, "-m", "http.server", "--bind", "127.0.0.1", "{port}"]
    with Server(host, cwd=site) as server:
        for name, layer in (("teaching", "points"), ("getting-started", "cells")):
            page.goto(f"{server.url}docs/{name}.html")
            page.locator("iframe").scroll_into_view_if_needed()
            live = page.frame_locator("iframe")
            expect(marks(live, layer).first).to_be_attached()
            live.get_by_role("button", name="Next step").click()
            wait_for_step(live, 1)
        page.get_by_role("textbox", name="Search").press_sequentially("write_tracks")
        page.locator('.md-search-result a[href*="#mgm_viz.write_tracks"]').first.click()
        expect(page.locator('[id="mgm_viz.write_tracks"]')).to_be_in_viewport()


@pytest.mark.slow
def test_a_broken_link_anchor_or_picture_fails_the_build(tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "README.md").write_text("[a](docs/a.md#absent) [b](docs/b.md) [c](docs/a.md#λ-b)")
    (tmp_path / "docs" / "a.md").write_text("# λ, b\n\n![c](media/c.webp)", encoding="utf-8")
    (tmp_path / "mkdocs.yml").write_text(
        f"INHERIT: {ROOT}/mkdocs.yml\nhooks: [{ROOT}/docs/site/hooks.py]\nnav: [docs/a.md]"
    )
    result = build(tmp_path / "mkdocs.yml", tmp_path / "site")
    assert result.returncode and result.stderr.count("WARNING -") == 3, result.stderr
    assert all(fault in result.stderr for fault in ("#absent", "docs/b.md", "media/c.webp"))
