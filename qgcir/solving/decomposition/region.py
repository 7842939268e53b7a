"""The few vertices from which one small model's moves are chosen, and what moving them costs."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice

import numpy as np

from qgcir.base.exact import Array
from qgcir.solving.decomposition.walker import Walker

# Labels that no neighbour has differ only in name, so a sample of them is enough.
_FAR_LABELS = 64


def nearby(
    walker: Walker, seeds: list[int], busy: Array, most: int, rng: np.random.Generator
) -> Array:
    """Up to `most` vertices that are not `busy`: the seeds, then outward along strong links."""
    links = walker.links
    if links.size <= most:
        return np.flatnonzero(~busy)
    found = frontier = np.zeros(0, dtype=np.int64)
    candidates, dry = np.array(seeds or [int(rng.integers(links.size))]), 0
    while len(found) < most and dry < 3:
        fresh = candidates[~busy[candidates] & (links.places(candidates, found) < 0)]
        # Half at a time, so that a region reaches past the neighbours of its seeds.
        room = min(most - len(found), most // 2)
        frontier = links.distinct(fresh[: 4 * room][::-1])[::-1][:room]
        found = np.concatenate([found, frontier])
        if len(frontier):
            _, others, through = links.around(frontier)
            strengths = np.abs(links.rough_costs[through]) + links.rules[through]
            candidates = others[np.argsort(-strengths * rng.random(len(others)))]
        else:
            candidates, dry = rng.integers(links.size, size=most // 2), dry + 1
    return found


def with_their_parts(walker: Walker, vertices: Array, busy: Array, most: int) -> Array:
    """`vertices`, and the rest of each of their parts for as long as that fits in `most`."""
    members = set(vertices.tolist())
    for label in dict.fromkeys(walker.labels[vertices].tolist()):
        if len(members) + len(walker.parts[label]) <= most:
            members |= walker.parts[label]
    found = np.array(sorted(members), dtype=np.int64)
    return found[~busy[found]]


@dataclass(frozen=True, eq=False)
class Region:
    """Units, each some `vertices` of one part that would move together. All figures are rough.

    Unit u has the label `labels[own[u]]`, and would pay `pulls[u, k]` for its pairs with other
    units and the rest of the graph under `labels[k]`. `between` sums the pairs of two units.
    """

    vertices: list[list[int]]
    labels: Array
    own: Array
    pulls: Array
    between: Array
    # The size of a typical cost here, and of a broken rule.
    typical: float
    rule: float

    @classmethod
    def of(cls, walker: Walker, vertices: Array, unused: int | None) -> Region:
        """A unit for each vertex. The label `unused`, if there is one, comes last."""
        links, count = walker.links, len(vertices)
        rows, others, found = links.around(vertices)
        theirs, own = walker.labels[others], walker.labels[vertices]
        far = np.fromiter(islice(walker.parts, _FAR_LABELS), dtype=np.int64)
        labels = links.distinct(np.concatenate([theirs, own, far]))
        if unused is not None:
            labels = np.append(labels, unused)
        costs = links.rough_costs[found]
        total = float(np.abs(costs).sum())
        typical = float(np.abs(costs) @ (np.abs(costs) / total)) if total else 0.0
        rule = 2 * (float(np.abs(costs).max(initial=0)) + typical + links.rough_price) or 1.0
        weights = costs + rule * links.rules[found]
        pulls = _summed(rows, links.places(theirs, labels), weights, (count, len(labels)))
        places = links.places(others, vertices)
        inside = places >= 0
        between = _summed(rows[inside], places[inside], weights[inside], (count, count))
        units = [[vertex] for vertex in vertices.tolist()]
        return cls(units, labels, links.places(own, labels), pulls, between, typical or rule, rule)

    def grouped(self, groups: Array) -> Region:
        """The region with one unit for each group. A group must lie within one part."""
        _, firsts, groups = np.unique(groups, return_index=True, return_inverse=True)
        count, own = len(firsts), self.own[firsts]
        members = (groups == np.arange(count)[:, None]).astype(float)
        pulls, between = members @ self.pulls, members @ self.between @ members.T
        pulls[np.arange(count), own] -= between.diagonal()
        np.fill_diagonal(between, 0)
        vertices: list[list[int]] = [[] for _ in range(count)]
        for unit, group in zip(self.vertices, groups.tolist(), strict=True):
            vertices[group] += unit
        return Region(vertices, self.labels, own, pulls, between, self.typical, self.rule)

    def changes(self, walker: Walker) -> Array:
        """What each unit would add by taking each label alone; infinite for its own."""
        units = np.arange(len(self.own))
        changes: Array = self.pulls - self.pulls[units, self.own][:, None]
        if price := walker.links.rough_price:
            sizes = np.array([len(walker.parts.get(label, ())) for label in self.labels.tolist()])
            changes[:, sizes == 0] += price
            changes[sizes[self.own] == list(map(len, self.vertices))] -= price
        changes[units, self.own] = np.inf
        return changes


def _summed(rows: Array, columns: Array, values: Array, shape: tuple[int, int]) -> Array:
    cells = np.bincount(rows * shape[1] + columns, values, shape[0] * shape[1])
    return cells.reshape(shape).astype(float, copy=False)
