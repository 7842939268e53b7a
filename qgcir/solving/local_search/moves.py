"""What moving one vertex would change. Only its links are read, so labels may be many."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import helper
from qgcir.solving.local_search.landscape import Landscape
from qgcir.solving.local_search.parts import Parts


class Nearby(NamedTuple):
    """The first `length[0]` of `labels` are on offer to a vertex, and are marked in `listed`.

    With label k it would pay `costs[k]` on its links, and break `clashes[k]` rules.
    """

    labels: Array
    length: Array
    listed: Array
    costs: Array
    clashes: Array

    @classmethod
    def empty(cls, slots: int) -> Nearby:
        labels, length = np.zeros(slots, np.uint32), np.zeros(1, np.int64)
        return cls(labels, length, np.zeros(slots, bool), np.zeros(slots), np.zeros(slots))


@helper
def offer(nearby: Nearby, label: int) -> None:
    if not nearby.listed[label]:
        nearby.listed[label] = True
        nearby.labels[nearby.length[0]] = label
        nearby.length[0] += 1


@helper
def gather(land: Landscape, labels: Array, nearby: Nearby, vertex: int) -> int:
    """Offer the labels of the neighbours of `vertex`, and no others. Returns the work."""
    for place in range(nearby.length[0]):
        label = nearby.labels[place]
        nearby.listed[label] = False
        nearby.costs[label] = nearby.clashes[label] = 0.0
    nearby.length[0] = work = 0
    for links, totals in ((land.costs, nearby.costs), (land.rules, nearby.clashes)):
        for link in range(links.starts[vertex], links.starts[vertex + 1]):
            label = labels[links.others[link]]
            offer(nearby, label)
            totals[label] += links.weights[link]
            work += 2
    return work


@helper
def cost_change(land: Landscape, parts: Parts, nearby: Nearby, vertex: int, new: int) -> float:
    """The change in the objective if `vertex`, which was gathered last, takes the label `new`."""
    old, mass = parts.labels[vertex], land.masses[vertex]
    change = nearby.costs[new] - nearby.costs[old]
    change += mass * (parts.masses[new] - parts.masses[old] + mass)
    if land.price > 0:
        opens, closes = parts.counts[new] == 0, parts.counts[old] == 1
        if opens and not closes and parts.used[0] >= land.paid:
            change += land.price
        if closes and not opens and parts.used[0] > land.paid:
            change -= land.price
    return float(change)
