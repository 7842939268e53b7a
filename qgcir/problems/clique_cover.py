"""Cover a graph's edges with cliques."""

from __future__ import annotations

from collections.abc import Iterator

from qgcir.problems.adjacency import Adjacency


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
