import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from mgm_viz.experiments import workers


@pytest.mark.parametrize(("platform", "started"), [("win32", 61), ("linux", 128)])
def test_windows_gets_no_more_processes_than_it_allows(platform, started, monkeypatch):
    asked = []
    monkeypatch.setattr(
        workers,
        "ProcessPoolExecutor",
        lambda count, *_: asked.append(count) or ThreadPoolExecutor(),
    )
    monkeypatch.setattr(sys, "platform", platform)
    with workers.open_workers(128, None, ()) as pool:
        assert asked == [pool.size()] == [started]
