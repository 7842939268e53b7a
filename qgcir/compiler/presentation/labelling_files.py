"""A user's own labelling, from Python or from a file, as a solution."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.base.diagnostics import Span, error, plural, suggest
from qgcir.base.exact import Array
from qgcir.compiler.presentation.export import spreadsheet_safe
from qgcir.problems.graph import vertex_name
from qgcir.problems.problem import Problem
from qgcir.problems.solution import Solution
from qgcir.readers.reading import open_source
from qgcir.readers.text import display_name, read_bytes

_FORMS = (
    "give rows of `vertex,label`, a solution that qgcc wrote, or a label a line in vertex order"
)
# A vertex, its label, and where they were given.
_Entry = tuple[Any, Any, Span | None]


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
    names = [vertex_name(str(label)) for label, _ in labels]
    distinct = list(dict.fromkeys(names))
    ordered = sorted(distinct) if all(isinstance(name, int) for name in distinct) else distinct
    named = replace(problem, label_names=tuple(ordered))
    return Solution.of(named, _by_name(named, labels), "user")


def _from_object(problem: Problem, given: Any, span: Span | None) -> list[_Entry]:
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
    if len(rows) > problem.size or rows[0][1][0] not in known:
        start = next((at for at, (_, cells) in enumerate(rows[:3]) if cells[0] in known), 0)
        is_titled = rows[0][1][0].lower() in ("vertex", "node", "name", "id")
        if is_titled or len(rows) - max(1, start) >= problem.size:
            rows = rows[max(1, start) :]
    for line, cells in rows:
        if len(cells) != 2:
            raise error(
                "labelling", "this row is not a vertex and a label", Span(name, line), _FORMS
            )
    return [
        (known.get(u, u), known.get(label, label), Span(name, line)) for line, (u, label) in rows
    ]


def _rows(text: str, name: str) -> list[tuple[int, list[str]]]:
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
        if label is None or label != label or not isinstance(label, Hashable):
            raise error("labelling", f"`{label}` is no label for `{name}`", place)
        if str(found.setdefault(vertex, (label, place))[0]) != str(label):
            raise error("labelling", f"`{name}` is given two labels", place, "keep one")
    for name, vertex in index.items():
        if vertex not in found:
            missing = plural(problem.size - len(found), "vertex", "vertices")
            raise error("labelling", f"no label is given for {missing}, such as `{name}`", span)
    return [found[vertex] for vertex in range(problem.size)]


def _by_name(problem: Problem, labels: list[tuple[Hashable, Span | None]]) -> Array:
    number = {str(name): position for position, name in enumerate(problem.label_names)}
    for label, place in labels:
        if str(label) not in number:
            raise error(
                "labelling", f"there is no label `{label}`", place, suggest(str(label), number)
            )
    return np.array([number[str(label)] for label, _ in labels])
