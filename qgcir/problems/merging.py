"""`--merge`: what an edge weighs if it is listed several times, or both ways."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from qgcir.base.diagnostics import error, suggest
from qgcir.base.exact import Array, Rationals
from qgcir.base.options import MERGES
from qgcir.problems.attributes import Truths

# Every reader ends in `build_graph`, which looks here, so that none has to pass the rule on.
_rule: ContextVar[str | None] = ContextVar("merge", default=None)


@contextmanager
def merging(rule: str | None) -> Iterator[None]:
    """Build graphs by this rule inside a `with` block. A rule that is in force already stays."""
    if rule is not None and not (isinstance(rule, str) and rule in MERGES):
        remedy = suggest(str(rule), MERGES)
        raise error("options", f"`{rule}` is no way to merge edges", help=remedy)
    token = _rule.set(_rule.get() or rule)
    try:
        yield
    finally:
        _rule.reset(token)


def is_merging() -> bool:
    return _rule.get() is not None


def merged(attributes: dict[str, Rationals], keys: Array) -> dict[str, Rationals]:
    """The attributes, with each entry's numbers merged with those of all that share its key."""
    if not len(keys):
        return attributes
    distinct, groups = np.unique(keys, return_inverse=True)
    columns = {"weight": Rationals.full(len(keys), 1), **attributes}
    for name, values in columns.items():
        if not isinstance(values, Truths):
            columns[name] = _by_rule(values, groups, len(distinct))[groups]
    return columns


def _by_rule(values: Rationals, groups: Array, count: int) -> Rationals:
    rule = _rule.get()
    if rule == "sum":
        return values.sum_by(groups, count)
    if rule == "mean":
        return (
            values.sum_by(groups, count) * Rationals(np.bincount(groups)).reciprocal()
        ).reduced()
    signed = values if rule == "max" else -values
    highest = (signed - signed.min()).max_by(groups, count) + signed.min()
    return highest if rule == "max" else -highest
