"""The built-in problems: specs without a graph."""

from pathlib import Path

PROBLEMS = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.qgp"))}
PROBLEMS["colouring"] = PROBLEMS["coloring"]
