"""Labellings of a model: drawn at random, and written into its registers."""

from __future__ import annotations

import random

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Model
from qgcir.problems.bounds import conflict_graph, greedy_labelling
from qgcir.problems.problem import Problem

_SWAPS = 50


def register_bits(model: Model, labellings: Array) -> Array:
    """A row of bits for each labelling. Variables outside the registers are 0."""
    codes = model.code.write(labellings, model.registers.shape[1])
    bits = np.zeros((len(labellings), model.size), dtype=np.int8)
    free = model.registers >= 0
    bits[:, model.registers[free]] = codes[:, free]
    return bits


def feasible_labellings(model: Model, attempts: int, seed: int) -> Array:
    """Up to so many distinct feasible labellings, by random moves from a greedy one."""
    problem, rng = model.problem, random.Random(seed)
    if problem.limited:
        return _that_fit(model, _by_trial(problem, attempts, rng))
    neighbours = conflict_graph(problem)
    by_group = np.zeros(problem.group_count, dtype=np.int64)
    by_group[problem.groups] = greedy_labelling(problem)
    labels = by_group.tolist()
    found = []
    for _ in range(attempts):
        for group, others in enumerate(neighbours):
            taken = {labels[other] for other in others}
            tries = (rng.randrange(model.labels) for _ in range(8))
            labels[group] = next((label for label in tries if label not in taken), labels[group])
        found.append(np.array(labels, dtype=np.int64)[problem.groups])
    return _that_fit(model, found)


def _by_trial(problem: Problem, attempts: int, rng: random.Random) -> list[Array]:
    """Swaps of two groups' labels, each kept unless it makes the labelling less feasible."""
    labels, found = greedy_labelling(problem), []
    broken = problem.violations(labels[None])[0]
    for _ in range(attempts):
        for _ in range(_SWAPS):
            u, v = (rng.randrange(problem.size) for _ in range(2))
            other = labels.copy()
            other[problem.groups == problem.groups[u]] = labels[v]
            other[problem.groups == problem.groups[v]] = labels[u]
            if (now := problem.violations(other[None])[0]) <= broken:
                labels, broken = other, now
        found.append(labels)
    return found


def _that_fit(model: Model, found: list[Array]) -> Array:
    """The distinct labellings that are feasible, and that the model's variables can spell."""
    problem = model.problem
    if problem.exchangeable:
        found = [_in_standard_order(model, labels) for labels in found]
    rows = np.unique(np.array(found).reshape(len(found), problem.size), axis=0)
    fits = (rows.max(axis=1, initial=0) < model.labels) & (problem.violations(rows) == 0)
    pinned = (rows[:, model.pins[:, 0]] == model.pins[:, 1]).all(axis=1)
    unbanned = (rows[:, model.banned[:, 0]] != model.banned[:, 1]).all(axis=1)
    return np.asarray(rows[fits & pinned & unbanned])


def _in_standard_order(model: Model, labels: Array) -> Array:
    """Renumber as pins and witnesses expect: pinned labels first, then by first appearance."""
    problem = model.problem
    separately = len(model.pins) and not problem.exact and not problem.sizes
    parts = (problem.components if separately else np.zeros(problem.size, int)).tolist()
    numbers: dict[int, dict[int, int]] = {part: {} for part in parts}
    pinned_first = model.pins[np.argsort(model.pins[:, 1], kind="stable"), 0].tolist()
    renumbered = labels.copy()
    for vertex in [*pinned_first, *range(problem.size)]:
        known = numbers[parts[vertex]]
        renumbered[vertex] = known.setdefault(int(labels[vertex]), len(known))
    return renumbered
