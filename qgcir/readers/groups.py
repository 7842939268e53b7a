"""Groups, such as each student's exams. Two members get an edge, weighted by the groups shared."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array, Rationals
from qgcir.base.limits import check_limit
from qgcir.problems.graph import Graph, build_graph
from qgcir.readers.fields import Fields
from qgcir.readers.header import column_key
from qgcir.readers.names import distinct_texts, warn_of_odd_names
from qgcir.readers.table import without_title
from qgcir.readers.values import looks_numeric, read_names

_TAIL = r"s?(?:_?(?:id|name|no|number|code))?"
_GROUP = re.compile(rf"(?:group|student|set|basket){_TAIL}")
_MEMBER = re.compile(rf"(?:member|exam|course|item|vertex|node){_TAIL}")


def read_groups(table: Fields) -> Graph:
    """A row lists the members of one group."""
    fields, groups = table.flat(), np.repeat(np.arange(len(table)), table.widths)
    given = ~table.is_empty(fields)
    titles = [column_key(text) for text in table.texts(table.row(0))]
    if _GROUP.fullmatch(titles[0]) or _MEMBER.fullmatch(titles[0]):
        message = "this line is read as a group, though it looks like a header"
        remedy = "a row lists only members; for a group and a member, use --format memberships"
        table.source.warn("guessed-header", message, table.row_span(0), remedy)
    names, members = read_names(table, fields[given])
    return _shared(table, names, groups[given], members)


def read_memberships(table: Fields) -> Graph:
    """A row has a group and then one of its members. A header may put them in other columns."""
    rows = without_title(table)
    titled = _titled_columns(rows)
    if titled or _starts_with_header(rows):
        rows = rows[1:]
    if not len(rows):
        raise error("empty-graph", "this file has a header but no rows", table.row_span(0))
    fields = rows.columns(*(titled or (0, 1)))
    for at in np.flatnonzero(rows.is_empty(fields))[:1]:
        message, remedy = "this row lacks a group or a member", "give both, or remove the line"
        raise error("graph-syntax", message, rows.row_span(at // 2), remedy)
    if not titled and rows.widths.max() > 2:
        message = "the first two columns are read as the group and the member, and no others"
        remedy = "title them `group` and `member`; for a group a row, use --format groups"
        widest = rows.row_span(int(rows.widths.argmax()))
        rows.source.warn("ignored-column", message, widest, remedy)
    names, members = read_names(rows, fields[1::2])
    return _shared(rows, names, distinct_texts(rows, fields[::2])[1], members)


def _titled_columns(rows: Fields) -> tuple[int, int] | None:
    titles = [column_key(text) for text in rows.texts(rows.row(0))]
    groups, members = (
        [at for at, title in enumerate(titles) if kind.fullmatch(title)]
        for kind in (_GROUP, _MEMBER)
    )
    if groups and members:
        return groups[0], members[0]
    if len(titles) != 2 or not (groups or members):
        return None
    # One known title places both. In `student,group`, the student is the member.
    group = titles.index("group") if "group" in titles else groups[0] if groups else 1 - members[0]
    return group, 1 - group


def _starts_with_header(rows: Fields) -> bool:
    """Two words that no other row repeats. Unless numbers follow, that is only a guess."""
    first = rows.texts(rows[:1].columns(0, 1))
    repeats = any(rows.equal(rows[1:].column(at), text).any() for at, text in enumerate(first))
    if repeats or len(rows) < 2 or any(re.search(r"\d", text) for text in first):
        return False
    if not any(map(looks_numeric, rows.texts(rows[1:2].columns(0, 1)))):
        message = "this line is taken for a header, not for a membership"
        remedy = "to leave no doubt, put the header `group,member` above the first row"
        rows.source.warn("guessed-header", message, rows.row_span(0), remedy)
    return True


def _shared(table: Fields, names: Sequence[Hashable], groups: Array, members: Array) -> Graph:
    """Each vertex also gets the attribute `groups`: how many it is in."""
    from scipy.sparse import csr_array, triu

    warn_of_odd_names(table.source, names)
    shape = (int(groups.max(initial=0)) + 1, len(names))
    within = csr_array((np.ones(len(groups), np.int64), (groups, members)), shape=shape)
    within.data[:] = 1  # A member that is listed twice is in its group once.
    sizes = np.diff(within.indptr).astype(np.int64)
    most = min(int((sizes * (sizes - 1) // 2).sum()), len(names) * (len(names) - 1) // 2)
    check_limit("pairs", most, table.row_span(0))
    shared = triu(within.T @ within, k=1).tocoo()
    return build_graph(
        names,
        np.column_stack([shared.row, shared.col]),
        {"weight": Rationals(shared.data.astype(np.int64))},
        {"groups": Rationals(np.bincount(within.indices, minlength=len(names)))},
    )
