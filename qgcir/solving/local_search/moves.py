"""The state of a walk, and what moving one vertex would change. Labels may be many."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import helper
from qgcir.solving.local_search.landscape import OTHER, TABLE, Landscape, Tables

# Park and Miller's generator, whose products fit in 64 bits. Each run seeds it afresh.
_MODULUS = 2**31 - 1
_MULTIPLIER = 48_271


class Parts(NamedTuple):
    """A labelling, with the totals of each part kept up to date as vertices move.

    `misses` says for each limit how far the parts are from it. `used` is one number.
    """

    labels: Array
    counts: Array
    masses: Array
    loads: Array
    misses: Array
    used: Array

    @classmethod
    def of(cls, land: Landscape, labels: Array, slots: int) -> Parts:
        counts = np.bincount(labels, minlength=slots)
        loads = summed_rows(land.loads, labels, slots)
        misses = [
            sum(
                miss(land, limit, label, load, count)
                for label, (load, count) in enumerate(zip(column, counts.tolist(), strict=True))
            )
            for limit, column in enumerate(loads.T.tolist())
        ]
        masses, used = np.bincount(labels, land.masses, slots), np.count_nonzero(counts)
        copy = labels.astype(np.uint32)
        return cls(copy, counts, masses, loads, np.array(misses, float), np.array([used], np.int64))


class Incumbent(NamedTuple):
    """The best labelling of a walk. It differs from the walk's only at the vertices in `trail`."""

    labels: Array
    on_trail: Array
    trail: Array
    length: Array

    @classmethod
    def of(cls, labels: Array) -> Incumbent:
        size = len(labels)
        empty = np.zeros(size, np.int64)
        return cls(labels.astype(np.int64), np.zeros(size, bool), empty, np.zeros(1, np.int64))


def summed_rows(rows: Array, groups: Array, count: int) -> Array:
    totals = np.zeros((count, rows.shape[1]))
    for column in range(rows.shape[1]):
        totals[:, column] = np.bincount(groups, rows[:, column], count)
    return totals


@helper
def miss(land: Landscape, limit: int, label: int, load: float, count: int) -> float:
    """How far a part of `count` vertices is from meeting a limit."""
    column = label if land.most.shape[1] > 1 else 0
    over: float = load - land.most[limit, column]
    short: float = land.least[limit, column] - load
    if over > 0:
        return over
    if short <= 0 or (count == 0 and not land.all_used):
        return 0.0
    # A part that need not be used can also be mended by emptying it.
    return short if land.all_used else min(short, max(load, 1.0))


@helper
def miss_change(
    land: Landscape, parts: Parts, limit: int, vertex: int, label: int, sign: int
) -> float:
    """What `vertex` adds to the miss of a part by joining it (sign 1) or leaving it (sign -1)."""
    load, count = parts.loads[label, limit], parts.counts[label]
    after = miss(land, limit, label, load + sign * land.loads[vertex, limit], count + sign)
    return after - miss(land, limit, label, load, count)


@helper
def size_change(
    land: Landscape, parts: Parts, penalties: Array, vertex: int, label: int, sign: int
) -> float:
    """The same over all limits, each with its penalty."""
    change = 0.0
    for limit in range(len(land.most)):
        change += penalties[limit] * miss_change(land, parts, limit, vertex, label, sign)
    return change


@helper
def total_miss(parts: Parts) -> float:
    total = 0.0
    for limit in range(len(parts.misses)):
        total += parts.misses[limit]
    return total


@helper
def may_take(land: Landscape, vertex: int, label: int) -> bool:
    return len(land.allowed) == 0 or land.allowed[vertex, label]


@helper
def relabel(land: Landscape, parts: Parts, vertex: int, new: int) -> None:
    label = int(parts.labels[vertex])
    for sign in (-1, 1):
        for limit in range(len(land.most)):
            parts.misses[limit] += miss_change(land, parts, limit, vertex, label, sign)
            parts.loads[label, limit] += sign * land.loads[vertex, limit]
        parts.masses[label] += sign * land.masses[vertex]
        if parts.counts[label] == 0 or parts.counts[label] + sign == 0:
            parts.used[0] += sign
        parts.counts[label] += sign
        label = new
    parts.labels[vertex] = new


@helper
def note_move(incumbent: Incumbent, vertex: int) -> None:
    if not incumbent.on_trail[vertex]:
        incumbent.on_trail[vertex] = True
        incumbent.trail[incumbent.length[0]] = vertex
        incumbent.length[0] += 1


@helper
def update_incumbent(incumbent: Incumbent, labels: Array) -> None:
    for place in range(incumbent.length[0]):
        vertex = incumbent.trail[place]
        incumbent.labels[vertex] = labels[vertex]
        incumbent.on_trail[vertex] = False
    incumbent.length[0] = 0


class Candidates(NamedTuple):
    """The first `length[0]` of `labels` are on offer to a vertex, and are marked in `listed`.

    With label k it would pay `costs[k]` on its links, and break `clashes[k]` rules.
    """

    labels: Array
    length: Array
    listed: Array
    costs: Array
    clashes: Array

    @classmethod
    def empty(cls, slots: int) -> Candidates:
        labels, length = np.zeros(slots, np.uint32), np.zeros(1, np.int64)
        return cls(labels, length, np.zeros(slots, bool), np.zeros(slots), np.zeros(slots))


@helper
def offer(candidates: Candidates, label: int) -> None:
    if not candidates.listed[label]:
        candidates.listed[label] = True
        candidates.labels[candidates.length[0]] = label
        candidates.length[0] += 1


@helper
def gather(land: Landscape, labels: Array, candidates: Candidates, vertex: int) -> int:
    """Offer the labels of the neighbours of `vertex`, and no others. Returns the work."""
    for place in range(candidates.length[0]):
        label = candidates.labels[place]
        candidates.listed[label] = False
        candidates.costs[label] = candidates.clashes[label] = 0.0
    candidates.length[0] = work = 0
    for links, totals in ((land.costs, candidates.costs), (land.rules, candidates.clashes)):
        for link in range(links.starts[vertex], links.starts[vertex + 1]):
            label = labels[links.others[link]]
            offer(candidates, label)
            totals[label] += links.weights[link]
            work += 2
    return work


@helper
def gather_tables(tables: Tables, labels: Array, candidates: Candidates, vertex: int) -> int:
    """After `gather`: offer every label, and add what the tables say of it. Returns the work."""
    slots = tables.own.shape[1]
    for label in range(slots):
        offer(candidates, label)
        candidates.costs[label] += tables.own[vertex, label]
    first, last = tables.starts[vertex], tables.starts[vertex + 1]
    for link in range(first, last):
        table, theirs = tables.links[link, TABLE], labels[tables.links[link, OTHER]]
        totals = candidates.costs if table < tables.first_rule else candidates.clashes
        weight = tables.weights[link]
        for label in range(slots):
            totals[label] += weight * tables.entries[table, theirs, label]
    return int((1 + last - first) * (4 + slots // 2))


@helper
def cost_change(
    land: Landscape, parts: Parts, candidates: Candidates, vertex: int, new: int
) -> float:
    """The change in the objective if `vertex`, which was gathered last, takes the label `new`."""
    old, mass = parts.labels[vertex], land.masses[vertex]
    change = candidates.costs[new] - candidates.costs[old]
    change += mass * (parts.masses[new] - parts.masses[old] + mass)
    if land.price > 0:
        opens, closes = parts.counts[new] == 0, parts.counts[old] == 1
        if opens and not closes and parts.used[0] >= land.paid:
            change += land.price
        if closes and not opens and parts.used[0] > land.paid:
            change -= land.price
    return float(change)


def new_dice(rng: np.random.Generator) -> Array:
    """Random numbers for kernels, the same whether or not they are compiled."""
    return rng.integers(1, _MODULUS, size=1)


@helper
def uniform(dice: Array) -> float:
    """Strictly between 0 and 1."""
    state: int = dice[0] * _MULTIPLIER % _MODULUS
    dice[0] = state
    return state * (1 / _MODULUS)


@helper
def below(dice: Array, count: int) -> int:
    return int(uniform(dice) * count)
