import gc
import os
import shutil
import weakref

import numpy as np
import pytest
from support.placing import Pixels

import mgm_viz as mgm
from mgm_viz.data.datasets.catalogue import NAMED
from mgm_viz.vision import cache, cache_privately


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MGM_VIZ_CACHE", str(tmp_path / "cache"))
    yield tmp_path / "cache/features"
    cache.clear_memory()


def noise(seed):
    return Pixels(np.random.default_rng(seed).integers(0, 255, (8, 8, 3), np.uint8))


def stored(picture, value=1.0):
    return cache.cached(picture, "test", lambda: {"a": np.full(12_500, value)})["a"][0]


def test_entries_go_by_content_and_not_by_name(tmp_path):
    first, second = sorted(NAMED["sample/fish"].folder.glob("*.jpg"))[:2]

    def picture(source, name):
        (tmp_path / "photos").mkdir(exist_ok=True)
        shutil.copy(source, tmp_path / "photos" / name)
        images = mgm.load(tmp_path / "photos", keep_unannotated=True)
        return next(image.picture for image in images if image.name == name)

    assert stored(picture(first, "a.jpg"), 1) == 1
    cache.clear_memory()
    assert stored(picture(first, "b.jpg"), 2) == 1
    assert stored(picture(second, "a.jpg"), 3) == 3


def test_the_cap_holds_and_the_oldest_go(folder, monkeypatch):
    monkeypatch.setenv("MGM_VIZ_CACHE_MB", "0.5")
    for seed in range(12):
        stored(noise(seed))
        for path in folder.iterdir():
            os.utime(path, (0, path.stat().st_mtime - 10))
        assert sum(path.stat().st_size for path in folder.iterdir()) <= 0.5e6
    cache.clear_memory()
    assert cache.recall(noise(11), "test") is not None
    assert cache.recall(noise(0), "test") is None


def test_a_damaged_entry_is_computed_again(folder):
    stored(noise(0), 1)
    (path,) = folder.iterdir()
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
    cache.clear_memory()
    assert stored(noise(0), 2) == 2


def test_a_folder_that_cannot_be_written_is_no_error(folder):
    folder.parent.write_text("a file is in the way")
    assert stored(noise(0), 1) == stored(noise(0), 2) == 1


def test_a_private_picture_leaves_nothing_in_the_cache_or_in_memory(folder, tmp_path):
    picture = noise(0)
    cache_privately([picture], tmp_path)
    stored(picture)
    assert not folder.exists()
    assert len(list((tmp_path / "features").iterdir())) == 1
    array = weakref.ref(cache.recall(picture, "test")["a"])
    del picture
    gc.collect()
    assert array() is None
