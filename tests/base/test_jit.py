import importlib
import sys
import time

import numpy as np
import pytest

from qgcir.base import jit

SOURCES = {
    "factors": "FACTOR = 2\nSTART = 0\n",
    "scaling": """
from factors import FACTOR
from qgcir.base.jit import helper

@helper
def scaled(value):
    return FACTOR * value
""",
    "pairs": """
from typing import NamedTuple

class Pair(NamedTuple):
    first: int; second: int
""",
    "doubling": """
from factors import START
from pairs import Pair
from qgcir.base.jit import kernel
from scaling import scaled

@kernel
def doubled_sum(values):
    total = START
    for value in values:
        total += scaled(Pair(value, 1).first)
    return total
""",
}
VALUES = np.arange(5)


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Each call imports the kernel anew, as another run would."""
    (tmp_path / "install").mkdir()
    for module, source in SOURCES.items():
        (tmp_path / "install" / f"{module}.py").write_text(source)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path / "install")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)

    def load():
        for module in SOURCES:
            sys.modules.pop(module, None)
        return importlib.import_module("doubling").doubled_sum

    return load


@pytest.mark.parametrize(
    ("module", "old", "new", "total"),
    [
        ("factors", "START = 0", "START = 1", 21),
        ("factors", "FACTOR = 2", "FACTOR = 3", 30),
        ("scaling", "* value", "* value**2", 60),
        ("pairs", "first: int; second: int", "second: int; first: int", 10),
        ("doubling", "total +=", "total -=", -20),
    ],
)
def test_no_edit_leaves_a_stale_kernel(fresh_kernel, tmp_path, module, old, new, total):
    assert fresh_kernel()(VALUES) == 20
    (tmp_path / "install" / f"{module}.py").write_text(SOURCES[module].replace(old, new))
    assert fresh_kernel()(VALUES) == total


DAMAGES = {
    "emptied": lambda path: path.write_bytes(b""),
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:100]),
    "overwritten": lambda path: path.write_bytes(b"junk."),
    "deleted": lambda path: path.unlink(),
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_cache_heals(fresh_kernel, tmp_path, damage, suffix):
    assert fresh_kernel()(VALUES) == fresh_kernel().plain(VALUES) == 20
    (path,) = (tmp_path / "cache").rglob(f"*.{suffix}")
    DAMAGES[damage](path)
    assert fresh_kernel()(VALUES) == 20
    later = fresh_kernel()
    assert later(VALUES) == 20
    assert later._compiled.stats.cache_hits


@pytest.mark.parametrize("cause", ["truncated", "another processor"])
def test_a_timed_run_does_not_wait_on_a_useless_cache(fresh_kernel, tmp_path, monkeypatch, cause):
    started = []
    monkeypatch.setattr(jit, "start_unattended", lambda call, outlasts: started.append(call))
    fresh_kernel()(VALUES)
    fresh_kernel().is_compiling(VALUES)
    assert not started
    if cause == "truncated":
        DAMAGES[cause](*(tmp_path / "cache").rglob("*.nbc"))
    else:
        monkeypatch.setattr(jit, "_processor", lambda: ["another"])
    fresh_kernel().is_compiling(VALUES)
    assert started


def test_without_a_python_to_start_a_kernel_is_compiled_here(fresh_kernel, monkeypatch):
    monkeypatch.setattr(sys, "executable", None)
    kernel = fresh_kernel()
    assert not kernel.is_compiling(VALUES)
    assert kernel(VALUES) == 20


def test_without_a_cache_nothing_is_written_to_the_installation(fresh_kernel, tmp_path):
    (tmp_path / "cache").write_text("a file in the folder's place")
    kernel = fresh_kernel()
    assert kernel.is_compiling(VALUES)
    kernel._child.wait()
    assert kernel(VALUES) == 20
    assert kernel._compiled.stats.cache_hits
    assert not list(tmp_path.rglob("*.nb?"))


def test_another_process_fills_the_cache_once(fresh_kernel):
    kernel = fresh_kernel()
    assert kernel.is_compiling(VALUES)
    while kernel.is_compiling(VALUES):
        time.sleep(0.05)
    later = fresh_kernel()
    assert not later.is_compiling(VALUES)
    assert later(VALUES) == 20
    assert later._compiled.stats.cache_hits


@pytest.fixture
def before_numba(monkeypatch):
    monkeypatch.setattr(jit.Kernel, "_numba_started", False)


@pytest.mark.usefixtures("before_numba")
def test_work_that_would_not_repay_numba_stays_plain(fresh_kernel, tmp_path):
    kernel = fresh_kernel()
    assert all(kernel.run(1000, VALUES) == 20 for _ in range(20_000))
    assert kernel.run(jit._START_STEPS // 2, VALUES) == 20
    assert not kernel.loaded
    assert not (tmp_path / "cache").exists()


@pytest.mark.usefixtures("before_numba")
def test_work_that_repays_only_loading_waits_for_no_compiler(fresh_kernel):
    kernel = fresh_kernel()
    assert kernel.run(jit._START_STEPS, VALUES) == 20
    assert not kernel.loaded
    kernel._child.wait()
    later = fresh_kernel()
    assert later.run(jit._START_STEPS, VALUES) == 20
    assert later._compiled.stats.cache_hits


@pytest.mark.usefixtures("before_numba")
def test_without_a_cache_only_work_that_repays_compiling_is_compiled(fresh_kernel, tmp_path):
    (tmp_path / "cache").write_text("a file in the folder's place")
    kernel = fresh_kernel()
    assert kernel.run(jit._START_STEPS, VALUES) == 20
    assert not kernel.loaded
    assert kernel._child is None
    assert kernel.run(jit._COMPILE_STEPS, VALUES) == 20
    assert kernel.loaded
