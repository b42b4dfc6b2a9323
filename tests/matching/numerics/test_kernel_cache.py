"""The disk cache of compiled code saves time, and does nothing else.

Permissions don't bind root, so a folder is made unwritable by putting a file in its place.
"""

import errno
import importlib
import os
import pkgutil
import re
import sys
from pathlib import Path

import pytest
from numba.core import caching, config
from numba.core.dispatcher import Dispatcher

import mgm_viz
from mgm_viz.matching.numerics import kernel_cache
from mgm_viz.matching.numerics.jit import is_ready

HEAD = "from mgm_viz.matching.numerics.jit import cached_jit, kernel\n"
SOURCES = {
    "__init__": "",
    "constants": "OFFSET = 100\nUNUSED = 0\n",
    "pairs": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    a: int\n    b: int\n",
    "inner": "from numba.extending import register_jitable\n"
    "@register_jitable\ndef factor():\n    return 2\n",
    "middle": f"{HEAD}from toy import inner\n"
    "@kernel\ndef scaled(x):\n    return inner.factor() * x\n",
    "outer": f"{HEAD}from toy.constants import OFFSET\nfrom toy.middle import scaled\n"
    "from toy.pairs import Pair\n"
    "@cached_jit(fastmath={'reassoc', 'contract'})\n"
    "def answer(pair: Pair):\n    return scaled(pair.a) + OFFSET\n",
}


class Toy:
    """A package of kernels in several files, which can be started afresh."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, text in SOURCES.items():
            self.write(name, text)

    def write(self, name, text):
        path = self.folder / f"{name}.py"
        path.write_text(text)
        os.utime(path, (1, 1 + len(text) + hash(text) % 10**6))

    def edit(self, name, old, new):
        self.write(name, SOURCES[name].replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]

    def start(self):
        self.forget()
        return importlib.import_module("toy.outer")

    def run(self, outer=None):
        """The kernel's result, and whether it came from the cache."""
        outer = outer or self.start()
        return outer.answer(outer.Pair(a=3, b=4)), bool(outer.answer.stats.cache_hits)

    def cached(self, suffix):
        files = list(self.folder.glob(f"__pycache__/*{suffix}"))
        assert files
        return files


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr(kernel_cache, "_has_warned", False)
    package = Toy(tmp_path / "toy")
    yield package
    package.forget()


def test_a_second_start_compiles_nothing(toy, caplog):
    assert not is_ready(toy.start().answer)
    assert toy.run() == (106, False)
    toy.edit("constants", "UNUSED = 0", "UNUSED = 1")
    assert is_ready(toy.start().answer)
    assert toy.run() == (106, True)
    assert not caplog.records


@pytest.mark.parametrize(
    ("name", "old", "new", "result"),
    [
        ("middle", "* x", "* x * x", 118),
        ("inner", "return 2", "return 5", 115),
        ("constants", "100", "200", 206),
        ("pairs", "a: int\n    b: int", "b: int\n    a: int", 106),
    ],
)
def test_a_change_in_another_file_is_noticed(toy, name, old, new, result):
    toy.run()
    toy.edit(name, old, new)
    assert not is_ready(toy.start().answer)
    assert toy.run() == (result, False)


def test_code_from_before_an_edit_is_not_kept_as_the_edited_code(toy):
    running = toy.start()
    toy.edit("middle", "* x", "* x * x")
    (toy.folder / "middle.py").touch()
    assert toy.run(running) == (106, False)
    os.utime(toy.folder / "middle.py", (1, 1))
    assert toy.run() == (118, False)


def flip_a_bit(data):
    place = data.index(b"ELF") + 70 if b"ELF" in data else len(data) // 2
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-40], flip_a_bit])
def test_a_damaged_file_is_replaced(toy, suffix, damage):
    toy.run()
    for path in toy.cached(suffix):
        path.write_bytes(damage(path.read_bytes()))
    assert toy.run() == (106, False)
    assert toy.run() == (106, True)


def test_with_no_writable_folder_it_runs_and_says_so_once(toy, monkeypatch, caplog):
    blocked = toy.folder / "__pycache__"
    blocked.touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(blocked / "home"))
    assert toy.run() == toy.run() == (106, False)
    assert ["NUMBA_CACHE_DIR" in message for message in caplog.messages] == [True]


def test_a_disk_that_fills_between_index_and_data_leaves_no_old_code_in_force(toy, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    toy.run()
    toy.edit("outer", "+ OFFSET", "- OFFSET")
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", full)
        assert toy.run() == (-94, False)
    assert toy.run() == (-94, False)


def test_a_numba_whose_cache_is_built_otherwise_only_compiles(toy, monkeypatch):
    monkeypatch.delattr(caching, "FunctionCache")
    assert toy.run() == toy.run() == (106, False)


def test_every_kernel_of_the_package_is_behind_the_guard():
    root = Path(mgm_viz.__file__).parent
    users = [p for p in root.rglob("*.py") if re.search(r"numba|numerics\.jit", p.read_text())]
    unguarded = [p.name for p in users if re.search(r"\bcache *= *True[,)]", p.read_text())]
    assert not unguarded, "Use cached_jit or kernel, from matching/numerics/jit.py."
    names = [".".join(p.relative_to(root.parent).with_suffix("").parts) for p in users]
    values = [value for name in names for value in vars(pkgutil.resolve_name(name)).values()]
    kernels = [value for value in values if isinstance(value, Dispatcher)]
    # What is inlined is compiled, and cached, as part of its caller.
    kernels = [kernel for kernel in kernels if not kernel.targetoptions.get("forceinline")]
    assert len(kernels) > 10
    assert all(isinstance(kernel._cache, kernel_cache.KernelCache) for kernel in kernels)
