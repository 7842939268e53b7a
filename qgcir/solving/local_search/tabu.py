"""Tabu search for a labelling that breaks no rule and no limit. It ignores costs.

This is TabuCol (Hertz and de Werra, 1987). Each step makes the best move of a vertex that breaks a
rule, even uphill. If that takes v from red to blue, then red is barred to v for some steps, so the
search cannot fall straight back. With `learning`, whatever stays broken at a local minimum also
grows heavier, as in the breakout method (Morris, 1993), which suits puzzles and timetables.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import helper, kernel
from qgcir.solving.local_search.effort import Effort
from qgcir.solving.local_search.landscape import MIRROR, OTHER, TABLE, Landscape, Tables
from qgcir.solving.local_search.moves import (
    Incumbent,
    Parts,
    below,
    may_take,
    new_dice,
    note_move,
    relabel,
    size_change,
    summed_rows,
    total_miss,
    uniform,
    update_incumbent,
)

# The tables have a cell for each vertex and label.
MOST_CELLS = 30_000_000
# A step looks at so many of the vertices in a clash, and at so many others if a limit is missed.
_CLASHING, _OTHERS = 150, 40
_STEP_WORK = 60
# A limit is one weight for all parts, so it gains more slowly than a rule.
_LIMIT_LEARNING = 0.02
_STEP, _WORK_LEFT, _COUNT = range(3)
_CLASHES, _FEWEST = range(2)


class _TabuState(NamedTuple):
    """`table[v, k]` is the weight of the rules that v would break with label k.

    `clashing` lists the vertices that break one, and `places` says where, or -1. `weights` and
    `mirrors` go with the links of the rules; a link's mirror is the same pair the other way round.
    `table_weights` go with the links of the tables, and are 0 for costs.
    """

    table: Array
    barred_until: Array
    clashing: Array
    places: Array
    weights: Array
    mirrors: Array
    table_weights: Array
    penalties: Array
    units: Array
    counters: Array
    broken: Array
    dice: Array
    learning: bool


def repaired(
    land: Landscape,
    labels: Array,
    slots: int,
    work: int,
    learning: bool,
    rng: np.random.Generator,
    effort: Effort,
) -> Array:
    """The least broken labelling that `work` finds from `labels`, all of which are allowed."""
    size, rules = land.size, land.rules
    cells = rules.owners() * slots + labels[rules.others]
    table = np.bincount(cells, minlength=size * slots).astype(np.int32).reshape(size, slots)
    tables, are_rules = land.tables, land.tables.are_rules()
    if len(links := tables.links[are_rules]):
        denied = tables.entries[links[:, TABLE], labels[links[:, OTHER]]]
        table += summed_rows(denied, tables.owners()[are_rules], size).astype(np.int32)
    own = table[np.arange(size), labels]
    count = np.count_nonzero(own)
    clashing = np.argsort(own == 0, kind="stable")
    places = np.where(own > 0, np.cumsum(own > 0) - 1, -1)
    parts, incumbent = Parts.of(land, labels, slots), Incumbent.of(labels)
    units = 1 / land.mean_loads()
    state = _TabuState(
        table,
        np.zeros((size, slots), np.int32),
        clashing,
        places,
        np.ones(len(rules.others), np.int32),
        np.argsort(rules.others, kind="stable") if learning else np.zeros(0, np.int64),
        are_rules.astype(np.int32),
        units.copy(),
        units,
        np.array([0, work, count], np.int64),
        np.array([own.sum() / 2, own.sum() / 2 + parts.misses.sum()]),
        new_dice(rng),
        learning,
    )
    effort.spent += 10 * (len(cells) + size) + 2 * table.size
    effort.finish(_tabu_steps, land, parts, incumbent, state)
    return incumbent.labels


@kernel
def _tabu_steps(
    land: Landscape, parts: Parts, incumbent: Incumbent, state: _TabuState, pause: int
) -> int:
    counters, broken, work = state.counters, state.broken, 0
    while work < pause and counters[_WORK_LEFT] > 0 and broken[_FEWEST] > 0:
        counters[_STEP] += 1
        vertex, label, change, spent = _best_move(land, parts, state)
        if state.learning and change >= 0:
            spent += _learn(land, parts, state)
        if vertex >= 0:
            tenure = 1 + below(state.dice, 3 if state.learning else 10)
            if not state.learning:
                tenure += int(0.6 * counters[_COUNT]) + counters[_STEP] // 20_000 % 4 * 5
            state.barred_until[vertex, parts.labels[vertex]] = counters[_STEP] + tenure
            spent += _move(land, parts, state, vertex, label)
            note_move(incumbent, vertex)
            if broken[_CLASHES] + total_miss(parts) <= broken[_FEWEST]:
                broken[_FEWEST] = broken[_CLASHES] + total_miss(parts)
                update_incumbent(incumbent, parts.labels)
        counters[_WORK_LEFT] -= spent
        work += spent
    return work


@helper
def _best_move(land: Landscape, parts: Parts, state: _TabuState) -> tuple[int, int, float, int]:
    """A vertex, its new label, the change in the weight of what is broken, and the work."""
    size, slots = state.table.shape
    count, step, sized = state.counters[_COUNT], state.counters[_STEP], len(land.most) > 0
    clashing = min(count, _CLASHING)
    looks = clashing + (min(size, _OTHERS) if total_miss(parts) > 0 else 0)
    offset = below(state.dice, count - clashing + 1)
    # A barred move is still taken if it sets a record, which only plain weights can tell.
    aspiration = state.broken[_FEWEST] - state.broken[_CLASHES]
    if state.learning or sized:
        aspiration = -math.inf
    best_vertex, best_label, best, ties = -1, -1, math.inf, 0
    for look in range(looks):
        if look < clashing:
            vertex = state.clashing[offset + look]
        else:
            vertex = _surplus(land, parts, state, slots if look % 2 else 0)
        old = int(parts.labels[vertex])
        leaving = -float(state.table[vertex, old])
        if sized:
            leaving += size_change(land, parts, state.penalties, vertex, old, -1)
        for label in range(slots):
            change = leaving + state.table[vertex, label]
            if sized:
                change += size_change(land, parts, state.penalties, vertex, label, 1)
            if change > best or label == old or not may_take(land, vertex, label):
                continue
            if state.barred_until[vertex, label] > step and change >= aspiration:
                continue
            ties = 1 if change < best else ties + 1
            if ties == 1 or uniform(state.dice) * ties < 1:
                best_vertex, best_label, best = vertex, label, change
    work = _STEP_WORK + looks * (4 + slots * (1 + 3 * len(land.most)))
    return best_vertex, best_label, best, work


@helper
def _surplus(land: Landscape, parts: Parts, state: _TabuState, tries: int) -> int:
    """A random vertex; if one of some more `tries` finds one, a vertex whose part is too full."""
    vertex = below(state.dice, len(parts.labels))
    for _ in range(tries):
        if size_change(land, parts, state.penalties, vertex, int(parts.labels[vertex]), -1) < 0:
            break
        vertex = below(state.dice, len(parts.labels))
    return vertex


@helper
def _move(land: Landscape, parts: Parts, state: _TabuState, vertex: int, new: int) -> int:
    rules, table, old = land.rules, state.table, int(parts.labels[vertex])
    relabel(land, parts, vertex, new)
    first, last = rules.starts[vertex], rules.starts[vertex + 1]
    for link in range(first, last):
        other = rules.others[link]
        table[other, old] -= state.weights[link]
        table[other, new] += state.weights[link]
        label = parts.labels[other]
        if label == old or label == new:  # noqa: SIM109
            state.broken[_CLASHES] += 1 if label == new else -1
            _list(state, other, table[other, label] > 0)
    work = 2 * int(last - first)
    if len(land.tables.own):
        work += _move_in_tables(land.tables, parts.labels, state, vertex, old)
    _list(state, vertex, table[vertex, new] > 0)
    return work


@helper
def _move_in_tables(tables: Tables, labels: Array, state: _TabuState, vertex: int, old: int) -> int:
    slots, new, work = state.table.shape[1], labels[vertex], 0
    for link in range(tables.starts[vertex], tables.starts[vertex + 1]):
        if state.table_weights[link]:
            # Tables come in twos, one for each end.
            other, theirs = tables.links[link, OTHER], tables.links[link, TABLE] ^ 1
            for label in range(slots):
                change = tables.entries[theirs, new, label] - tables.entries[theirs, old, label]
                state.table[other, label] += state.table_weights[link] * int(change)
                if label == labels[other]:
                    state.broken[_CLASHES] += change
            _list(state, other, state.table[other, labels[other]] > 0)
            work += 4 + slots
    return work


@helper
def _list(state: _TabuState, vertex: int, clashes: bool) -> None:
    place, count = state.places[vertex], state.counters[_COUNT]
    if clashes and place < 0:
        state.clashing[count] = vertex
        state.places[vertex] = count
        state.counters[_COUNT] = count + 1
    elif not clashes and place >= 0:
        state.clashing[place] = state.clashing[count - 1]
        state.places[state.clashing[place]] = place
        state.places[vertex] = -1
        state.counters[_COUNT] = count - 1


@helper
def _learn(land: Landscape, parts: Parts, state: _TabuState) -> int:
    """Add weight to the rules that one vertex breaks, and to the limits that are missed."""
    rules, work = land.rules, 0
    if state.counters[_COUNT]:
        vertex = state.clashing[below(state.dice, state.counters[_COUNT])]
        label = parts.labels[vertex]
        for link in range(rules.starts[vertex], rules.starts[vertex + 1]):
            work += 1
            if parts.labels[rules.others[link]] == label:
                state.weights[link] += 1
                state.weights[state.mirrors[link]] += 1
                state.table[vertex, label] += 1
                state.table[rules.others[link], label] += 1
        if len(land.tables.own):
            work += _learn_in_tables(land.tables, parts.labels, state, vertex)
    for limit in range(len(land.most)):
        if parts.misses[limit] > 0 and uniform(state.dice) < _LIMIT_LEARNING:
            state.penalties[limit] += state.units[limit]
    return work


@helper
def _learn_in_tables(tables: Tables, labels: Array, state: _TabuState, vertex: int) -> int:
    slots, work = state.table.shape[1], 0
    for link in range(tables.starts[vertex], tables.starts[vertex + 1]):
        other, table = tables.links[link, OTHER], tables.links[link, TABLE]
        work += 1
        if state.table_weights[link] and tables.entries[table, labels[other], labels[vertex]]:
            state.table_weights[link] += 1
            state.table_weights[tables.links[link, MIRROR]] += 1
            for label in range(slots):
                state.table[vertex, label] += int(tables.entries[table, labels[other], label])
                state.table[other, label] += int(tables.entries[table ^ 1, labels[vertex], label])
            work += 2 * slots
    return work
