"""Simulated annealing on Kempe chains, as Thompson and Dowsland (1998) used for timetables.

Where rules are dense, hardly any vertex can change its label alone. But red v can always turn
blue if its blue neighbours turn red, their red neighbours blue, and so on. That chain of trades
breaks no `different` rule, so the walk stays feasible. A chain that would break anything else is
not taken.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import helper, kernel
from qgcir.solving.local_search.effort import Effort
from qgcir.solving.local_search.landscape import OTHER, TABLE, Landscape
from qgcir.solving.local_search.moves import (
    Candidates,
    Incumbent,
    Parts,
    below,
    cost_change,
    may_take,
    new_dice,
    note_move,
    relabel,
    total_miss,
    uniform,
    update_incumbent,
)

_STEP_WORK = 20
# A typical rise in cost is the geometric mean of the first so many.
_TRIALS = 200
_STEP, _WORK_DONE = range(2)
_EXCESS, _RISES, _RISE_LOGS = range(3)


class _Walk(NamedTuple):
    """It cools from `hot` to `cold` typical rises in the course of its `work`.

    `seen` has the step at which each vertex last joined the `chain`. `score` holds the cost above
    the incumbent's, and then the number and the sum of logarithms of the rises that were measured.
    """

    chain: Array
    seen: Array
    counters: Array
    score: Array
    dice: Array
    work: int
    hot: float
    cold: float


def exchanged(
    land: Landscape,
    labels: Array,
    slots: int,
    work: int,
    heats: tuple[float, float],
    rng: np.random.Generator,
    effort: Effort,
) -> Array:
    """The best labelling on a walk from the feasible `labels`, among two `slots` or more."""
    incumbent, (chain, seen) = Incumbent.of(labels), np.zeros((2, land.size), np.int64)
    walk = _Walk(chain, seen, np.zeros(2, np.int64), np.zeros(3), new_dice(rng), work, *heats)
    parts, candidates = Parts.of(land, labels, slots), Candidates.empty(slots)
    effort.spent += 1000 + 10 * land.size
    effort.finish(_exchanges, land, parts, incumbent, candidates, walk)
    return incumbent.labels


@kernel
def _exchanges(
    land: Landscape,
    parts: Parts,
    incumbent: Incumbent,
    candidates: Candidates,
    walk: _Walk,
    pause: int,
) -> int:
    counters, score, labels, slots = walk.counters, walk.score, parts.labels, len(parts.counts)
    began = counters[_WORK_DONE]
    while counters[_WORK_DONE] < min(walk.work, began + pause):
        counters[_STEP] += 1
        seed = below(walk.dice, len(labels))
        red = labels[seed] + 0
        blue = (red + 1 + below(walk.dice, slots - 1)) % slots
        length, cost, clashes = _grow_chain(land, labels, walk, seed, red, blue), 0.0, 0.0
        for place in range(length):
            vertex = walk.chain[place]
            new = red + blue - labels[vertex]
            clashes += _gather_one(land, labels, candidates, walk, vertex, new)
            cost += cost_change(land, parts, candidates, vertex, new)
            relabel(land, parts, vertex, new)
        taken = length > 0 and clashes == 0 and total_miss(parts) == 0
        if taken and cost > 1e-13:
            if score[_RISES] < _TRIALS:
                score[_RISES] += 1
                score[_RISE_LOGS] += math.log(cost)
            cooled = (walk.cold / walk.hot) ** (counters[_WORK_DONE] / walk.work)
            heat = walk.hot * cooled * math.exp(score[_RISE_LOGS] / score[_RISES])
            taken = cost < -heat * math.log(uniform(walk.dice))
        for place in range(length):
            vertex = walk.chain[place]
            if taken:
                note_move(incumbent, vertex)
            else:
                relabel(land, parts, vertex, red + blue - labels[vertex])
        if taken:
            score[_EXCESS] += cost
            if score[_EXCESS] <= 0:
                score[_EXCESS] = 0.0
                update_incumbent(incumbent, labels)
    return int(counters[_WORK_DONE] - began)


@helper
def _grow_chain(land: Landscape, labels: Array, walk: _Walk, seed: int, red: int, blue: int) -> int:
    """Returns the length of the chain, or 0 if a vertex of it may not take the other label."""
    rules, step, place, length = land.rules, walk.counters[_STEP], 0, 1
    walk.chain[0], walk.seen[seed] = seed, step
    while place < length:
        vertex = walk.chain[place]
        new = red + blue - labels[vertex]
        walk.counters[_WORK_DONE] += _STEP_WORK + rules.starts[vertex + 1] - rules.starts[vertex]
        if not may_take(land, vertex, new):
            return 0
        for link in range(rules.starts[vertex], rules.starts[vertex + 1]):
            other = rules.others[link]
            if labels[other] == new and walk.seen[other] != step:
                walk.chain[length], walk.seen[other] = other, step
                length += 1
        place += 1
    return length


@helper
def _gather_one(
    land: Landscape, labels: Array, candidates: Candidates, walk: _Walk, vertex: int, new: int
) -> float:
    """Like `gather`, for a move to `new` alone. Returns the change in broken rules of tables."""
    links, tables, old, cost, clashes = land.costs, land.tables, labels[vertex], 0.0, 0.0
    work = links.starts[vertex + 1] - links.starts[vertex]
    for link in range(links.starts[vertex], links.starts[vertex + 1]):
        label = labels[links.others[link]]
        cost += links.weights[link] * ((label == new) - (label == old))
    if len(tables.own):
        cost += tables.own[vertex, new] - tables.own[vertex, old]
        work += tables.starts[vertex + 1] - tables.starts[vertex]
        for link in range(tables.starts[vertex], tables.starts[vertex + 1]):
            table, theirs = tables.links[link, TABLE], labels[tables.links[link, OTHER]]
            change = tables.entries[table, theirs, new] - tables.entries[table, theirs, old]
            if table < tables.first_rule:
                cost += tables.weights[link] * change
            else:
                clashes += change
    candidates.costs[old], candidates.costs[new] = 0.0, cost
    walk.counters[_WORK_DONE] += work
    return clashes
