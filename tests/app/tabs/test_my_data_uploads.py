import tempfile
from pathlib import PurePosixPath

import pytest
from support.datafiles import png, zipped

from mgm_viz import InputError
from mgm_viz.app.server.kept_work import Keeper
from mgm_viz.app.tabs.my_data.uploads import UploadStore, merged
from mgm_viz.data import limits


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    kept = Keeper().join(None)
    yield UploadStore(kept)
    kept.leave()


def sent(store, files, chunk=1000):
    drop = store.begin([(name, len(content)) for name, content in files.items()], {})
    stream = b"".join(files.values())
    for start in range(0, len(stream) or 1, chunk):
        drop.write(stream[start : start + chunk])
    drop.unpack({})
    return drop


def on_disk(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file()
    }


@pytest.mark.parametrize("chunk", [1, 3, 7, 1000])
def test_files_arrive_whole_whatever_the_chunks(store, chunk):
    files = {
        "none": b"",
        "a/1.png": b"first",
        "b/1.png": b"second",
        "鱼.csv": b"\xff\xfe",
        "z": b"",
    }
    drop = sent(store, {"a/.DS_Store": b"litter", **files}, chunk)
    assert on_disk(drop.laid_out(drop.files, "mine")) == files


@pytest.mark.parametrize(
    ("listing", "message"),
    [
        ([("a.png", 300_000_000), ("b.png", 200_000_001)], "limit is 500 MB"),
        ([(f"{n}.png", 1) for n in range(1001)], "limit is 1,000"),
        ([(f"{n}.txt", 1) for n in range(20_001)], "more than 20,000 files"),
        ([("a.png", 1), ("a.png", 2)], "Two files are named a.png"),
        ([("a.png", -1)], "negative"),
        ([("Thumbs.db", 1)], "holds no files"),
        ([("鱼" * 90, 1)], "too long"),
        *(
            ([(name, 1)], "no path inside")
            for name in ("../a.png", "a/../../b", "..\\a.png", "/a.png", "C:a.png", "a/.. /b", "")
        ),
    ],
)
def test_a_refusal_comes_before_anything_is_stored(store, tmp_path, listing, message):
    with pytest.raises(InputError, match=message):
        store.begin(listing, {})
    assert not list(tmp_path.iterdir())


def test_the_caps_count_earlier_uploads_until_they_are_removed(store):
    first = store.begin([("a.png", 400_000_000)], {})
    with pytest.raises(InputError, match="200 MB on top of 400 MB"):
        store.begin([("b.png", 200_000_000)], {})
    with pytest.raises(InputError, match="1,001 images"):
        store.begin([(f"{n}.png", 1) for n in range(1000)], first.files)
    first.discard()
    assert store.begin([("b.png", 200_000_000)], {}).awaited == 200_000_000


def test_more_than_was_announced_is_not_stored(store, tmp_path):
    with pytest.raises(InputError, match="More arrived"):
        store.begin([("a.png", 3)], {}).write(b"four")
    assert not on_disk(tmp_path)


def test_a_zip_counts_as_unpacked_and_stays_inside(store, tmp_path, monkeypatch):
    drop = sent(store, {"z.zip": zipped({"in/a.png": png(), "../out.png": png()})})
    assert list(on_disk(drop.laid_out(drop.files, ".."))) == ["in/a.png"]
    assert "leads outside" in drop.warnings[0]
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    with pytest.raises(InputError, match="limit"):
        sent(store, {"big.zip": zipped({"a.txt": "0" * 9_990})})
    assert max(map(len, on_disk(tmp_path).values())) < 1000


def test_a_file_and_a_folder_of_one_name(store):
    drop = sent(store, {"a": b"1", "a/b.png": b"2"})
    with pytest.raises(InputError, match="clashes"):
        drop.laid_out(drop.files, "mine")


def test_a_lone_table_replaces_its_namesake_but_an_image_does_not():
    def files(**stored):
        return {PurePosixPath(path): name for name, path in stored.items()}

    earlier = files(table="day1/t.csv", image="day1/a.png")
    both = merged(earlier, files(corrected="t.csv", other="a.png"))
    assert both == files(corrected="day1/t.csv", image="day1/a.png", other="a.png")


def test_closing_leaves_nothing_even_if_a_reading_is_under_way(store, tmp_path):
    drop = sent(store, {"a/b.png": png()})
    (root,) = tmp_path.iterdir()
    assert root.stat().st_mode & 0o077 == 0
    store.kept.discard()
    with pytest.raises(InputError):
        drop.laid_out(drop.files, "mine")
    assert not list(tmp_path.iterdir())
