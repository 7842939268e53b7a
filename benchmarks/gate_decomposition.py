"""Decomposed runs on a stand-in for an IBM machine, beside random bits.

The stand-in simulates the emitted gates, with the error rates of FakeTorino. A shot in which any
gate or measurement errs gives random bits. No run polishes, or starts from a heuristic.

Usage: python benchmarks/gate_decomposition.py [WORD]    # only the rows with that word
"""

import sys
import warnings
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import networkx as nx
import numpy as np
from common import print_table
from qiskit.primitives import BitArray, DataBin, SamplerPubResult, StatevectorSampler
from qiskit_ibm_runtime.fake_provider import FakeTorino

import qgcir

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from circuits.ibm_stand_in import IbmStandIn

SEEDS = range(1, 6)
ALONE = {"decompose": True, "polish": False, "heuristic": False}


class RandomJobs(StatevectorSampler):
    """Answers each circuit of a job with uniform bits."""

    def __init__(self, seed):
        super().__init__()
        self.rng = np.random.default_rng(seed)

    def _run_pub(self, pub):
        bits = self.rng.integers(2, size=(pub.shots, pub.circuit.num_clbits)).astype(bool)
        return SamplerPubResult(DataBin(meas=BitArray.from_bool_array(bits)))


def cases():
    yield "Max cut, gnp(60, 0.15)", nx.gnp_random_graph(60, 0.15, 1), 2
    yield "Max 3-cut, gnp(30, 0.3)", nx.gnp_random_graph(30, 0.3, 1), 3


def cell(answers, best):
    values = [answer.objective for answer in answers]
    return f"{values.count(best)} of {len(values)} ({-np.median(values):g})"


def rows(word=""):
    yield "Problem", "Best", "Size", "Device", "Random jobs", "`random`"
    backend = FakeTorino()
    for name, graph, labels in cases():
        if word not in name:
            continue
        problem = qgcir.from_networkx(graph, "max-cut", labels)
        best = qgcir.solve(problem, "local", seed=1).objective
        device, jobs, control, sizes = [], [], [], []
        for seed in SEEDS:
            device.append(qgcir.solve(problem, IbmStandIn(backend, seed), seed=seed, **ALONE))
            report = device[-1].sampling
            sizes.append(report["decomposition"]["size"])
            same = {"seed": seed, "reads": report["reads"], "decompose_size": sizes[-1], **ALONE}
            jobs.append(qgcir.solve(problem, RandomJobs(seed), **same))
            control.append(qgcir.solve(problem, "random", **same))
        yield (
            name,
            -best,
            int(np.median(sizes)),
            *(cell(answers, best) for answers in (device, jobs, control)),
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    # The stand-in's shots are saved in the current folder, as a machine's would be.
    with TemporaryDirectory() as folder, chdir(folder):
        print_table(rows(*sys.argv[1:]))
