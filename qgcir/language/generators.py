"""The graphs that a spec can name: `graph petersen()`."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, product
from typing import Any

import numpy as np

from qgcir.base.diagnostics import Span, error, suggest
from qgcir.base.limits import check_limit
from qgcir.problems.graph import Graph
from qgcir.readers.objects import graph_from_object


@dataclass(frozen=True)
class Generator:
    """`size` gives (vertices, edges) without building, and its signature is the generator's."""

    size: Callable[..., tuple[Any, Any]]
    build: Callable[..., Any]


def _queen(nx: Any, rows: int, columns: int) -> Any:
    graph = nx.empty_graph(rows * columns)
    lines: dict[tuple[int, int], list[int]] = {}
    for square, (row, column) in enumerate(product(range(rows), range(columns))):
        for line in enumerate((row, column, row + column, row - column)):
            lines.setdefault(line, []).append(square)
    graph.add_edges_from(pair for line in lines.values() for pair in combinations(line, 2))
    return graph


_RANDOM = Generator(
    lambda n, p, seed=0: (n, p * n * (n - 1) // 2),
    lambda nx, n, p, seed=0: (nx.gnp_random_graph if n <= 2000 else nx.fast_gnp_random_graph)(
        n, float(p), seed
    ),
)
# Exponents are capped: the sizes are past every limit long before, and must be quick to compute.
GENERATORS = {
    "petersen": Generator(lambda: (10, 15), lambda nx: nx.petersen_graph()),
    "karate": Generator(lambda: (34, 78), lambda nx: nx.Graph(list(nx.karate_club_graph().edges))),
    "empty": Generator(lambda n: (n, 0), lambda nx, n: nx.empty_graph(n)),
    "path": Generator(lambda n: (n, n), lambda nx, n: nx.path_graph(n)),
    "cycle": Generator(lambda n: (n, n), lambda nx, n: nx.cycle_graph(n)),
    "star": Generator(lambda leaves: (leaves + 1, leaves), lambda nx, n: nx.star_graph(n)),
    "wheel": Generator(lambda n: (n, 2 * n), lambda nx, n: nx.wheel_graph(n)),
    "complete": Generator(lambda n: (n, n * (n - 1) // 2), lambda nx, n: nx.complete_graph(n)),
    "complete_bipartite": Generator(
        lambda a, b: (a + b, a * b), lambda nx, a, b: nx.complete_bipartite_graph(a, b)
    ),
    "grid": Generator(
        lambda rows, columns: (max(rows * columns, rows, columns), 2 * rows * columns),
        lambda nx, rows, columns: nx.grid_2d_graph(rows, columns),
    ),
    "hypercube": Generator(
        lambda d: (2 ** min(d, 200), d * 2 ** min(d, 200) // 2), lambda nx, d: nx.hypercube_graph(d)
    ),
    "mycielski": Generator(
        lambda k: (2 ** min(k, 200), 3 ** min(k, 200) // 2), lambda nx, k: nx.mycielski_graph(k)
    ),
    "queen": Generator(
        lambda rows, columns: (
            max(rows * columns, rows, columns),
            rows * columns * (rows + columns),
        ),
        _queen,
    ),
    "gnp": _RANDOM,
    "random": _RANDOM,
    "gnm": Generator(
        lambda n, m, seed=0: (n, m), lambda nx, n, m, seed=0: nx.gnm_random_graph(n, m, seed)
    ),
    "regular": Generator(
        lambda d, n, seed=0: (n, d * n // 2),
        lambda nx, d, n, seed=0: nx.random_regular_graph(d, n, seed),
    ),
}


def generate(name: str, arguments: Sequence[tuple[str | None, Fraction]], span: Span) -> Graph:
    """The named graph, with vertices 0..n-1. An argument comes with its name, if it has one."""
    if name not in GENERATORS:
        message = f"there is no graph generator `{name}`"
        raise error("unknown-name", message, span, suggest(name, GENERATORS))
    generator = GENERATORS[name]
    signature = inspect.signature(generator.size)
    usage = f"write `{name}{signature}`"
    keywords = {key: value for key, value in arguments if key}
    positional = [value for key, value in arguments[: len(arguments) - len(keywords)] if not key]
    try:
        named = signature.bind(*positional, **keywords).arguments
    except TypeError:
        named = {}
    if len(named) < max(
        len(arguments), len(signature.parameters) - ("seed" in signature.parameters)
    ):
        raise error("arguments", f"these are not the arguments of `{name}`", span, usage)
    for parameter, value in named.items():
        if not (0 <= value <= 1 if parameter == "p" else value >= 0 and value.denominator == 1):
            wanted = "between 0 and 1" if parameter == "p" else "a whole number, 0 or more"
            raise error("arguments", f"`{parameter}` must be {wanted}", span, usage)
    values = [value if parameter == "p" else int(value) for parameter, value in named.items()]
    vertices, edges = generator.size(*values)
    check_limit("vertices", vertices, span)
    check_limit("pairs", edges, span)
    if name == "gnm" and edges > vertices * (vertices - 1) // 2:
        raise error("arguments", f"{vertices} vertices have no room for {edges} edges", span, usage)

    import networkx as nx

    try:
        graph = generator.build(nx, *values)
    except nx.NetworkXException as cause:
        raise error("arguments", f"there is no such graph: {cause}", span, usage) from None
    numbers = {vertex: number for number, vertex in enumerate(sorted(graph))}
    numbered = nx.empty_graph(len(numbers))
    numbered.add_edges_from((numbers[u], numbers[v]) for u, v in graph.edges)
    made = graph_from_object(numbered, span)
    # Each edge runs from the lower number to the higher.
    return replace(made, directions=np.ones(len(made.edges), dtype=np.int8))
