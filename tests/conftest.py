import os
from collections import Counter
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder beside the checkout that holds other people's data sets and files."""
    if not (SHARED / "datasets").is_dir():
        pytest.skip("the data sets in ../shared")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MGM_VIZ_DATA", str(SHARED / "datasets"))
        yield SHARED


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"shared", "browser"} & set(item.fixturenames):
            item.add_marker("slow")


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    if reasons:
        counts = "; ".join(f"{count} that need {reason}" for reason, count in reasons.items())
        terminalreporter.write_line(f"Skipped {counts}.", yellow=True)


@pytest.fixture(scope="session", autouse=True)
def feature_cache(tmp_path_factory):
    """Image features go to a temporary folder, unless MGM_VIZ_CACHE names one to reuse."""
    folder = os.environ.get("MGM_VIZ_CACHE") or str(tmp_path_factory.mktemp("cache"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MGM_VIZ_CACHE", folder)
        yield


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"A skipped test is a failure in CI: {report.longrepr}"
    return report
