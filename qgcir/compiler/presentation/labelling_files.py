"""Labellings as files: a solution written as JSON or CSV, and a user's own read as a solution."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.base.diagnostics import Span, error, plural, suggest
from qgcir.base.exact import Array
from qgcir.problems.graph import vertex_name
from qgcir.problems.problem import Problem
from qgcir.problems.sketching import is_assignment
from qgcir.problems.solution import Solution
from qgcir.readers.header import NAME_TITLE, column_key
from qgcir.readers.names import plain_spelling
from qgcir.readers.objects import is_missing
from qgcir.readers.reading import open_source
from qgcir.readers.table import TITLE_ROWS
from qgcir.readers.text import display_name, read_bytes

SOLUTION_VERSION = 1

# A spreadsheet runs a cell that starts like this, even if it is quoted.
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n']")
_NEGATIVE = re.compile(r"-[0-9]+(?:\.[0-9]+)?")
_FORMS = (
    "give rows of `vertex,label`, a solution that qgcc wrote, or a label a line in vertex order"
)
# A vertex, its label, and where they were given.
_Entry = tuple[Any, Any, Span | None]
# A line's number, and its cells.
_Row = tuple[int, list[str]]


def solution_json(solution: Solution) -> bytes:
    document = {"format": "qgcir-solution", "version": SOLUTION_VERSION, **solution.to_json()}
    return (json.dumps(document, indent=2) + "\n").encode()


def solution_csv(solution: Solution) -> bytes:
    """`vertex,label` rows. A name that a spreadsheet would run gets a leading apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["vertex", "label"])
    writer.writerows(
        (spreadsheet_safe(str(name)), spreadsheet_safe(str(label)))
        for name, label in solution.labels.items()
    )
    # Without the mark, Excel reads UTF-8 in the local code page.
    encoding = "ascii" if text.getvalue().isascii() else "utf-8-sig"
    return text.getvalue().encode(encoding, errors="backslashreplace")


def spreadsheet_safe(cell: str) -> str:
    """`cell` in a form that no spreadsheet takes for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) and not _NEGATIVE.fullmatch(cell) else cell


def scored(problem: Problem, given: Any) -> Solution:
    """`given` is a path, a solution, a mapping from vertex to label, or a label for each vertex."""
    span = None
    if isinstance(given, str | PathLike):
        span = Span(display_name(Path(given)))
        entries = _from_file(problem, Path(given) if given != "-" else "-")
    else:
        entries = _from_object(problem, getattr(given, "labels", given), None)
    labels = _by_vertex(problem, entries, span)
    if problem.label_names:
        return Solution.of(problem, _by_name(problem, labels), "user")
    if span:
        _check_spellings(labels)
    names = [vertex_name(str(label)) for label, _ in labels]
    distinct = list(dict.fromkeys(names))
    ordered = sorted(distinct) if all(isinstance(name, int) for name in distinct) else distinct
    named = replace(problem, label_names=tuple(ordered))
    solution = Solution.of(named, _by_name(named, labels), "user")
    # The user's own words for the labels do not turn a network into cards.
    sketch = replace(vars(solution)["sketch"], is_assignment=is_assignment(problem))
    return replace(solution, sketch=sketch)


def _from_object(problem: Problem, given: Any, span: Span | None) -> list[_Entry]:
    if {"vertex", "label"} <= set(getattr(given, "columns", ())):
        return [(*row, span) for row in zip(given["vertex"], given["label"], strict=True)]
    if hasattr(given, "items"):
        return [(vertex, label, span) for vertex, label in given.items()]
    if not isinstance(given, Iterable) or isinstance(given, str | bytes):
        raise error("labelling", f"a {type(given).__name__} is not a labelling", span, _FORMS)
    labels = list(given)
    if labels and all(isinstance(part, set | frozenset | list) for part in labels):
        return [(vertex, number, span) for number, part in enumerate(labels) for vertex in part]
    known = set(map(str, problem.names))
    if labels and all(
        isinstance(row, tuple) and len(row) == 2 and str(row[0]) in known for row in labels
    ):
        return [(vertex, label, span) for vertex, label in labels]
    if len(labels) != problem.size:
        message = f"there are {plural(len(labels), 'label')} for {problem.size:,} vertices"
        raise error("labelling", message, span, _FORMS)
    return [(vertex, label, span) for vertex, label in zip(problem.names, labels, strict=True)]


def _from_file(problem: Problem, path: str | Path) -> list[_Entry]:
    name = display_name(path)
    text = open_source(read_bytes(path), name, None, None).text
    if text.lstrip().startswith(("{", "[")):
        try:
            document = json.loads(text)
        except (ValueError, RecursionError) as cause:
            span = Span(name, getattr(cause, "lineno", 0))
            raise error("labelling", "this JSON is damaged", span, _FORMS) from None
        for key in ("solution", "labels"):
            if isinstance(document, Mapping) and isinstance(document.get(key), Mapping):
                document = document[key]
        return _from_object(problem, document, Span(name))
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if set(lines) <= set(map(str, problem.label_names)):
        return _from_object(problem, lines, Span(name))
    rows = _rows(text, name)
    if all(len(cells) == 1 for _, cells in rows):
        return _from_object(problem, [cells[0] for _, cells in rows], Span(name))
    # What qgcc wrote to a spreadsheet may have gained an apostrophe.
    known = {spreadsheet_safe(str(n)): str(n) for n in (*problem.names, *problem.label_names)}
    known |= {name: name for name in known.values() if name not in known}
    rows = [(line, [known.get(cell, cell) for cell in cells]) for line, cells in rows]
    return _from_table(set(map(str, problem.names)), rows, name)


def _from_table(vertices: set[str], rows: list[_Row], name: str) -> list[_Entry]:
    """Rows of `vertex,label`; under a header, those two among any columns, in any order."""
    at_vertex, at_label, width = 0, 1, 2
    if (top := _header_row(vertices, rows)) is not None:
        (line, titles), rows = rows[top], rows[top + 1 :]
        width = max(len(titles), 2)
        keys = [column_key(title) for title in titles] + [""] * (width - len(titles))
        columns = [[cells[at] for _, cells in rows if at < len(cells)] for at in range(width)]
        at_vertex, at_label = _titled_columns(vertices, keys, columns, Span(name, line))
    for line, cells in rows:
        if not max(at_vertex, at_label) < len(cells) <= width or not cells[at_label]:
            message = "this row is not a vertex and a label"
            remedy = f"{_FORMS}; further columns need a header"
            raise error("labelling", message, Span(name, line), remedy)
    return [(cells[at_vertex], cells[at_label], Span(name, line)) for line, cells in rows]


def _header_row(vertices: set[str], rows: list[_Row]) -> int | None:
    """The last row above the first that names a vertex, unless a vertex would then lack a row."""
    for at, (_, cells) in enumerate(rows[:TITLE_ROWS]):
        keys = list(map(column_key, cells))
        if "label" in keys and any(map(NAME_TITLE.fullmatch, keys)):
            return at
        # pandas titles a column `0`, which may be a vertex too.
        is_title = cells[0] not in vertices and (not keys[0] or NAME_TITLE.fullmatch(keys[0]))
        if not is_title and not vertices.isdisjoint(cells):
            keys = list(map(column_key, rows[at - 1][1]))
            is_titled = "label" in keys or any(map(NAME_TITLE.fullmatch, keys))
            return at - 1 if at and (is_titled or len(rows) - at >= len(vertices)) else None
    return None


def _titled_columns(
    vertices: set[str], keys: list[str], columns: list[list[str]], span: Span
) -> tuple[int, int]:
    """The vertices are in the column that names most of them, and the labels under `label`."""

    def rank(at: int) -> tuple[int, bool, bool]:
        named = len(vertices.intersection(columns[at]))
        is_index = not keys[at] and len(keys) > 2
        return named, bool(NAME_TITLE.fullmatch(keys[at])), not is_index and keys[at] != "label"

    at_vertex = max(range(len(keys)), key=rank)
    others = [at for at, key in enumerate(keys) if at != at_vertex and (key or len(keys) == 2)]
    if len(others) == 1:
        return at_vertex, others[0]
    # In Gephi's tables, `Id,Label` is a vertex and its caption.
    is_caption = keys[:2] == ["id", "label"] and len(set(columns[1])) == len(columns[1])
    if keys.count("label") != 1 or keys[at_vertex] == "label" or is_caption:
        message = "it is not clear which of these columns holds the labels"
        raise error("labelling", message, span, "title the two columns `vertex` and `label`")
    return at_vertex, keys.index("label")


def _rows(text: str, name: str) -> list[_Row]:
    """The cells of each row that has any, with its line."""
    text = "\n" + text.partition("\n")[2] if text.lower().startswith("sep=") else text
    delimiter = max(",;\t|", key=text.count)
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter if delimiter in text else " ", skipinitialspace=True
    )
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as cause:
        raise error("labelling", str(cause), Span(name, reader.line_num), _FORMS) from None
    for _, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
    return [(line, cells) for line, cells in rows if cells]


def _by_vertex(
    problem: Problem, entries: list[_Entry], span: Span | None
) -> list[tuple[Hashable, Span | None]]:
    index = {str(name): vertex for vertex, name in enumerate(problem.names)}
    found: dict[int, tuple[Hashable, Span | None]] = {}
    for name, label, place in entries:
        if (vertex := index.get(str(name))) is None:
            remedy = suggest(str(name), index if len(index) < 10_000 else (), _FORMS)
            raise error("labelling", f"the problem has no vertex `{name}`", place, remedy)
        if isinstance(label, float) and label.is_integer():
            label = int(label)
        if not isinstance(label, Hashable) or is_missing(label) or label != label:
            raise error("labelling", f"`{label}` is no label for `{name}`", place)
        if str(found.setdefault(vertex, (label, place))[0]) != str(label):
            raise error("labelling", f"`{name}` is given two labels", place, "keep one")
    for name, vertex in index.items():
        if vertex not in found:
            missing = plural(problem.size - len(found), "vertex", "vertices")
            raise error("labelling", f"no label is given for {missing}, such as `{name}`", span)
    return [found[vertex] for vertex in range(problem.size)]


def _check_spellings(labels: list[tuple[Hashable, Span | None]]) -> None:
    """Where any word is a label, `Top` beside `top` would silently make another."""
    spellings: dict[str, str] = {}
    for label, place in labels:
        if (other := spellings.setdefault(plain_spelling(str(label)), str(label))) != str(label):
            message = f"the labels {other[:40]!a} and {str(label)[:40]!a} differ only in spelling"
            raise error("labelling", message, place, "spell them alike, or tell them apart")


def _by_name(problem: Problem, labels: list[tuple[Hashable, Span | None]]) -> Array:
    number = {str(name): position for position, name in enumerate(problem.label_names)}
    for label, place in labels:
        if str(label) not in number:
            raise error(
                "labelling", f"there is no label `{label}`", place, suggest(str(label), number)
            )
    return np.array([number[str(label)] for label, _ in labels])
