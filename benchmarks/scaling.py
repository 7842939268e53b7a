"""Time and peak memory of compiling DIMACS files of up to 10^6 edges, from several families.

Lowering, from the problem to the BQM, is set against dimod's `from_numpy_vectors` on the finished
arrays: with the kernels loaded, and at a process's first call, which chooses for itself whether to
load them. Both come after imports. The command is all of `qgcc`, from its start to its two files.
Each figure is the least of some fresh processes, with the kernels in the cache.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import warnings
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np
from common import print_table, timed, timed_command

import qgcir
from qgcir.base.jit import Kernel

# The keywords of `load`, and the level.
CASES = {
    "minimum-O1": ({}, 1),
    "minimum-O2": ({}, 2),
    "4-colours-O0": ({"labels": 4, "params": {"color_cost": 0}}, 0),
    "4-colours": ({"labels": 4, "params": {"color_cost": 0}}, 1),
    "8-colours": ({"labels": 8, "params": {"color_cost": 0}}, 1),
    "max-cut": ({"problem": "max-cut"}, 1),
}
HEADER = ["Graph", "Edges", "Case", "Couplers", "dimod, s", "Lowering, s", "Over dimod"]
HEADER += ["First call, s", "Command, s", "MB"]


def sparse(edges, rng):
    """Mean degree 10."""
    return rng.integers(edges // 5, size=(edges, 2))


def dense(edges, rng):
    """Mean degree 50."""
    return rng.integers(edges // 25, size=(edges, 2))


def geometric(edges, rng):
    """Points in a square, each joined to those nearby: mean degree 10."""
    from scipy.spatial import KDTree

    points = rng.random((edges // 5, 2))
    return KDTree(points).query_pairs((10 / np.pi / len(points)) ** 0.5, output_type="ndarray")


def mesh(edges, rng):
    """A torus of squares, each cut along a random diagonal."""
    side = round((edges / 3) ** 0.5)
    here = np.arange(side * side).reshape(side, side)
    right, below, across = (np.roll(here, -1, axes) for axes in (1, 0, (0, 1)))
    diagonal = np.where(rng.random(here.shape) < 0.5, (here, across), (right, below))
    return np.concatenate([(here, right), (here, below), diagonal], axis=1).reshape(2, -1).T


def power_law(edges, rng):
    """Chung and Lu's model, with exponent 2.5 and mean degree 10."""
    weights = rng.permutation(np.arange(1, edges // 5 + 1) ** (-2 / 3))
    return rng.choice(len(weights), (edges, 2), p=weights / weights.sum())


FAMILIES = {family.__name__: family for family in (sparse, dense, geometric, mesh, power_law)}


def write_graph(path, family, edges):
    ends = FAMILIES[family](edges, np.random.default_rng(2)) + 1
    ends = ends[ends[:, 0] != ends[:, 1]]
    np.savetxt(path, ends, "e %d %d", header=f"p edge {ends.max()} {len(ends)}", comments="")


def lowered(case, path):
    """The BQM, and the seconds from a problem that has just been read."""
    reading, opt = CASES[case]
    problem = qgcir.load(path, **reading)
    return timed(lambda: qgcir.compile(problem, opt=opt).bqm)


def load_kernels(case, path):
    with mock.patch.object(Kernel, "run", lambda kernel, steps, *arguments: kernel(*arguments)):
        reading, opt = CASES[case]
        qgcir.compile(qgcir.load(path, **reading), opt=opt).files("unwritten.bqm")


def measure(case, path, small):
    whole, peak = command(case, Path(path))
    import dimod
    import scipy.sparse.csgraph  # noqa: F401 (qgcir would import it during the timed run)

    lowered(case, small)
    # Every model stays, since one that could reuse another's memory would be quicker to build.
    _kept, first = lowered(case, path)
    load_kernels(case, small)
    bqm, lowering = lowered(case, path)
    arrays = bqm.to_numpy_vectors(sort_indices=True)
    _, peer = timed(lambda: dimod.BinaryQuadraticModel.from_numpy_vectors(*arrays, "BINARY"))
    return [bqm.num_interactions, peer, lowering, first, whole, peak]


def command(case, path):
    """The seconds and peak megabytes of `qgcc`."""
    reading, opt = CASES[case]
    words = [path, f"-O{opt}", "-o", path.with_suffix(".bqm")]
    words += [f"--{key}={value}" for key, value in reading.items() if key != "params"]
    words += [f"-D{key}={value}" for key, value in reading.get("params", {}).items()]
    _, seconds = timed_command(words, check=True)
    return seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024


def rows(arguments, folder):
    yield HEADER
    small, path = Path(folder, "small.col"), Path(folder, "graph.col")
    write_graph(small, "sparse", 1000)
    for case in arguments.only:
        load_kernels(case, small)
    for family, case, edges in product(arguments.families, arguments.only, arguments.edges):
        write_graph(path, family, edges)
        words = [sys.executable, __file__, "--measure", case, path, small]
        runs = [json.loads(subprocess.check_output(words)) for _ in range(arguments.repeats)]
        couplers, peer, lowering, first, whole, peak = np.min(runs, axis=0)
        ratio = f"{lowering / peer:.1f}" if couplers else ""
        times = [f"{peer:.3f}", f"{lowering:.3f}", ratio, f"{first:.2f}", f"{whole:.1f}"]
        yield [family, edges, case, int(couplers), *times, int(peak)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES)[:2])
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--edges", nargs="+", type=int, default=[10**5, 10**6])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if arguments.measure:
        print(json.dumps(measure(*arguments.measure)))
        return
    with tempfile.TemporaryDirectory() as folder:
        print_table(rows(arguments, folder))


if __name__ == "__main__":
    main()
