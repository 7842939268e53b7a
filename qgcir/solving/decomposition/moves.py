"""Choose the moves that a small model offers. Which of them are taken is the sampler's work."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from qgcir.base.exact import Array
from qgcir.solving.decomposition.loads import Loads
from qgcir.solving.decomposition.region import Region
from qgcir.solving.decomposition.small_model import Move
from qgcir.solving.decomposition.walker import Walker

# Random numbers of this size, in typical costs, vary the offers from round to round.
_NOISE = 0.3


class Kind(StrEnum):
    VERTICES = "vertices"
    CLUSTERS = "clusters"
    MERGE = "merge"
    SPLIT = "split"
    EXCHANGE = "exchange"
    SWAPS = "swaps"
    EVICT = "evict"
    EMPTY = "empty"


@dataclass(eq=False)
class Offers:
    """Makes up to `size` moves in a region, the likeliest first. None takes the label `closed`."""

    walker: Walker
    size: int
    closed: int | None
    rng: np.random.Generator

    def of_kind(self, kind: Kind, region: Region) -> list[Move]:
        if kind == Kind.MERGE:
            region = region.grouped(region.own)
        elif kind == Kind.CLUSTERS:
            region = region.grouped(self._clusters(region))
        scores = region.changes(self.walker)
        scores[:, region.labels == self.closed] = np.inf
        if self.walker.loads:
            scores += self._by_limits(self.walker.loads, region, alone=kind != Kind.SWAPS)
        unit = region.rule if self.walker.value.broken else region.typical
        scores -= _NOISE * unit * self.rng.gumbel(size=scores.shape)
        evicted = np.zeros(len(scores), dtype=bool)
        if kind == Kind.SWAPS:
            return self._swaps(region, scores)
        if kind in (Kind.SPLIT, Kind.EXCHANGE):
            scores[~self._between_two_labels(region, scores, kind)] = np.inf
        elif kind == Kind.EMPTY:
            evicted = region.labels[region.own] == self.closed
        elif kind == Kind.EVICT:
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
            now = loads.misses(held)
            entering = loads.misses(held + weights[:, None]) - now
            leaving = (loads.misses(held[region.own] - weights) - now[region.own])[:, None]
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
        return moves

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

    def _between_two_labels(self, region: Region, scores: Array, kind: Kind) -> Array:
        """Which offers trade between a random part and a rival, or for a split the last label."""
        first = self.rng.choice(region.own)
        second = len(region.labels) - 1
        if kind == Kind.EXCHANGE:
            second = int(scores[self.rng.choice(np.flatnonzero(region.own == first))].argmin())
        allowed = np.zeros(scores.shape, dtype=bool)
        allowed[region.own == first, second] = allowed[region.own == second, first] = True
        return allowed

    def _victim(self, region: Region) -> int:
        """A unit that breaks a rule if there is one, else any."""
        clashing = np.flatnonzero(self.walker.clashes[[unit[0] for unit in region.vertices]])
        return int(self.rng.choice(clashing if len(clashing) else len(region.own)))

    def _swaps(self, region: Region, scores: Array) -> list[Move]:
        """Pairs of vertices that would trade labels, which leaves every part its size."""
        one_way = scores[:, region.own]
        scores = one_way + one_way.T - 2 * region.between
        labels = region.labels[region.own].tolist()
        if loads := self.walker.loads:
            weights, held = loads.weights[[unit[0] for unit in region.vertices]], loads.held[labels]
            after = held[:, None] - weights[:, None] + weights
            worse = loads.misses(after) > loads.misses(held)[:, None]
            scores[worse | worse.T] = np.inf
        moves: list[Move] = []
        while len(moves) < self.size:
            u, v = divmod(int(scores.argmin()), len(scores))
            if scores[u, v] == np.inf:
                break
            moves.append(Move(region.vertices[u] + region.vertices[v], [labels[v], labels[u]]))
            scores[[u, v]] = scores[:, [u, v]] = np.inf
        return moves
