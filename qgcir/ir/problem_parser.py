"""Parse the `problem` section of IR text."""

from __future__ import annotations

import json
from collections.abc import Hashable
from typing import Any

import numpy as np

from qgcir.base.vertex_names import name_from_json
from qgcir.ir.sections import Entry
from qgcir.problems.problem import Problem
from qgcir.problems.sizes import SizeLimit

_PROBLEM_KEYS = (
    *("name", "vertices", "edges", "costs", "different", "same"),
    *("constant", "lambda", "at-most", "exactly", "paid", "lines"),
    *("label-names", "forbidden", "size"),
)


def parse_problem(entry: Entry) -> Problem:
    section = entry.section(_PROBLEM_KEYS)
    vertices = section.one("vertices", None)
    names = [_name(vertices, token) for token in vertices.values]
    if len(set(names)) < len(names):
        raise vertices.error("two vertices have the same name")
    exactly, at_most = section.optional("exactly"), section.optional("at-most")
    if exactly and at_most:
        raise at_most.error("give `exactly` or `at-most`, not both")
    limit = exactly or at_most
    pairs, costs = section.weighted_table("costs", 2)
    named = section.optional("label-names", None)
    return Problem(
        names=names,
        edges=section.table("edges", 2),
        pairs=pairs,
        costs=costs,
        constant=section.one("constant").number(),
        different=section.table("different", 2),
        same=section.table("same", 2),
        label_cost=section.one("lambda").number(),
        limit=limit.count() if limit else None,
        exact=exactly is not None,
        paid=section.one("paid").count(),
        name=section.one("name").string(),
        lines={entry.word(): entry.counts(1) for entry in section.all("lines")},
        sizes=tuple(map(_size, section.all("size"))),
        label_names=tuple(_name(named, token) for token in named.values) if named else (),
        forbidden=section.table("forbidden", 2),
    )


def _name(entry: Entry, token: Any) -> Hashable:
    kind = getattr(token, "type", "")
    try:
        if kind == "STRING":
            return entry.unquote(token)
        if kind == "NUMBER":
            return int(token)
        if kind == "TAGGED":
            return name_from_json(json.loads(entry.unquote(token[1:])))
    except (ValueError, RecursionError):
        pass
    raise entry.error('a name is an integer, a "string", or JSON in an @"string"')


def _size(entry: Entry) -> SizeLimit:
    section = entry.expecting(1).section(("unit", "at-least", "at-most", "weights"))
    most, weights = section.optional("at-most"), section.optional("weights")
    return SizeLimit(
        weights.wholes() if weights else np.zeros(0, np.int64),
        section.one("at-least").whole(),
        most.whole() if most else None,
        entry.string(),
        section.one("unit").number(),
    )
