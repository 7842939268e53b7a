"""The graphs of a study: generated from a seed, or the files of a folder."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.base.exact import Array
from qgcir.base.files import write_files
from qgcir.base.limits import check_limit
from qgcir.compiler.loading import load_problem
from qgcir.problems.problem import Problem, distinct_pairs, pair_keys
from qgcir.readers.text import format_suffix, read_bytes

_MOST_SIZES = 14
_GRAPHS_A_SIZE = 5
_NOT_GRAPHS = (".md", ".png", ".svg", ".pdf", ".bqm", ".map.json", ".py")


@dataclass(frozen=True)
class Generated:
    """`count` connected graphs. Sizes go round `vertices`; densities are uniform in a range."""

    count: int
    vertices: tuple[int, ...]
    density: tuple[float, float]
    seed: int

    def files(self, folder: Path) -> dict[str, Path]:
        """Each graph's name and file. They are written to `folder` if they are not there."""
        folder.mkdir(exist_ok=True)
        found = {}
        for index in range(self.count):
            size = self.vertices[index % len(self.vertices)]
            name = f"g{index:04}-n{size}.col"
            found[name] = folder / name
            if not found[name].exists():
                rng = np.random.default_rng([self.seed, index])
                edges = connected_graph(size, rng.uniform(*self.density), rng)
                lines = [f"p edge {size} {len(edges)}", *(f"e {u} {v}" for u, v in edges + 1)]
                write_files({found[name]: ("\n".join(lines) + "\n").encode()})
        return found


@dataclass(frozen=True)
class Listed:
    """Files under `folder`, each with a digest so that a resumed study notices a change."""

    folder: str
    digests: Mapping[str, str]

    @classmethod
    def scan(cls, folder: Path, ignored: Sequence[Path]) -> Listed:
        if not folder.is_dir():
            raise error("input", f"{folder} is not a folder", Span(str(folder)), "check the path")
        skipped = {path.resolve() for path in ignored}
        digests = {}
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder)
            hidden = any(part.startswith(".") for part in name.parts)
            other = path.name.lower().endswith(_NOT_GRAPHS) or path.stem in ("README", "LICENSE")
            inside = skipped.intersection([path.resolve(), *path.resolve().parents])
            if path.is_file() and not (hidden or other or inside):
                digests[name.as_posix()] = _digest(path)
        if not digests:
            remedy = "put graph files or specs in it, and keep -o apart from it"
            raise error("input", f"{folder} holds no graphs", Span(str(folder)), remedy)
        return cls(str(folder), digests)

    def files(self, folder: Path) -> dict[str, Path]:
        return {name: Path(self.folder, name) for name in self.digests}


Graphs: TypeAlias = Generated | Listed


def load_instance(
    path: Path,
    problem: str | None,
    labels: int | None,
    params: Mapping[str, str],
    charset: str | None,
) -> Problem:
    """A spec states its own problem; a bare graph takes the study's."""
    built_in = None if format_suffix(path) == ".qgp" else problem
    return load_problem(path, problem=built_in, labels=labels, params=params, charset=charset)


def spaced_sizes(least: int, most: int, count: int) -> tuple[int, ...]:
    """Sizes at equal ratios, few enough that each has several of the `count` graphs."""
    steps = int(np.clip(count // _GRAPHS_A_SIZE, 2, _MOST_SIZES))
    return tuple(dict.fromkeys(np.rint(np.geomspace(least, most, steps)).astype(int).tolist()))


def connected_graph(size: int, density: float, rng: np.random.Generator) -> Array:
    """The edges of a random tree, and of random other pairs until `density` is reached."""
    check_limit("pairs", size * (size - 1) // 2)
    order = rng.permutation(size)
    tree = np.column_stack([order[1:], order[rng.integers(np.arange(1, size))]])
    pairs = np.column_stack(np.triu_indices(size, 1))
    others = pairs[~np.isin(pair_keys(pairs), pair_keys(tree))]
    extra = max(0, round(density * len(pairs)) - len(tree))
    return distinct_pairs(np.concatenate([tree, rng.permutation(others)[:extra]]))


def _digest(path: Path) -> str:
    try:
        return hashlib.sha256(read_bytes(path)).hexdigest()[:16]
    except QgcError:
        return "unreadable"
