"""Cliques, grown greedily: large ones from the busiest vertices, or enough to cover every edge."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import kernel
from qgcir.problems.adjacency import Adjacency

# Among more candidates than this, the choice goes by the links that each had at the start.
_RECOUNT_UP_TO = 64


def greedy_clique(graph: Adjacency, among: Sequence[int] | Array | None = None) -> list[int]:
    """A large clique, in the order grown. If `among` is given, it starts from one of those."""
    if among is None:
        if "clique" not in graph.found:
            graph.found["clique"] = greedy_clique(graph, np.arange(len(graph)))
        return list(graph.found["clique"])
    seeds = np.asarray(among, dtype=np.int64)
    clique: list[int] = greedy_cliques(graph, seeds, np.zeros(len(seeds), np.int64))[0].tolist()
    return clique


def greedy_cliques(graph: Adjacency, seeds: Array, parts: Array) -> tuple[Array, Array]:
    """A clique for each part: their vertices end to end, and the position of each in its clique.

    `parts` numbers the `seeds` from 0 without gaps, and no path may join two parts.
    Of two seeds with the same degree, the earlier is tried first.
    """
    size, degrees = len(graph), graph.degrees[seeds]
    seeds = seeds[np.argsort(parts * size - degrees, kind="stable")]
    bounds = np.concatenate([[0], np.cumsum(np.bincount(parts))])
    links = np.bincount(parts, degrees).astype(np.int64)
    budgets = 50_000 + np.minimum(200_000, links)
    members, lengths = np.empty(size, np.int64), np.zeros(len(budgets), np.int64)
    reach = np.bincount(parts, degrees**2.0)
    _grow.run(
        int(2 * np.minimum(budgets, reach).sum()) + 20 * len(budgets),
        *(graph.starts, graph.neighbours, seeds, bounds, budgets),
        *(*np.zeros((5, size), np.int64), members, lengths),
    )
    firsts = np.repeat(np.cumsum(lengths) - lengths, lengths)
    return members[: len(firsts)], np.arange(len(firsts)) - firsts


@kernel
def _grow(
    starts: Array,
    neighbours: Array,
    seeds: Array,
    bounds: Array,
    budgets: Array,
    marks: Array,
    first_links: Array,
    links: Array,
    candidates: Array,
    clique: Array,
    members: Array,
    lengths: Array,
) -> None:
    """The candidate with the most links to the others joins, until none is left."""
    mark = written = 0
    for part in range(len(budgets)):
        budget = budgets[part]
        members[written] = seeds[bounds[part]]
        best = 1
        for seed in seeds[bounds[part] : bounds[part + 1]]:
            if budget < 0 or starts[seed + 1] - starts[seed] < best:
                break
            mark += 1
            count = most = 0
            for vertex in neighbours[starts[seed] : starts[seed + 1]]:
                marks[vertex] = mark
                candidates[count] = vertex
                count += 1
            for vertex in candidates[:count]:
                shared = 0
                for other in neighbours[starts[vertex] : starts[vertex + 1]]:
                    if marks[other] == mark:
                        shared += 1
                first_links[vertex] = links[vertex] = shared
                most = max(most, shared)
                budget -= starts[vertex + 1] - starts[vertex]
            clique[0] = seed
            length = 1
            while count and min(length + count, most + 2) > best:
                scores = links if count <= _RECOUNT_UP_TO else first_links
                chosen = candidates[0]
                for vertex in candidates[:count]:
                    if scores[vertex] > scores[chosen]:
                        chosen = vertex
                clique[length] = chosen
                length += 1
                mark += 1
                for other in neighbours[starts[chosen] : starts[chosen + 1]]:
                    marks[other] = mark
                before, count = count, 0
                for vertex in candidates[:before]:
                    if marks[vertex] == mark:
                        candidates[count] = vertex
                        count += 1
                    else:
                        for other in neighbours[starts[vertex] : starts[vertex + 1]]:
                            links[other] -= 1
            if length > best:
                best = length
                for position in range(length):
                    members[written + position] = clique[position]
        lengths[part] = best
        written += best


def covering_cliques(graph: Adjacency) -> Iterator[list[int]]:
    """Maximal cliques that between them hold every edge, chosen greedily so that few do."""
    neighbours = list(graph)
    linked = [set(others) for others in neighbours]
    uncovered = [set(others) for others in neighbours]
    for start in sorted(range(len(neighbours)), key=lambda vertex: -len(neighbours[vertex])):
        for second in neighbours[start]:
            if second not in uncovered[start]:
                continue
            clique = [start, second]
            # For each vertex that could join: the edges that it would be the first to cover.
            gains = {
                other: (other in uncovered[start]) + (other in uncovered[second])
                for other in sorted(linked[start] & linked[second])
            }
            while gains:
                chosen = max(gains, key=gains.__getitem__)
                clique.append(chosen)
                gains = {
                    other: gain + (other in uncovered[chosen])
                    for other, gain in gains.items()
                    if other in linked[chosen]
                }
            for member in clique:
                uncovered[member].difference_update(clique)
            yield clique
