"""A V-cycle of multilevel search, after Hendrickson and Leland (1995) and METIS.

No single move can shift a tight cluster to another part. So clusters are contracted to vertices,
again and again: a mesh of 1,000 vertices may become 400, 150 and then 60. The coarsest graph is
annealed first, and its labels are the start for the next finer one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import helper, kernel
from qgcir.solving.local_search.annealing import Schedule, annealed
from qgcir.solving.local_search.effort import Effort
from qgcir.solving.local_search.landscape import Landscape
from qgcir.solving.local_search.moves import Candidates, gather, summed_rows
from qgcir.solving.local_search.palette import scattered

# A level must have at most this share of the vertices of the one below it.
_SHRINKAGE = 0.9
_DESCENT_SWEEPS = 3


@dataclass(frozen=True, eq=False)
class VCycle:
    """Coarsening stops at `coarsest` vertices. Runs start at `warmth`; the last has `sweeps`."""

    land: Landscape
    slots: int
    coarsest: float
    sweeps: int
    warmth: float
    rng: np.random.Generator
    effort: Effort

    def run(self, start: Array | None, guides: Sequence[Array] = ()) -> Array:
        """From `start`, or from nothing. No cluster crosses a border of `start` or of a guide."""
        land = self.land
        kinds = np.zeros(land.size, np.int64)
        columns = np.packbits(land.allowed, axis=1).T
        for column in [*columns, *guides, *([] if start is None else [start])]:
            kinds = np.unique(kinds * (int(column.max()) + 1) + column, return_inverse=True)[1]
        labels = self._solved(land, start, kinds, np.ones(land.size))
        return self.descended(labels)

    def finer(self) -> Array:
        """Smaller parts than the best, by heavier masses: a guide to where parts could split."""
        heavier = self.land._replace(masses=self.land.masses * self.rng.uniform(1.2, 2))
        return replace(self, land=heavier, slots=self.land.size).run(None)

    def divided(self) -> Array:
        """Equal parts, by dividing again and again. On meshes that gives straighter borders."""
        land, slots = self.land, self.slots
        factors = [factor for factor in range(2, slots) if slots % factor == 0]
        if not factors or land.size <= slots or not self.effort.going():
            return self.run(None)
        ways, totals = factors[0], land.loads.sum(axis=0)[:, None]
        rest = slots // ways
        # Later divisions get most of the slack.
        most = np.ceil(totals / ways + (land.most * rest - totals / ways).clip(0) / 4)
        shares = land._replace(least=np.zeros_like(most), most=most)
        coarsest = self.coarsest * ways / slots
        sides = replace(self, land=shares, slots=ways, coarsest=4 * coarsest).run(None)
        labels = sides * rest
        for side in np.unique(sides):
            inside = np.flatnonzero(sides == side)
            self.effort.spent += 100_000 + 10 * land.links
            inner = replace(self, land=land.among(inside), slots=rest, coarsest=rest * coarsest)
            labels[inside] += inner.divided()
        return labels

    def descended(self, labels: Array) -> Array:
        descent = Schedule.descent(_DESCENT_SWEEPS)
        return annealed(self.land, labels, self.slots, descent, self.rng, self.effort)

    def _solved(self, land: Landscape, start: Array | None, kinds: Array, members: Array) -> Array:
        rng, effort, warmth = self.rng, self.effort, self.warmth
        if land.size > self.coarsest and can_coarsen(land) and effort.going():
            clusters = clustered(land, kinds, members, rng, effort)
            chosen = one_of_each(clusters)
            if len(chosen) <= _SHRINKAGE * land.size and effort.going():
                effort.spent += 20 * (land.links + land.size)
                above = None if start is None else start[chosen]
                coarse, counts = contracted(land, clusters), np.bincount(clusters, members)
                start = self._solved(coarse, above, kinds[chosen], counts)[clusters]
        if start is None:
            start, warmth = scattered(land.allowed, land.size, self.slots, rng), 1.0
        if not effort.going():
            return start
        if land is not self.land:
            # Clusters may be too large to meet a limit exactly. The levels below make up for it.
            slack = np.floor(land.mean_loads() / 2)[:, None]
            least = np.maximum(land.least - slack, np.minimum(land.least, 1))
            land = land._replace(least=least, most=land.most + slack)
        # Coarse levels decide the most, and their sweeps are cheap.
        sweeps = int(self.sweeps * (self.land.sweep_work / land.sweep_work) ** 0.6)
        parts = int(np.count_nonzero(np.bincount(start)))
        schedule = Schedule.of(land, parts, sweeps, warmth, rng)
        return annealed(land, start, self.slots, schedule, rng, effort)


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
