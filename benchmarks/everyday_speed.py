"""Time the `smoke` study and the command of `make demo`, beside another checkout of qgcir.

Usage: everyday_speed.py OTHER_CHECKOUT [RUNS]
"""

import compileall
import os
import shutil
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from common import print_table, timed_command

HERE = Path(__file__).resolve().parent.parent
DEMO = HERE / "examples" / "problem.qgp"
COMMANDS = {
    "smoke": ["bench", "--preset", "smoke", "-o", "smoke"],
    "demo": [DEMO, "--target", "dwave", "-o", "problem.bqm", "--solve", "--plot", "exams.png"],
}


def installed(checkout: Path, folder: Path) -> Path:
    """A copy with its bytecode, as after an installation."""
    for name in ("qgcir", "passes", "grammars"):
        shutil.copytree(checkout / name, folder / name)
    compileall.compile_dir(folder, quiet=1)
    return folder


def seconds(checkout: Path, words: list) -> tuple[float, float]:
    """On the wall clock and of the processors, with an empty cache of embeddings and kernels."""
    with TemporaryDirectory() as folder:
        environment = {**os.environ, "PYTHONPATH": str(checkout), "QGCIR_CACHE_DIR": folder}
        start = time.perf_counter()
        _, busy = timed_command(words, cwd=folder, env=environment, check=True)
        return time.perf_counter() - start, busy


def rows(other: str, runs: str = "5"):
    yield "command", "clock", "other, s", "this, s", "ratio"
    with TemporaryDirectory() as first, TemporaryDirectory() as second:
        copies = installed(Path(other), Path(first)), installed(HERE, Path(second))
        for name, words in COMMANDS.items():
            pairs = [[seconds(copy, words) for copy in copies] for _ in range(int(runs))]
            medians = np.median(pairs, axis=0).T
            for clock, (theirs, ours) in zip(("wall", "processors"), medians, strict=True):
                yield name, clock, f"{theirs:.2f}", f"{ours:.2f}", f"{ours / theirs:.2f}"


if __name__ == "__main__":
    print_table(rows(*sys.argv[1:]))
