"""Where the checkout is, and how another process finds it."""

import os
from pathlib import Path

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
PETERSEN = EXAMPLES / "coloring.qgp"


def environment(*folders, **variables):
    """For a Python process that imports this qgcir, and modules from `folders`."""
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, (ROOT, *folders))), **variables}
