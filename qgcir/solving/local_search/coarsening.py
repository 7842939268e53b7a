"""Join vertices that attract each other, so that one move shifts a whole cluster."""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import helper, kernel
from qgcir.solving.local_search.effort import Effort
from qgcir.solving.local_search.landscape import Landscape
from qgcir.solving.local_search.moves import Candidates, gather, summed_rows


def can_coarsen(land: Landscape) -> bool:
    """Only attraction joins vertices. Tables on pairs do not say which belong together."""
    return not len(land.tables.links) and bool((land.costs.weights < 0).any())


def clustered(
    land: Landscape, kinds: Array, members: Array, rng: np.random.Generator, effort: Effort
) -> Array:
    """A cluster number for each vertex. A cluster has one kind, breaks no rule and fits a part.

    `members` counts the problem's own vertices in each vertex of `land`.
    """
    size = land.size
    clusters = np.arange(size, dtype=np.uint32)
    totals = np.column_stack([land.loads, land.masses, members * rng.uniform(1, 1.5, size)])
    order, alone = rng.permutation(size), np.ones(size, bool)
    land = land._replace(most=land.most.max(axis=1, keepdims=True))
    effort.call(_join, land, Candidates.empty(size), order, kinds, alone, totals, clusters)
    numbers: Array = np.cumsum(clusters == np.arange(size)) - 1
    return numbers[clusters]


def contracted(land: Landscape, clusters: Array) -> Landscape:
    """The landscape with a vertex for each cluster, whose members are allowed the same labels.

    It has no tables on pairs.
    """
    count, tables = int(clusters.max()) + 1, land.tables
    if len(tables.own):
        own, starts = summed_rows(tables.own, clusters, count), np.zeros(count + 1, np.int64)
        tables = tables._replace(own=own, starts=starts)
    return land._replace(
        costs=land.costs.mapped(clusters, count),
        rules=land.rules.mapped(clusters, count),
        masses=np.bincount(clusters, land.masses, count),
        loads=summed_rows(land.loads, clusters, count),
        allowed=land.allowed[one_of_each(clusters)] if len(land.allowed) else land.allowed,
        tables=tables,
    )


def one_of_each(clusters: Array) -> Array:
    chosen = np.zeros(int(clusters.max()) + 1, np.int64)
    chosen[clusters] = np.arange(len(clusters))
    return chosen


@kernel
def _join(
    land: Landscape,
    candidates: Candidates,
    order: Array,
    kinds: Array,
    alone: Array,
    totals: Array,
    clusters: Array,
) -> int:
    """Each vertex that is still alone joins the cluster that pulls it most, for that one's size.

    A row of `totals` has a cluster's loads, then its mass, then its size.
    """
    work, mass, size = 0, len(land.most), len(land.most) + 1
    for vertex in order:
        if not alone[vertex]:
            continue
        work += 30 + 3 * gather(land, clusters, candidates, vertex)
        chosen, best = -1, 0.0
        for place in range(candidates.length[0]):
            cluster = int(candidates.labels[place])
            if kinds[cluster] != kinds[vertex] or candidates.clashes[cluster]:
                continue
            cost = candidates.costs[cluster] + totals[vertex, mass] * totals[cluster, mass]
            rating = cost / totals[cluster, size]
            if rating < best and _fit_together(land, totals, vertex, cluster):
                chosen, best = cluster, rating
        if chosen >= 0:
            clusters[vertex] = chosen
            alone[vertex] = alone[chosen] = False
            for column in range(size + 1):
                totals[chosen, column] += totals[vertex, column]
    return work


@helper
def _fit_together(land: Landscape, totals: Array, first: int, second: int) -> bool:
    fits = True
    for limit in range(len(land.most)):
        fits = fits and totals[first, limit] + totals[second, limit] <= land.most[limit, 0]
    return fits
