"""Time the `smoke` study and the command of `make demo`, beside another checkout of qgcir.

Usage: everyday_speed.py OTHER_CHECKOUT [RUNS]
"""

import os
import statistics
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from common import timed_command

HERE = Path(__file__).resolve().parent.parent
DEMO = HERE / "examples" / "problem.qgp"
COMMANDS = {
    "smoke": ["bench", "--preset", "smoke", "-o", "smoke"],
    "demo": [DEMO, "--target", "dwave", "-o", "problem.bqm", "--solve", "--plot", "exams.png"],
}


def seconds(checkout: Path, words: list) -> float:
    """With an empty cache of embeddings and kernels."""
    with TemporaryDirectory() as folder:
        environment = {**os.environ, "PYTHONPATH": str(checkout), "QGCIR_CACHE_DIR": folder}
        return timed_command(words, cwd=folder, env=environment, check=True)[1]


def main() -> None:
    other, runs = Path(sys.argv[1]).resolve(), int(sys.argv[2]) if sys.argv[2:] else 5
    print("| command | other, s | this, s | ratio |\n" + "| --- " * 4 + "|")
    for name, words in COMMANDS.items():
        pairs = [(seconds(other, words), seconds(HERE, words)) for _ in range(runs)]
        theirs, ours = map(statistics.median, zip(*pairs, strict=True))
        print(f"| {name} | {theirs:.1f} | {ours:.1f} | {ours / theirs:.2f} |", flush=True)


if __name__ == "__main__":
    main()
