"""A labelling, with the totals of each part kept up to date as vertices move."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import helper
from qgcir.solving.local_search.landscape import Landscape


class Parts(NamedTuple):
    """`misses` says for each limit how far the parts are from it. `used` is one number."""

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
                miss(land, limit, load, count)
                for load, count in zip(column, counts.tolist(), strict=True)
            )
            for limit, column in enumerate(loads.T.tolist())
        ]
        masses, used = np.bincount(labels, land.masses, slots), np.count_nonzero(counts)
        copy = labels.astype(np.uint32)
        return cls(copy, counts, masses, loads, np.array(misses, float), np.array([used], np.int64))


class Record(NamedTuple):
    """The best labelling of a walk. It differs from the walk's only at the vertices in `trail`."""

    labels: Array
    on_trail: Array
    trail: Array
    length: Array

    @classmethod
    def of(cls, labels: Array) -> Record:
        size = len(labels)
        empty = np.zeros(size, np.int64)
        return cls(labels.astype(np.int64), np.zeros(size, bool), empty, np.zeros(1, np.int64))


def summed_rows(rows: Array, groups: Array, count: int) -> Array:
    totals = np.zeros((count, rows.shape[1]))
    for column in range(rows.shape[1]):
        totals[:, column] = np.bincount(groups, rows[:, column], count)
    return totals


@helper
def miss(land: Landscape, limit: int, load: float, count: int) -> float:
    """How far a part of `count` vertices is from meeting a limit."""
    over: float = load - land.most[limit]
    short: float = land.least[limit] - load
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
    after = miss(land, limit, load + sign * land.loads[vertex, limit], count + sign)
    return after - miss(land, limit, load, count)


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
def note_move(record: Record, vertex: int) -> None:
    if not record.on_trail[vertex]:
        record.on_trail[vertex] = True
        record.trail[record.length[0]] = vertex
        record.length[0] += 1


@helper
def set_record(record: Record, labels: Array) -> None:
    for place in range(record.length[0]):
        vertex = record.trail[place]
        record.labels[vertex] = labels[vertex]
        record.on_trail[vertex] = False
    record.length[0] = 0
