from pathlib import Path

import dimod
import numpy as np
import pytest

import qgcir
from qgcir.base.jit import Kernel
from qgcir.targets.dwave import bqm_bytes

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("compiled", [False, True])
def test_the_file_is_what_dimod_would_write(compiled, monkeypatch):
    way = Kernel.__call__ if compiled else Kernel.plain
    monkeypatch.setattr(Kernel, "run", lambda kernel, _, *arguments: way(kernel, *arguments))
    rng = np.random.default_rng(1)
    for size, density in [(0, 0), (1, 0), (5, 0), (2, 1), (12, 0.2), (150, 0.9)]:
        ends = np.array(np.nonzero(np.triu(rng.random((size, size)) < density, 1)), np.int32)
        for vartype in ("BINARY", "SPIN"):
            vectors = rng.normal(size=size), (*ends, rng.normal(size=len(ends[0]))), -0.1, vartype
            with dimod.BinaryQuadraticModel.from_numpy_vectors(*vectors).to_file() as file:
                assert bqm_bytes(*vectors) == file.read()


@pytest.mark.parametrize("opt", [1, 2])
@pytest.mark.parametrize("name", ["problem", "modularity", "max-cut", "wedding"])
def test_the_saved_model_is_the_one_in_memory(name, opt):
    out = qgcir.compile(qgcir.load(EXAMPLES / f"{name}.qgp"), opt=opt)
    with out.bqm.to_file() as file:
        assert out.files("out.bqm")[Path("out.bqm")] == file.read()
