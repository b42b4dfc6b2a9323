"""Downloads, from a server on loopback only."""

import hashlib
import threading
from dataclasses import replace

import pytest
from support.archives import house_archive, serving, willow_archive

from mgm_viz.data import NAMED, fetch, load
from mgm_viz.data.datasets.catalogue import Mirror
from mgm_viz.errors import Cancelled, InputError

HOUSE = house_archive()


@pytest.fixture(autouse=True)
def served(tmp_path, monkeypatch):
    """What the server offers. Every address in the catalogue leads to it."""
    files = {}
    monkeypatch.setenv("MGM_VIZ_DATA", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("MGM_VIZ_MIRROR", raising=False)
    with serving(files) as url:
        for name, entry in NAMED.items():
            if entry.download:
                first = Mirror(f"{url}/{entry.download.archive}", hashlib.md5(HOUSE).hexdigest())
                download = replace(entry.download, addresses=(first, Mirror(f"{url}/unchecked")))
                monkeypatch.setitem(NAMED, name, replace(entry, download=download))
        yield files


def test_a_download_reports_progress_and_happens_once(served, tmp_path):
    served["house.tar.gz"], reports = HOUSE, []
    assert fetch("cmu/house", lambda *report: reports.append(report)) == tmp_path / "cmu/house"
    fractions = [fraction for fraction, _ in reports]
    assert fractions == sorted(fractions) and (fractions[0], fractions[-1]) == (0, 1)
    assert any("Downloading CMU house" in text for _, text in reports)
    served.clear()
    fetch("cmu/house")
    house = load("cmu/house")
    assert (len(house), house.warnings) == (111, ())
    assert [path.name for path in tmp_path.iterdir()] == ["cmu"]


def test_the_second_address_is_tried(served):
    served["unchecked"] = willow_archive()
    fetch("willow/duck")
    assert (len(load("willow/duck")), len(load("willow/face"))) == (50, 109)


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("other", b"", "answered 404"),
        ("house.tar.gz", house_archive(extra="house/new"), "checksum"),
        ("house.tar.gz", (HOUSE, 500), "download failed|checksum"),
        ("unchecked", b"<html>Sign in</html>", "damaged"),
        ("unchecked", HOUSE[:-8] + bytes(4) + HOUSE[-4:], "damaged"),
        ("unchecked", house_archive(frames=50), "50 of the 111"),
        ("unchecked", house_archive(extra="../../escaped"), "outside the archive"),
    ],
    ids=range(7),
)
def test_a_bad_download_never_passes_for_a_data_set(served, tmp_path, file, content, message):
    served[file] = content
    with pytest.raises(InputError, match=message) as error:
        fetch("cmu/house")
    assert f"at {tmp_path / 'house.tar.gz'}" in str(error.value)
    assert not NAMED["cmu/house"].present and not list(tmp_path.iterdir())


@pytest.mark.parametrize("stage", ["Downloading", "Checking"])
def test_cancelling_leaves_nothing(served, tmp_path, stage):
    served["house.tar.gz"], cancel = HOUSE, threading.Event()
    with pytest.raises(Cancelled):
        fetch("cmu/house", lambda _, text: text.startswith(stage) and cancel.set(), cancel)
    assert not list(tmp_path.iterdir())


def test_an_archive_placed_by_hand_loads_as_it_is(tmp_path):
    (tmp_path / "house.tar.gz").write_bytes(HOUSE[:900])
    with pytest.raises(InputError, match=r"house\.tar\.gz.*damaged"):
        load("cmu/house")
    (tmp_path / "house.tar.gz").write_bytes(HOUSE)
    assert NAMED["cmu/house"].present and len(load("cmu/house")) == 111


@pytest.mark.parametrize(
    ("name", "message"), [("pose", "No public download"), ("x", "willow, cmu")]
)
def test_what_cannot_be_fetched(name, message):
    with pytest.raises(InputError, match=message):
        fetch(name)
