"""The built-in problems: specs without a graph."""

from pathlib import Path

PROBLEMS = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.qgp"))}
PROBLEMS["colouring"] = PROBLEMS["coloring"]


def how_to_extend(name: str) -> str:
    return f"to add to the built-in problem, copy its spec into yours: {PROBLEMS[name]}"
