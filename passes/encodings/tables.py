"""Tables over labels, as terms on the registers of an encoded model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.encodings import Encoding
from qgcir.encodings.base import pinned_labels
from qgcir.ir import Block, Model, Rationals, Role, Template, Tiling, bind, check_terms
from qgcir.problems.terms.pair_tables import PairTable, all_weights


def table_costs(model: Model, encoding: Encoding) -> Iterator[Block]:
    """The blocks that charge each vertex and each pair its entry."""
    problem, lines = model.problem, model.problem.lines.get("cost", ())
    if len(costs := problem.vertex_costs):
        vertices, rows = np.arange(problem.size), costs.numerators.reshape(problem.size, -1)
        units = Rationals(np.ones(problem.size, np.int64), costs.denominator)
        for tiling in _vertex_entries(model, encoding, vertices, vertices, rows):
            yield tiling.weighted(units, Role.COST, lines=lines)
    weights = all_weights(problem.pair_costs)
    for tiling in pair_entries(model, encoding, problem.pair_costs):
        yield tiling.weighted(weights, Role.COST, lines=lines)


def rule_breaches(model: Model, encoding: Encoding) -> Iterator[Tiling]:
    """For each pair under a rule: 1 if it breaks it.

    Coefficients go into the templates, so that a penalty's rows carry its weight alone.
    """
    for tiling in pair_entries(model, encoding, model.problem.pair_rules):
        if tiling.coefficients is None:
            yield tiling
            continue
        for times in np.unique(tiling.coefficients).tolist():
            part, template = tiling.subset(tiling.coefficients == times), tiling.template
            if times != 1:
                first, *rest = template.factors
                template = Template.of(template.width, first * times, *rest)
            yield Tiling(template, part.rows, part.subjects)


def pair_entries(model: Model, encoding: Encoding, tables: Sequence[PairTable]) -> list[Tiling]:
    """As `Encoding.entries`, but a pair with a pinned end reads only its other end."""
    if not tables:
        return []
    if not len(model.pins):
        return encoding.entries(model, tables)
    pinned, free_tables = pinned_labels(model), []
    is_free, vertices, rows = [], [], []
    for table in tables:
        free = pinned[table.pairs].max(axis=1) < 0
        is_free.append(free)
        if free.any():
            free_tables.append(PairTable(table.entries, table.pairs[free], table.weights[free]))
        u, v = table.pairs[~free].T
        reads_v = pinned[u] >= 0
        vertices.append(np.where(reads_v, v, u))
        rows.append(
            np.where(reads_v[:, None], table.entries[pinned[u]], table.entries.T[pinned[v]])
        )
    free = np.concatenate(is_free)
    subjects, tilings = np.flatnonzero(free), encoding.entries(model, free_tables)
    return [
        *(replace(tiling, subjects=subjects[tiling.subjects]) for tiling in tilings),
        *_vertex_entries(
            model, encoding, np.concatenate(vertices), np.flatnonzero(~free), np.concatenate(rows)
        ),
    ]


def _vertex_entries(
    model: Model, encoding: Encoding, vertices: Array, subjects: Array, rows: Array
) -> Iterator[Tiling]:
    """For each of the `subjects`: the entry of its row at the label of its vertex."""
    check_terms(model, int(np.count_nonzero(rows)))
    for label in range(model.labels):
        paying = np.flatnonzero(rows[:, label])
        template, registers = encoding.holds(model, label)
        tiling = Tiling(
            template, registers[vertices[paying]], subjects[paying], rows[paying, label]
        )
        yield from bind(tiling, repeats=len(model.banned) > 0)
