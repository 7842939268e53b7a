"""Slow, plain references that share no logic with the compiler."""

from fractions import Fraction
from itertools import product

import networkx as nx

import qgcir

BOW_TIES = "0-1 0-2 0-3 2-3 0-4 0-5 4-5 1-6 1-7 6-7 1-8 1-9 8-9"


def graph_of(edges):
    return nx.Graph([tuple(map(int, edge.split("-"))) for edge in edges.split()])


def decision(graph, labels):
    return qgcir.parse(f"labels <= {labels}; on edges {{ require different }}", graph=graph)


def value_of(problem, labels):
    """The objective of a list of labels, or None if it is infeasible."""
    used = len(set(labels))
    if (
        any(labels[u] == labels[v] for u, v in problem.different.tolist())
        or any(labels[u] != labels[v] for u, v in problem.same.tolist())
        or (problem.limit and (used != problem.limit if problem.exact else used > problem.limit))
    ):
        return None
    if any(labels[vertex] == label for vertex, label in problem.forbidden.tolist()):
        return None
    for limit, label in product(problem.sizes, set(labels)):
        load = sum(
            w for w, held in zip(limit.weights.tolist(), labels, strict=True) if held == label
        )
        least, most = (limit.least, limit.most) if limit.by_label is None else limit.by_label[label]
        if load < least or (most is not None and load > most):
            return None
    for rule in problem.pair_rules:
        if any(rule.entries[labels[u], labels[v]] for u, v in rule.pairs):
            return None
    costs = zip(problem.pairs.tolist(), problem.costs.tolist(), strict=True)
    paired = sum((cost for (u, v), cost in costs if labels[u] == labels[v]), Fraction(0))
    for table in problem.pair_costs:
        for (u, v), weight in zip(table.pairs, table.weights.tolist(), strict=True):
            paired += weight * int(table.entries[labels[u], labels[v]])
    for vertex, label in enumerate(labels if len(problem.vertex_costs) else ()):
        paired += problem.vertex_costs.at(vertex * problem.limit + label)
    return problem.constant + paired + problem.label_cost * max(used, problem.paid)


def optimum_of(problem):
    """The least objective, or None if nothing is feasible. Vertex v needs no label above v."""
    labellings = product(*(range(v + 1) for v in range(problem.size)))
    if problem.label_names:  # Unless the labels differ.
        labellings = product(range(problem.limit), repeat=problem.size)
    values = (value_of(problem, labels) for labels in labellings)
    return min((value for value in values if value is not None), default=None)


def is_proper(graph, labels):
    return all(labels[u] != labels[v] for u, v in graph.edges)
