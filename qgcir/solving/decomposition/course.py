"""One walker's course: which kind of model it gets next, and which reads it follows."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import numpy as np

from qgcir.base.exact import Array
from qgcir.solving.decomposition.moves import Kind, Offers
from qgcir.solving.decomposition.region import Region, nearby, with_their_parts
from qgcir.solving.decomposition.small_model import SmallModel
from qgcir.solving.decomposition.walker import Value, Walker

# A region holds about this many vertices for each variable of its model.
_REGION = 4
# At full heat: the mean step uphill, in typical costs, and the chance to allow one more clash.
_UPHILL = 0.5
_CLASH_CHANCE = 0.3
# How often a walker that is stuck gets an eviction, against 1 for plain moves.
_EVICTIONS = 2.0
# Rounds in which an evicted vertex is not offered the way back.
_TENURE = 2
# Sweeps without a gain that end a descent.
_PATIENCE = 12


@dataclass(frozen=True, eq=False)
class Offer:
    """A small model for walker number `walker`. A read may raise its value by `leeway`."""

    walker: int
    kind: Kind
    model: SmallModel
    leeway: Value


class Course:
    """`stale` counts the models since the walker last beat `lowest`, its best in this descent."""

    def __init__(self, number: int, walker: Walker, size: int, rng: np.random.Generator) -> None:
        self.number, self.walker, self.size, self.rng = number, walker, size, rng
        # Models in which every vertex could have been offered once.
        self.sweep = -(-walker.links.size // size)
        # Vertices that are in a model of this round, or were just evicted, get no offer.
        self._busy = np.zeros(walker.links.size, dtype=bool)
        self._resting: deque[list[int]] = deque([[] for _ in range(_TENURE + 1)])
        self.begin()

    def begin(self) -> None:
        """Start a descent from where the walker is."""
        self.lowest, self.stale = self.walker.value, 0
        # The label that is being emptied.
        self.closed: int | None = None
        # The share of recent models that gave a gain.
        self._success = 1.0

    @property
    def exhausted(self) -> bool:
        return self.stale > _PATIENCE * (2 + self.sweep)

    def next_round(self) -> None:
        self._busy[self._resting.popleft()] = False
        self._resting.append([])

    def offer(self, most_labels: int, heat: float) -> Offer | None:
        """A model within `most_labels`, or None if there is no move to offer.

        `heat` falls from 1 to 0 in a run, and with it the steps uphill.
        """
        walker, rng = self.walker, self.rng
        if self.closed not in walker.parts:
            # Under limits, other moves must get their turn to make room.
            drops = self._drops_a_label(most_labels) and (not walker.loads or rng.random() < 0.3)
            self.closed = self._smallest_part() if drops else None
        kind = self._kind(len(walker.parts) < most_labels)
        most = min(_REGION * self.size, self.size + 500) + 32
        seeds = walker.next_clashing(max(1, self.size // 4))
        if self.closed is not None:
            seeds = list(islice(walker.parts[self.closed], 4 * self.size))
        vertices = nearby(walker, seeds, self._busy, most, rng)
        if kind in (Kind.MERGE, Kind.SPLIT, Kind.CLUSTERS) and walker.links.size > most:
            vertices = with_their_parts(walker, vertices, self._busy, 2 * most)
        if not len(vertices):
            return None
        opens = len(walker.parts) < most_labels and self._may_open(heat)
        region = Region.of(walker, vertices, walker.unused_label() if opens else None)
        moves = Offers(walker, self.size, self.closed, rng).of_kind(kind, region)
        model = SmallModel.of(walker, moves, self.size)
        if not model.size:
            if walker.loads:  # Limits may hold a part's vertices where they are.
                self.closed = None
            self._note(False)
            return None
        for move in model.moves:
            self._busy[move.vertices] = True
            self._resting[-1 if move.evicted and kind == Kind.EVICT else 0] += move.vertices
        return Offer(self.number, kind, model, self._leeway(kind, region, heat))

    def follow(self, offer: Offer, bits: Array) -> tuple[Array, Array] | None:
        """Take the best read that moves something, if it is good enough, and say what moved."""
        model, walker = offer.model, self.walker
        taken = bits[:, : len(model.moves)]
        broken, costs = model.changes(bits)
        evictions = taken[:, [move.evicted for move in model.moves]].sum(axis=1)
        # Among level reads the one that moves most explores most.
        ranks = zip(-evictions, broken, costs, -taken.sum(axis=1), range(len(bits)), strict=True)
        best = min((rank for rank in ranks if rank[3]), default=None)
        before, step = walker.value, None
        if best is not None:
            vertices, labels = model.relabelling(taken[best[4]])
            old = walker.labels[vertices]
            # Another model of this round may have moved a neighbour, so the walker has the say.
            walker.move(vertices, labels)
            change = Value(walker.value.broken - before.broken, walker.value.cost - before.cost)
            if change <= offer.leeway or (offer.kind == Kind.EMPTY and best[0]):
                step = vertices, labels
                walker.keep_if_record()
            else:
                walker.move(vertices, old)
        if offer.kind == Kind.EMPTY and step:
            self.lowest, self.stale = walker.value, 0
        self._note(walker.value < before)
        return step

    def _note(self, gained: bool) -> None:
        self._success += ((1 if gained else 0) - self._success) / (1 + self.sweep / 4)
        self.stale += 1
        if self.walker.value < self.lowest:
            self.lowest, self.stale = self.walker.value, 0

    def _kind(self, has_room: bool) -> Kind:
        if self.closed is not None:
            return Kind.EMPTY
        links, stuck = self.walker.links, 1 - self._success
        odds = {Kind.VERTICES: 1.0, Kind.EVICT: _EVICTIONS * stuck**2}
        if links.attracts:
            odds[Kind.CLUSTERS] = 0.3 + stuck
        if links.attracts or (links.has_costs and links.rough_price):
            odds[Kind.MERGE] = 0.3
        if links.has_costs and has_room:
            odds[Kind.SPLIT] = 0.5 * stuck
        if links.most_labels > 2:
            odds[Kind.EXCHANGE] = 0.2 * stuck
        if links.problem.sizes:  # Full parts leave room for nothing else.
            odds[Kind.SWAPS] = 0.5 + 2 * stuck
        elif links.problem.exact:
            odds[Kind.SWAPS] = 0.5 * stuck
        chances = np.array(list(odds.values()))
        return list(odds)[self.rng.choice(len(odds), p=chances / chances.sum())]

    def _drops_a_label(self, most_labels: int) -> bool:
        """Always if it has too many. Where costs may outweigh the price, now and then if stuck."""
        links, used = self.walker.links, len(self.walker.parts)
        if links.has_costs and links.rough_price and 1 < used <= most_labels:
            return self.stale > 4 + 2 * self.sweep and self.rng.random() < 1 / (4 + self.sweep)
        return used > most_labels

    def _may_open(self, heat: float) -> bool:
        """A new label mends any rule at once, so it waits until the others have had their try."""
        if not self.walker.links.rough_price or not self.walker.value.broken:
            return True
        return self.stale > self.sweep // 2 or heat < 0.5

    def _smallest_part(self) -> int:
        parts = self.walker.parts
        return min(islice(parts, 256), key=lambda k: len(parts[k]) * self.rng.uniform(1, 2))

    def _leeway(self, kind: Kind, region: Region, heat: float) -> Value:
        links = self.walker.links
        if self.walker.value.broken and self.rng.random() < _CLASH_CHANCE * heat:
            return Value(1, 0)
        if not links.has_costs:
            return Value(0, links.price)
        share = _UPHILL * heat * region.typical * self.rng.exponential()
        return Value(0, int(Fraction(share) * links.peak))
