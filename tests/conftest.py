import gc
import json
import os
from dataclasses import dataclass

import pytest
from checkout import ROOT

from qgcir.base.limits import ALLOCATIONS_BETWEEN_COLLECTIONS
from qgcir.cli import main

# Kernels are slow to compile, so all tests and runs share them. An edit gives a kernel a new key.
os.environ["NUMBA_CACHE_DIR"] = str(ROOT / "build" / "kernels")
# Hypothesis parses all of qgcir for its constants, and would again for each example in the manual.
os.environ["HYPOTHESIS_STORAGE_DIRECTORY"] = str(ROOT / ".hypothesis")
# Each core has a test process already, and the libraries' idle threads spin. NumPy reads this
# when it is imported, which it has not been yet.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)


def pytest_collection_finish():
    """What has been imported will stay, so the collector need not look at it again."""
    gc.freeze()


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def _offline(tmp_path, monkeypatch):
    """Gives every test an empty cache of embeddings, and keeps it from a real D-Wave client."""

    def refuse(**_):
        pytest.fail("a test tried to construct a real DWaveSampler")

    monkeypatch.setenv("QGCIR_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("dwave.system.DWaveSampler", refuse)


@pytest.fixture(autouse=True)
def _fresh_registry(monkeypatch):
    monkeypatch.setattr("qgcir.pipeline.registry._outside", {})
    monkeypatch.setattr("qgcir.base.plugins.loaded", [])
    monkeypatch.setattr("qgcir.encodings.registry._outside", {})


@pytest.fixture
def qgcc(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        capsys.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Run(status, *capsys.readouterr())

    return run
