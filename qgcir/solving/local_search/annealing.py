"""Simulated annealing on labels (Kirkpatrick, Gelatt and Vecchi, 1983), with adaptive penalties.

A sweep offers each vertex another label, or a swap where only a limit is in the way. Rules and
limits may be broken at a penalty, which rises after a sweep that ends with them broken and falls
otherwise. So the walk keeps to the edge of what is feasible: with every table full, one guest may
join a full table, which then hands another guest on to the seat that was freed.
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
    gather,
    gather_tables,
    may_take,
    new_dice,
    note_move,
    offer,
    relabel,
    size_change,
    total_miss,
    uniform,
    update_incumbent,
)

# A penalty that no sum of scaled costs comes near.
_STRICT = 1e12
# With at most so many labels, each is on offer to every vertex.
_FEW_LABELS = 6
# A move that costs this many times the temperature is as good as never taken.
_OUT_OF_REACH = 9.0
# Margins go stale as penalties and masses change, so each vertex gets a look this often.
_REFRESH = 16
_LOOK_WORK = 20
_PARTNER_TRIES = 100
_MOST_PENALTY = 1e30
_SWEEP, _VACANT, _ROOMY = range(3)
_CLASHES, _FEWEST, _EXCESS = range(3)


class Schedule(NamedTuple):
    """Sweep i has the temperature `hot * exp(-cooling * i)`.

    Penalties start at `penalty`, and change by the factor `growth` in a sweep. At first they let
    the limits be missed by `leeway` vertices for each part. Up to `overtime` more sweeps follow if
    nothing feasible was seen.
    """

    sweeps: int
    hot: float
    cooling: float
    penalty: float
    growth: float
    leeway: float
    overtime: int

    @classmethod
    def of(
        cls, land: Landscape, parts: int, sweeps: int, warmth: float, rng: np.random.Generator
    ) -> Schedule:
        """A `warmth` of 1 about melts a labelling with so many `parts`."""
        pulls = _pulls(land, parts, rng)
        typical, lowest = float(np.median(pulls)), float(pulls.min())
        # Costs of very different sizes each need their turn.
        measure = float(rng.choice(pulls)) if pulls.max() > 1000 * lowest else typical
        hot = 0.5 * warmth * measure
        cold = min(hot / 2, log_uniform(0.03, 0.12, rng) * float(np.quantile(pulls, 0.2)))
        growth = min(1.5, 1.02 + 4 / sweeps)
        penalty, leeway = 0.5 * float(pulls.mean()), rng.uniform(0, 2)
        return cls(sweeps, hot, math.log(hot / cold) / sweeps, penalty, growth, leeway, 20)

    @classmethod
    def descent(cls, sweeps: int) -> Schedule:
        """Only moves that break nothing more, and cost nothing."""
        return cls(sweeps, 1e-200, 0.0, _STRICT, 1.0, 0.0, 0)


def log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    return float(low * (high / low) ** rng.random())


def _pulls(land: Landscape, parts: int, rng: np.random.Generator) -> Array:
    """For each vertex with costs, about how much a move would change among random labels."""
    owners = land.costs.owners()
    costs = land.costs.weights + land.masses[owners] * land.masses[land.costs.others]
    squares, degrees = np.bincount(owners, costs**2, land.size), np.diff(land.costs.starts)
    if len((tables := land.tables).own):
        priced = ~tables.are_rules()
        owners = tables.owners()[priced]
        squares = squares + np.bincount(owners, tables.weights[priced] ** 2, land.size)
        squares = squares + np.ptp(tables.own, axis=1) ** 2
        degrees = degrees + np.bincount(owners, minlength=land.size)
    # A move concerns the links to two parts. Those may be all, or a fair share, down to one.
    shares = np.clip(np.minimum(degrees, parts) / 2, 1, None)
    felt = squares / shares ** max(0.0, rng.uniform(-0.5, 1.5))
    pulls: Array = np.sqrt(felt + (land.masses * land.masses.mean() * min(1, 2 / parts)) ** 2)
    return pulls[pulls > 0] if pulls.any() else np.ones(1)


class _Walk(NamedTuple):
    """No move of vertex v costs less than about `margins[v]`, if limits are left aside.

    `penalties` and `units` have an entry for each limit, and a last one for the rules. `score`
    holds the rules broken, the least ever broken or missed, and the cost above the incumbent's.
    """

    margins: Array
    penalties: Array
    units: Array
    counters: Array
    score: Array
    dice: Array


def annealed(
    land: Landscape,
    labels: Array,
    slots: int,
    schedule: Schedule,
    rng: np.random.Generator,
    effort: Effort,
) -> Array:
    """The best labelling on a walk from `labels`, all of which are allowed."""
    parts, incumbent, rules = Parts.of(land, labels, slots), Incumbent.of(labels), land.rules
    clashes = land.clashes(labels)
    units = np.append(1 / land.mean_loads(), 2.0)
    walk = _Walk(
        np.full(land.size, -math.inf),
        schedule.penalty * units,
        units,
        np.zeros(3, np.int64),
        np.array([clashes, clashes + parts.misses.sum(), 0.0]),
        new_dice(rng),
    )
    effort.spent += 1000 + 10 * (land.size + len(rules.others))
    effort.finish(_sweeps, land, parts, incumbent, Candidates.empty(slots), walk, schedule)
    return incumbent.labels


@kernel
def _sweeps(
    land: Landscape,
    parts: Parts,
    incumbent: Incumbent,
    candidates: Candidates,
    walk: _Walk,
    schedule: Schedule,
    pause: int,
) -> int:
    work, limits, score = 0, len(land.most), walk.score
    while work < pause:
        sweep = walk.counters[_SWEEP]
        overtime = sweep >= schedule.sweeps
        if overtime and (score[_FEWEST] == 0 or sweep >= schedule.sweeps + schedule.overtime):
            break
        heat = schedule.hot * math.exp(-schedule.cooling * min(sweep, schedule.sweeps))
        for vertex in range(len(parts.labels)):
            margin = walk.margins[vertex] if (vertex + sweep) % _REFRESH else -math.inf
            for limit in range(limits):
                if parts.misses[limit] > 0:
                    margin -= walk.penalties[limit] * land.loads[vertex, limit]
            if margin < _OUT_OF_REACH * heat:
                threshold = -heat * math.log(uniform(walk.dice))
                work += 6
                if margin < threshold:
                    work += _visit(land, parts, incumbent, candidates, walk, vertex, threshold)
        growth = 2.0 if overtime else schedule.growth
        leeway = schedule.leeway * parts.used[0] * max(0.0, 1 - sweep / (0.8 * schedule.sweeps))
        for kind in range(limits + 1):
            broken = score[_CLASHES] > 0
            if kind < limits:
                broken = parts.misses[kind] * walk.units[kind] > leeway
            penalty = walk.penalties[kind] * (growth if broken else 1 / growth)
            walk.penalties[kind] = min(max(penalty, heat * walk.units[kind]), _MOST_PENALTY)
        walk.counters[_SWEEP] += 1
        work += _LOOK_WORK + len(parts.labels) * (1 + limits)
    return work


@helper
def _visit(
    land: Landscape,
    parts: Parts,
    incumbent: Incumbent,
    candidates: Candidates,
    walk: _Walk,
    vertex: int,
    threshold: float,
) -> int:
    """Move `vertex` if that costs less than `threshold`. If only limits forbid it, try a swap."""
    old, score = int(parts.labels[vertex]), walk.score
    work = _LOOK_WORK + gather(land, parts.labels, candidates, vertex)
    if len(land.tables.own):
        work += gather_tables(land.tables, parts.labels, candidates, vertex)
    _offer_others(parts, candidates, walk)
    new, blocked = _choose(land, parts, candidates, walk, vertex, threshold)
    work += int(candidates.length[0]) * (4 + 3 * len(land.most))
    partner = _member(parts, walk, new) if blocked else vertex
    if new < 0 or partner < 0 or (blocked and not may_take(land, partner, old)):
        return work
    cost = clashes = sizes = 0.0
    mover, source, target = vertex, old, new
    for turn in range(2 if blocked else 1):
        if turn:
            mover, source, target = partner, new, old
            work += 3 * _LOOK_WORK + gather(land, parts.labels, candidates, mover)
            if len(land.tables.own):
                work += gather_tables(land.tables, parts.labels, candidates, mover)
        cost += cost_change(land, parts, candidates, mover, target)
        clashes += candidates.clashes[target] - candidates.clashes[source]
        if blocked:
            sizes += size_change(land, parts, walk.penalties, mover, source, -1)
            sizes += size_change(land, parts, walk.penalties, mover, target, 1)
        if turn and cost + (sizes + walk.penalties[len(land.most)] * clashes) >= threshold:
            relabel(land, parts, vertex, old)
            return work
        relabel(land, parts, mover, target)
    for turn in range(2 if blocked else 1):
        work += _unsettle(land, incumbent, walk, partner if turn else vertex)
    if new == walk.counters[_ROOMY] and not blocked:
        walk.counters[_ROOMY] = old  # Among many full parts, room is hard to find again.
    score[_CLASHES] += clashes
    score[_EXCESS] += cost
    broken = score[_CLASHES] + total_miss(parts)
    if broken < score[_FEWEST] or (broken == score[_FEWEST] and score[_EXCESS] <= 0):
        score[_FEWEST], score[_EXCESS] = broken, 0.0
        update_incumbent(incumbent, parts.labels)
    return work


@helper
def _offer_others(parts: Parts, candidates: Candidates, walk: _Walk) -> None:
    """Beside the neighbours' labels: an unused one, one that may have room, and one at random."""
    slots, counters = len(parts.counts), walk.counters
    if slots <= _FEW_LABELS:
        for label in range(slots):
            offer(candidates, label)
        return
    if parts.used[0] < slots:
        while parts.counts[counters[_VACANT]]:
            counters[_VACANT] = (counters[_VACANT] + 1) % slots
        offer(candidates, counters[_VACANT])
    if len(parts.misses):
        offer(candidates, counters[_ROOMY])
    offer(candidates, below(walk.dice, slots))


@helper
def _choose(
    land: Landscape,
    parts: Parts,
    candidates: Candidates,
    walk: _Walk,
    vertex: int,
    threshold: float,
) -> tuple[int, bool]:
    """Any label within `threshold`; failing that, one that only limits block; failing that, -1."""
    old, limits = int(parts.labels[vertex]), len(land.most)
    leaving = size_change(land, parts, walk.penalties, vertex, old, -1)
    chosen, blocked, equals, margin, roomy = -1, limits > 0, 0, math.inf, False
    for place in range(candidates.length[0]):
        label = int(candidates.labels[place])
        if label == old or not may_take(land, vertex, label):
            continue
        if not (parts.counts[label] or parts.counts[old] > 1 or len(land.allowed)):
            continue  # That would only rename a part.
        rules = walk.penalties[limits] * (candidates.clashes[label] - candidates.clashes[old])
        change = cost_change(land, parts, candidates, vertex, label) + rules
        margin = min(margin, change, candidates.costs[label] - candidates.costs[old] + rules)
        joining = size_change(land, parts, walk.penalties, vertex, label, 1)
        roomy = roomy or (label == walk.counters[_ROOMY] and joining <= 0)
        if change + (leaving + joining) < threshold:
            if blocked:
                blocked, equals = False, 0
        elif not blocked or change >= threshold:
            continue
        equals += 1
        if equals == 1 or uniform(walk.dice) * equals < 1:
            chosen = label
    if limits and not roomy:
        walk.counters[_ROOMY] = below(walk.dice, len(parts.counts))
    if candidates.length[0] < len(parts.counts):
        # Some label that was not on offer has no neighbour in it.
        margin = min(
            margin, -candidates.costs[old] - walk.penalties[limits] * candidates.clashes[old]
        )
    walk.margins[vertex] = margin
    return chosen, blocked and chosen >= 0


@helper
def _member(parts: Parts, walk: _Walk, label: int) -> int:
    """A random vertex with `label`, or -1 if a few tries find none."""
    for _ in range(min(_PARTNER_TRIES, 2 * len(parts.counts))):
        vertex = below(walk.dice, len(parts.labels))
        if parts.labels[vertex] == label:
            return vertex
    return -1


@helper
def _unsettle(land: Landscape, incumbent: Incumbent, walk: _Walk, vertex: int) -> int:
    """After a move of `vertex`, lower the margins of its neighbours by all that they may gain."""
    note_move(incumbent, vertex)
    walk.margins[vertex] = -math.inf
    work, tables, rule = _LOOK_WORK, land.tables, 2.0 * walk.penalties[len(land.most)]
    if len(tables.own):
        for link in range(tables.starts[vertex], tables.starts[vertex + 1]):
            is_cost = tables.links[link, TABLE] < tables.first_rule
            walk.margins[tables.links[link, OTHER]] -= 2 * tables.weights[link] if is_cost else rule
            work += 1
    for links, scale in ((land.costs, 2.0), (land.rules, rule)):
        for link in range(links.starts[vertex], links.starts[vertex + 1]):
            walk.margins[links.others[link]] -= scale * abs(links.weights[link])
            work += 1
    return work
