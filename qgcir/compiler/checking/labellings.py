"""Labellings of a model: drawn at random, and written into its registers."""

from __future__ import annotations

import random

import numpy as np

from qgcir.base.exact import Array
from qgcir.encodings.base import allowed_labels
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
        found = [in_standard_order(model, labels) for labels in found]
    rows = np.unique(np.array(found).reshape(len(found), problem.size), axis=0)
    fits = (rows.max(axis=1, initial=0) < model.labels) & (problem.violations(rows) == 0)
    pinned = (rows[:, model.pins[:, 0]] == model.pins[:, 1]).all(axis=1)
    unbanned = (rows[:, model.banned[:, 0]] != model.banned[:, 1]).all(axis=1)
    return np.asarray(rows[fits & pinned & unbanned])


def in_standard_order(model: Model, labels: Array) -> Array:
    """The same parts, under the lowest labels that the pins and bans leave them.

    A part's deadline is the highest label that all its vertices may take. Among labels that are
    alike, parts choose in the order of their deadlines, and then of their first vertices.
    """
    problem, allowed = model.problem, allowed_labels(model)
    if problem.exchangeable:
        kinds = np.zeros(max(model.labels, labels.max() + 1), np.int64)
    else:
        kinds = problem.label_classes
    open_to = allowed & (kinds[: model.labels] == kinds[labels][:, None])
    deadlines = model.labels - open_to[:, ::-1].argmax(axis=1)
    # As in the pass `pin`, each component has its own names unless something ties them together.
    apart = len(model.pins) and not (problem.exact or problem.limited)
    components = problem.components if apart else np.zeros(problem.size, np.int64)
    alike = [np.flatnonzero(kinds == kind).tolist() for kind in range(kinds.max() + 1)]
    names: dict[tuple[int, int], dict[int, int]] = {}
    renamed = labels.copy()
    for vertex in np.argsort(deadlines, kind="stable").tolist():
        label, kind = labels[vertex], kinds[labels[vertex]]
        known = names.setdefault((components[vertex], kind), {})
        if label not in known:
            known[label] = alike[kind][len(known)]
        renamed[vertex] = known[label]
    return renamed
