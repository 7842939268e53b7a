"""Choose the moves that a small model offers. Which of them are taken is the sampler's work."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import islice

import numpy as np

from qgcir.base.exact import Array
from qgcir.solving.decomposition.loads import Loads
from qgcir.solving.decomposition.small_model import Move
from qgcir.solving.decomposition.walker import TableIndex, Walker

# Labels that no neighbour has differ only in name, so a sample of them is enough.
_FAR_LABELS = 64
# Random numbers of this size, in typical costs, vary the offers from round to round.
_NOISE = 0.3


def grow_region(
    walker: Walker, seeds: list[int], busy: Array, most: int, rng: np.random.Generator
) -> Array:
    """Up to `most` vertices that are not `busy`: the seeds, then outward along strong links."""
    index = walker.index
    if index.size <= most:
        return np.flatnonzero(~busy)
    found = frontier = np.zeros(0, dtype=np.int64)
    candidates, dry = np.array(seeds or [int(rng.integers(index.size))]), 0
    while len(found) < most and dry < 3:
        fresh = candidates[~busy[candidates] & (index.places(candidates, found) < 0)]
        # Half at a time, so that a region reaches past the neighbours of its seeds.
        room = min(most - len(found), most // 2)
        frontier = index.distinct(fresh[: 4 * room][::-1])[::-1][:room]
        found = np.concatenate([found, frontier])
        if len(frontier):
            _, others, through = index.around(frontier)
            strengths = index.strengths[through]
            candidates = others[np.argsort(-strengths * rng.random(len(others)))]
        else:
            candidates, dry = rng.integers(index.size, size=most // 2), dry + 1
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
        index, count = walker.index, len(vertices)
        rows, others, found = index.around(vertices)
        theirs, own = walker.labels[others], walker.labels[vertices]
        far = np.fromiter(islice(walker.parts, _FAR_LABELS), dtype=np.int64)
        labels = index.distinct(np.concatenate([theirs, own, far]))
        costs = index.rough_costs[found]
        sizes = np.abs(costs)
        if tables := index.tables:  # Then every label is worth a look.
            labels = np.array([k for k in range(index.label_range) if k != unused])
            labels = labels[np.isin(labels, list(walker.parts)) | (unused is not None)]
            spreads = np.ptp(tables.rough_own[vertices], axis=1)
            sizes = np.concatenate([sizes, spreads, tables.around(vertices).rough])
        if unused is not None:
            labels = np.append(labels, unused)
        total = float(sizes.sum())
        typical = float(sizes @ (sizes / total)) if total else 0.0
        rule = 2 * (float(sizes.max(initial=0)) + typical + index.rough_price) or 1.0
        weights = costs + rule * index.rules[found]
        pulls = _summed(rows, index.places(theirs, labels), weights, (count, len(labels)))
        if tables:
            links = tables.around(vertices)
            entries = tables.rough_entries[links.which, :, walker.labels[links.others]][:, labels]
            pulls += tables.rough_own[vertices][:, labels]
            np.add.at(pulls, links.rows, (links.rough + rule * links.rules)[:, None] * entries)
        places = index.places(others, vertices)
        inside = places >= 0
        between = _summed(rows[inside], places[inside], weights[inside], (count, count))
        units = [[vertex] for vertex in vertices.tolist()]
        return cls(units, labels, index.places(own, labels), pulls, between, typical or rule, rule)

    @cached_property
    def firsts(self) -> Array:
        """The first vertex of each unit."""
        return np.array([unit[0] for unit in self.vertices])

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
        if price := walker.index.rough_price:
            sizes = np.array([len(walker.parts.get(label, ())) for label in self.labels.tolist()])
            changes[:, sizes == 0] += price
            changes[sizes[self.own] == list(map(len, self.vertices))] -= price
        changes[units, self.own] = np.inf
        return changes


def _summed(rows: Array, columns: Array, values: Array, shape: tuple[int, int]) -> Array:
    cells = np.bincount(rows * shape[1] + columns, values, shape[0] * shape[1])
    return cells.reshape(shape).astype(float, copy=False)


class MoveKind(StrEnum):
    VERTICES = "vertices"
    CLUSTERS = "clusters"
    MERGE = "merge"
    SPLIT = "split"
    EXCHANGE = "exchange"
    SWAPS = "swaps"
    EVICT = "evict"
    EMPTY = "empty"


@dataclass(eq=False)
class MoveGenerator:
    """Makes up to `size` moves in a region, the likeliest first. None takes the label `closed`."""

    walker: Walker
    size: int
    closed: int | None
    rng: np.random.Generator

    def of_kind(self, kind: MoveKind, region: Region) -> list[Move]:
        if kind == MoveKind.MERGE:
            region = region.grouped(region.own)
        elif kind == MoveKind.CLUSTERS:
            region = region.grouped(self._clusters(region))
        scores = region.changes(self.walker)
        scores[:, region.labels == self.closed] = np.inf
        if self.walker.loads:
            scores += self._by_limits(self.walker.loads, region, alone=kind != MoveKind.SWAPS)
        unit = region.rule if self.walker.value.broken else region.typical
        scores -= _NOISE * unit * self.rng.gumbel(size=scores.shape)
        evicted = np.zeros(len(scores), dtype=bool)
        if kind == MoveKind.SWAPS:
            return self._swaps(region, scores)
        if kind in (MoveKind.SPLIT, MoveKind.EXCHANGE):
            scores[~self._between_two_labels(region, scores, kind)] = np.inf
        elif kind == MoveKind.EMPTY:
            evicted = region.labels[region.own] == self.closed
        elif kind == MoveKind.EVICT:
            evicted[self._victim(region)] = True
        return self._grown(region, scores, evicted)

    def _by_limits(self, loads: Loads, region: Region, alone: bool) -> Array:
        """Infinite for a forbidden label. A unit that moves `alone` must also fit, and may mend."""
        sizes = [len(unit) for unit in region.vertices]
        members, starts = np.concatenate(region.vertices), np.cumsum(sizes) - sizes
        barred = np.add.reduceat(loads.forbids(members[:, None], region.labels), starts) > 0
        change = -1.0 * barred[np.arange(len(sizes)), region.own, None]
        if alone:
            weights, held = (
                np.add.reduceat(loads.weights[members], starts),
                loads.held[region.labels],
            )
            now = loads.misses(held, region.labels)
            entering = loads.misses(held + weights[:, None], region.labels) - now
            left = loads.misses(held[region.own] - weights, region.labels[region.own])
            leaving = (left - now[region.own])[:, None]
            barred |= (entering > 0) | (leaving > 0)
            change = change + np.sign(entering + leaving)
        return np.where(barred, np.inf, change * region.rule)

    def _grown(self, region: Region, scores: Array, evicted: Array) -> list[Move]:
        """Take the best offer, favour those that it would make cheaper, and so on.

        So a model holds chains of moves that pay only together, such as Kempe chains.
        """
        moves: list[Move] = []
        columns, own = np.arange(len(region.labels)), region.own
        first = np.flatnonzero(evicted & np.isfinite(scores).any(axis=1)).tolist()
        while len(moves) < self.size:
            unit = first.pop() if first else int(scores.argmin()) // len(columns)
            target = int(scores[unit].argmin())
            if scores[unit, target] == np.inf:
                break
            vertices = region.vertices[unit]
            labels = [int(region.labels[target])] * len(vertices)
            moves.append(Move(vertices, labels, bool(evicted[unit])))
            scores[unit] = np.inf
            # The couplings of this move with every other offer.
            shift = (columns == target).astype(float) - (columns == own[unit])
            linked = np.flatnonzero(region.between[unit])
            couplings = region.between[unit, linked, None] * (shift - shift[own[linked], None])
            scores[linked] += np.minimum(couplings, 0)
            if tables := self.walker.index.tables:
                self._favour_in_tables(tables, region, moves[-1], scores)
        return moves

    def _favour_in_tables(
        self, tables: TableIndex, region: Region, move: Move, scores: Array
    ) -> None:
        """Add the negative couplings of `move`. A unit is known by its first vertex."""
        links, old = tables.around(np.array(move.vertices)), self.walker.labels[move.vertices[0]]
        units = self.walker.index.places(links.others, region.firsts)
        inside = units >= 0
        which, units = links.which[inside], units[inside]
        shifts = tables.rough_entries[which, move.labels[0]] - tables.rough_entries[which, old]
        shifts = shifts[:, region.labels] * (links.rough + region.rule * links.rules)[inside, None]
        couplings = shifts - shifts[np.arange(len(units)), region.own[units], None]
        np.add.at(scores, units, np.minimum(couplings, 0))

    def _clusters(self, region: Region) -> Array:
        """Groups within parts: each lone vertex in turn joins a group that attracts it."""
        groups = np.arange(len(region.own))
        alone = np.ones(len(groups), dtype=bool)
        pulls = np.where(region.own[:, None] == region.own, region.between, 0)
        for _ in range(self.rng.integers(1, 4)):
            for unit in self.rng.permutation(np.flatnonzero(alone)).tolist():
                other = int((pulls[unit] * self.rng.uniform(0.5, 1, len(groups))).argmin())
                if alone[unit] and pulls[unit, other] < 0:
                    groups[groups == unit] = other
                    pulls[other] += pulls[unit]
                    pulls[:, other] += pulls[:, unit]
                    pulls[unit] = pulls[:, unit] = pulls[other, other] = 0
                    alone[[unit, other]] = False
            alone[groups] = True
        return groups

    def _between_two_labels(self, region: Region, scores: Array, kind: MoveKind) -> Array:
        """Which offers trade between a random part and a rival, or for a split the last label."""
        first = self.rng.choice(region.own)
        second = len(region.labels) - 1
        if kind == MoveKind.EXCHANGE:
            second = int(scores[self.rng.choice(np.flatnonzero(region.own == first))].argmin())
        allowed = np.zeros(scores.shape, dtype=bool)
        allowed[region.own == first, second] = allowed[region.own == second, first] = True
        return allowed

    def _victim(self, region: Region) -> int:
        """A unit that breaks a rule if there is one, else any."""
        clashing = np.flatnonzero(self.walker.clashes[region.firsts])
        return int(self.rng.choice(clashing if len(clashing) else len(region.own)))

    def _swaps(self, region: Region, scores: Array) -> list[Move]:
        """Pairs of vertices that would trade labels, which leaves every part its size."""
        one_way = scores[:, region.own]
        scores = one_way + one_way.T - 2 * region.between
        labels = region.labels[region.own].tolist()
        if loads := self.walker.loads:
            weights, held = loads.weights[region.firsts], loads.held[labels]
            after = held[:, None] - weights[:, None] + weights
            own = np.array(labels)
            worse = loads.misses(after, own[:, None]) > loads.misses(held, own)[:, None]
            scores[worse | worse.T] = np.inf
        moves: list[Move] = []
        while len(moves) < self.size:
            u, v = divmod(int(scores.argmin()), len(scores))
            if scores[u, v] == np.inf:
                break
            moves.append(Move(region.vertices[u] + region.vertices[v], [labels[v], labels[u]]))
            scores[[u, v]] = scores[:, [u, v]] = np.inf
        return moves
