"""Groups, such as each student's exams. Two members get an edge, weighted by the groups shared."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array, Rationals
from qgcir.base.limits import check_limit
from qgcir.problems.graph import Graph, build_graph
from qgcir.readers.counted import is_hmetis
from qgcir.readers.fields import Fields
from qgcir.readers.header import GROUP_TITLE, MEMBER_TITLE, column_key
from qgcir.readers.names import distinct_texts, warn_of_odd_names, warn_of_similar_names
from qgcir.readers.table import TITLE_ROWS, without_title
from qgcir.readers.values import looks_numeric, read_names

_LAYOUTS = (
    "if a row starts with the name of its group, use --format named-groups; if it has a member "
    "and then its groups, --format member-groups; if one group and one member, --format memberships"
)
_COUNTER = re.compile(r"_?\d+$")


def read_groups(table: Fields) -> Graph:
    """A row lists the members of one group."""
    if is_hmetis(table) and (table.source.suffix == ".hgr" or table.widths.max() > 2):
        message = "this line is read as a group, though it may be the counts of an hMETIS file"
        remedy = "if it is, remove it, and any weights"
        table.source.warn("guessed-header", message, table.row_span(0), remedy)
    rows = _without_header(table, 0)
    members, owners = _cells(rows)
    return _shared(rows, *read_names(rows, members), owners)


def read_named_groups(table: Fields) -> Graph:
    """A row has the name of a group, and then its members."""
    rows = _named_rows(table)
    members, owners = _cells(rows.without_columns(1))
    return _shared(rows, *read_names(rows, members), _group_numbers(rows, rows.firsts)[owners])


def read_member_groups(table: Fields) -> Graph:
    """A row has a member, and then the groups that it is in."""
    rows = _named_rows(table)
    groups, owners = _cells(rows.without_columns(1))
    names, members = read_names(rows, rows.firsts)
    return _shared(rows, names, members[owners], _group_numbers(rows, groups))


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
        remedy = "title them `group` and `member`; for a group a row, use --format named-groups"
        widest = rows.row_span(int(rows.widths.argmax()))
        rows.source.warn("ignored-column", message, widest, remedy)
    return _shared(rows, *read_names(rows, fields[1::2]), _group_numbers(rows, fields[::2]))


GROUP_READERS = {
    "groups": read_groups,
    "named-groups": read_named_groups,
    "member-groups": read_member_groups,
    "memberships": read_memberships,
}


def _cells(rows: Fields) -> tuple[Array, Array]:
    """The fields that are not empty, and the row of each."""
    fields, owners = rows.flat(), np.repeat(np.arange(len(rows)), rows.widths)
    given = ~rows.is_empty(fields)
    return fields[given], owners[given]


def _named_rows(table: Fields) -> Fields:
    rows = _without_header(table, 1)
    for row in np.flatnonzero(rows.is_empty(rows.firsts))[:1]:
        message, remedy = "this row does not start with a name", "add it, or remove the line"
        raise error("graph-syntax", message, rows.row_span(row), remedy)
    return rows


def _without_header(table: Fields, start: int) -> Fields:
    """The rows under any header such as `Student,Exam 1,Exam 2`. Lists begin in column `start`."""
    top = int(np.argmax(table.widths[:TITLE_ROWS] > 1))
    for row in dict.fromkeys((top, 0)):
        if not _is_header(table[row:]):
            continue
        rows = without_title(table) if row else table
        keys = [column_key(title) for title in rows.texts(rows.row(0)[start:])]
        stems = {_COUNTER.sub("", key) for key in keys} - {""}
        numbers = [key.rstrip("0123456789") + str(at) for at, key in enumerate(keys, 1)]
        if len(stems) > 1:
            message = "this line is taken for a header, and the columns under it for one list"
            remedy = f"remove any column that is no part of it; {_LAYOUTS}"
            table.source.warn("guessed-header", message, rows.row_span(0), remedy)
        elif keys != numbers and not all(map(_is_title, filter(None, keys))):
            message = "this line is taken for a header, not for a group"
            remedy = "if it is one, replace it with `Member 1,Member 2`; if not, put that above it"
            table.source.warn("guessed-header", message, rows.row_span(0), remedy)
        return rows[1:]
    first = column_key(table.text(table.firsts[0]))
    if _is_title(first.removesuffix("_1")) or _stands_alone(table):
        message = "this line is read as data, though it may be a header or a title"
        table.source.warn("guessed-header", message, table.row_span(0), "if so, start it with #")
    return table


def _is_title(key: str) -> bool:
    return bool(GROUP_TITLE.fullmatch(key) or MEMBER_TITLE.fullmatch(key))


def _is_header(rows: Fields) -> bool:
    """Titles are known words, or one word with numbers; and the names below are unlike them."""
    titles = [column_key(text) for text in rows.texts(rows.row(0))]
    stems = [_COUNTER.sub("", title) for title in titles]
    known = set(filter(_is_title, stems))
    if len(titles) > 1 and len(stems[-1]) > 2 and stems[-1] == stems[-2]:
        known.add(stems[-1])
    if not known or len(rows) < 2 or any(map(looks_numeric, titles)):
        return False
    below = {column_key(text) for text in rows.texts(rows[1:TITLE_ROWS].flat()[:1000])} - {""}
    counted = {stem for stem, title in zip(stems, titles, strict=True) if stem != title}
    is_alike = any(_COUNTER.sub("", name) in counted for name in below)
    return not is_alike and not _recurs(rows)


def _recurs(rows: Fields) -> bool:
    """Whether any cell of the first row stands in another row."""
    below = rows[1:].flat()
    return any(rows.equal(below, text).any() for text in rows.texts(rows.row(0)[:20]) if text)


def _stands_alone(rows: Fields) -> bool:
    """Whether the first row shares no name, while most others do."""
    if len(rows) < 3 or any(map(looks_numeric, rows.texts(rows.row(0)[:20]))) or _recurs(rows):
        return False
    fields, owners = _cells(rows)
    names = distinct_texts(rows, fields)[1]
    return 2 * len(np.unique(owners[np.bincount(names)[names] > 1])) > len(rows)


def _group_numbers(rows: Fields, fields: Array) -> Array:
    names, numbers = distinct_texts(rows, fields)
    warn_of_similar_names(rows.source, names, "groups")
    _warn_of_lists(rows, names)
    return numbers


def _warn_of_lists(rows: Fields, names: Sequence[Hashable]) -> None:
    """A cell such as `s1; s2` is one name, and hides what its parts share with other rows."""
    texts = list(map(str, names))
    if not (lists := [text for text in texts if "," in text or ";" in text]):
        return
    parts = {text: {part.strip() for part in re.split("[,;]", text)} - {""} for text in texts}
    counts = Counter(part for each in parts.values() for part in each)
    for text in lists:
        if any(counts[part] > 1 for part in parts[text]):
            message = f"`{text[:40]}` is read as one name, though it may be a list"
            rows.source.warn("odd-name", message, None, "give each name a cell of its own")
            return


def _titled_columns(rows: Fields) -> tuple[int, int] | None:
    titles = [column_key(text) for text in rows.texts(rows.row(0))]
    groups, members = (
        [at for at, title in enumerate(titles) if kind.fullmatch(title)]
        for kind in (GROUP_TITLE, MEMBER_TITLE)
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
        message = f"this line is taken for a header, with the vertices under `{first[1][:40]}`"
        remedy = (
            "if it is one, replace it with `group,member` or `member,group`, where the members "
            "are the vertices; if not, put that above it"
        )
        rows.source.warn("guessed-header", message, rows.row_span(0), remedy)
    return True


def _shared(table: Fields, names: Sequence[Hashable], members: Array, groups: Array) -> Graph:
    """Each vertex also gets the attribute `groups`: how many it is in."""
    from scipy.sparse import csr_array, triu

    warn_of_odd_names(table.source, names)
    _warn_of_lists(table, names)
    shape = (int(groups.max(initial=0)) + 1, len(names))
    within = csr_array((np.ones(len(groups), np.int64), (groups, members)), shape=shape)
    within.data[:] = 1  # A member that is listed twice is in its group once.
    sizes = np.diff(within.indptr).astype(np.int64)
    most = min(int((sizes * (sizes - 1) // 2).sum()), len(names) * (len(names) - 1) // 2)
    check_limit("pairs", most, table.row_span(0))
    shared = triu(within.T @ within, k=1).tocoo()
    graph = build_graph(
        names,
        np.column_stack([shared.row, shared.col]),
        {"weight": Rationals(shared.data.astype(np.int64))},
        {"groups": Rationals(np.bincount(within.indices, minlength=len(names)))},
    )
    return replace(graph, directions=None)
