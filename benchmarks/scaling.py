"""Time and peak memory from a DIMACS file to a BQM, for 10^4 to 10^6 edges at mean degree 10.

Each figure is the least of three fresh processes, with imports done first.
Lowering, from the problem to the BQM, is set against dimod's
`from_numpy_vectors` on the finished arrays.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

CASES = {
    "4 colours, -O0": ({"labels": 4, "params": {"color_cost": 0}}, {"opt": 0}),
    "4 colours": ({"labels": 4, "params": {"color_cost": 0}}, {}),
    "8 colours": ({"labels": 8, "params": {"color_cost": 0}}, {}),
    "max-cut": ({"problem": "max-cut"}, {}),
    "minimum colouring": ({}, {}),
}


def write_graph(path, edges):
    vertices = edges // 5
    ends = np.random.default_rng(1).integers(1, vertices + 1, (edges, 2))
    ends = ends[ends[:, 0] != ends[:, 1]]
    np.savetxt(path, ends, "e %d %d", header=f"p edge {vertices} {len(ends)}", comments="")


def measure(case, path, warm_up):
    import dimod
    import scipy.sparse  # noqa: F401 (qgcir would import it during the timed run)

    import qgcir

    warnings.simplefilter("ignore")
    reading, compiling = CASES[case]

    def run(file):
        started = time.process_time()
        problem = qgcir.load(file, **reading)
        read = time.process_time()
        bqm = qgcir.compile(problem, **compiling).bqm
        return bqm, time.process_time() - started, time.process_time() - read

    run(warm_up)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    bqm, whole, lowering = run(path)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    arrays = bqm.to_numpy_vectors(sort_indices=True)
    started = time.process_time()
    dimod.BinaryQuadraticModel.from_numpy_vectors(*arrays, "BINARY")
    return [whole, peak / 1024, time.process_time() - started, lowering]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=CASES)
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        print(json.dumps(measure(*arguments.measure)))
        return
    with tempfile.TemporaryDirectory() as folder:
        files = {edges: Path(folder, f"{edges}.col") for edges in (100, 10**4, 10**5, 10**6)}
        for edges, path in files.items():
            write_graph(path, edges)
        warm_up = files.pop(100)
        for case in arguments.only or CASES:
            print(f"\n{case}: edges; seconds, MB, dimod's seconds (growth); lowering over dimod")
            last = None
            for edges, path in files.items():
                command = [sys.executable, __file__, "--measure", case, path, warm_up]
                now = np.min(
                    [json.loads(subprocess.check_output(command)) for _ in range(3)], axis=0
                )
                growth = [""] * 4 if last is None else [f"({r:.1f}x)" for r in now / last]
                sizes = "".join(f"{now[at]:10.3f} {growth[at]:8}" for at in range(3))
                print(f"{edges:11,}{sizes}{now[3] / now[2]:6.1f}", flush=True)
                last = now


if __name__ == "__main__":
    main()
