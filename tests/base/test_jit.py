import importlib
import sys
import time

import numpy as np
import pytest

from qgcir.base import jit

SOURCE = """
from qgcir.base.jit import helper, kernel

@helper
def twice(value):
    return 2 * value

@kernel
def doubled_sum(values):
    total = 0
    for value in values:
        total += twice(value)
    return total
"""
VALUES = np.arange(5)


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Each call imports the kernel anew, as another run would."""
    (tmp_path / "install").mkdir()
    (tmp_path / "install" / "doubling.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path / "install")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)

    def load():
        sys.modules.pop("doubling", None)
        return importlib.import_module("doubling").doubled_sum

    return load


def test_a_damaged_cache_is_passed_over(fresh_kernel, tmp_path):
    assert fresh_kernel()(VALUES) == fresh_kernel().plain(VALUES) == 20
    files = list((tmp_path / "cache").rglob("*.nb?"))
    assert files
    for path in files:
        path.write_bytes(b"junk")
    assert fresh_kernel()(VALUES) == 20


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
