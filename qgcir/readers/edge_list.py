"""Edge lists, CSV and TSV, and adjacency lists."""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from qgcir.base.diagnostics import error, plural
from qgcir.base.exact import Array
from qgcir.problems.attributes import Column, Texts
from qgcir.problems.graph import Graph, build_graph
from qgcir.readers.attributes import build_weighted_graph, edge_columns, read_column
from qgcir.readers.fields import ABSENT, WEIGHT_DICTIONARY, Fields
from qgcir.readers.header import OTHER_LAYOUTS, Header, find_header
from qgcir.readers.names import distinct_texts, warn_of_odd_names
from qgcir.readers.values import looks_like_value, looks_numeric, read_names, read_numbers

_SNAP_COUNTS = re.compile(r"^#\s*Nodes:\s*(\d{1,30})\s+Edges:\s*(\d{1,30})", re.MULTILINE)
_SHEET_ERROR = re.compile(rb"\n(#(?:N/A|NAME\?|(?:REF|VALUE|NUM|NULL|DIV/0)!))[,;\t]")
_DIRECTED_NOTE = re.compile(r"^(?:# ?Directed graph|% ?asym\b)", re.MULTILINE)
_NEEDS_HEADER = (
    "put quotes around a name that holds a separator; for further columns, add a header such as "
    "`source,target,weight,cost`; for lists, use --format adjlist, groups, named-groups "
    "or member-groups"
)
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")
_ONLY_WEIGHT = re.compile(rb" %b[-+.\de]+\}\n" % re.escape(WEIGHT_DICTIONARY))
_MAX_DICTIONARY_LENGTH = 100_000


def read_edge_list(table: Fields) -> Graph:
    """One edge a row: two names, then a weight, a dictionary, or the columns of a header."""
    header = find_header(table)
    if (chosen := table.source.weight_column) and header.keys:
        header = header.weighted_by(chosen)
    rows = table[header.first_row :]
    if header.first_row and header.keys:
        rows = _without_repeats_of(table[header.first_row - 1 : header.first_row], rows)
    if not len(rows):
        message = "this file has a header but no edges"
        raise error("empty-graph", message, table.row_span(0), "the file may be cut short")
    ends_at, columns = _layout(rows, header)
    fields = rows.columns(*ends_at)
    is_edge = _check_ends(rows, fields, ends_at)
    named = ~rows.is_empty(fields)
    names, numbers = read_names(rows, fields if is_edge.all() else fields[named])
    if not is_edge.all():
        rows, numbers = rows[is_edge], numbers[np.repeat(is_edge, 2)[named]]
    _check_names(rows, names, numbers, bool(header.keys or header.first_row))
    if not header.keys and (rows.initials(rows.column(2)) == ord("{")).any():
        attributes = _read_dictionaries(rows)
    else:
        attributes = _read_columns(rows, columns)
    graph = build_weighted_graph(rows.source, names, numbers, attributes, {}, rows.row_span)
    _check_comments(rows, graph, bool(header.first_row and header.keys))
    rows.source.is_directed = _has_arcs(rows, header)
    return graph


def read_adjacency_list(table: Fields) -> Graph:
    """A vertex, perhaps with a colon, then its neighbours."""
    table = table.trimmed(table.firsts, 0, table.bytes[table.ends[table.firsts] - 1] == ord(":"))
    fields = table.flat()
    for field in fields[table.is_empty(fields)][:1]:
        raise error("graph-syntax", "a vertex is missing here", table.span(field), "add its name")
    names, numbers = read_names(table, fields)
    heads = np.cumsum(table.widths) - table.widths
    pairs = np.column_stack(
        [np.repeat(numbers[heads], table.widths - 1), np.delete(numbers, heads)]
    )
    return build_graph(names, pairs, locate=lambda at: table.span(np.delete(fields, heads)[at]))


def _has_arcs(rows: Fields, header: Header) -> bool:
    """By arrows, Gephi's column `Type`, or the first comments of SNAP and KONECT."""
    if "type" in header.keys:
        kinds = rows.column(header.keys.index("type"))
        return any(rows.equal(kinds, word).any() for word in ("Directed", "directed", "DIRECTED"))
    has_arrows = rows.equal(rows[:1].column(1), "->").all()
    return bool(has_arrows or _DIRECTED_NOTE.search(rows.source.text, 0, 4096))


def _without_repeats_of(top: Fields, rows: Fields) -> Fields:
    """Joined files repeat their header."""
    repeats = np.arange(len(rows))
    for column, title in enumerate(top.texts(top.row(0))):
        repeats = repeats[rows.equal(rows[repeats].column(column), title)]
    return rows[np.delete(np.arange(len(rows)), repeats)] if len(repeats) else rows


def _layout(rows: Fields, header: Header) -> tuple[tuple[int, int], list[tuple[int, str]]]:
    """The columns of the two ends, and those of the attributes."""
    if header.keys:
        shape = f"at most the {plural(len(header.keys), 'field')} that the header names"
        rows.require_widths(
            0, len(header.keys), shape, "put quotes around a field with a separator"
        )
        keys = [key for _, key in header.attributes]
        if len(set(keys)) < len(keys):
            twice = next(key for at, key in enumerate(keys) if key in keys[:at])
            message = f"the header has two columns named `{twice}`"
            raise error("graph-syntax", message, rows.span(ABSENT), "rename one of them")
        if doubt := header.doubt:
            remedy = "call the columns of the two ends `source` and `target`"
            if "weight" not in keys and "weight" in header.keys:
                raise error("graph-syntax", doubt, rows.span(ABSENT), remedy)
            rows.source.warn("guessed-header", doubt, None, remedy)
        return header.ends, header.attributes
    has_arrows = any(rows.equal(rows[:50].column(1), arrow).all() for arrow in ("--", "->", "-"))
    if has_arrows and rows.widths[0] > 2:
        rows.require_widths(3, 4, "`U -- V`, and perhaps a weight")
        return (0, 2), [(3, "weight")]
    if len(rows) > 4 and (rows.widths == 4).all() and looks_numeric(rows.text(rows.firsts[0] + 3)):
        if rows.delimiter == "," and rows.text(rows.firsts[0] + 3).isdigit():
            remedy = "add a header that names all four, or write weights with a decimal point"
            message = "the last two columns could be two numbers, or one with a decimal comma"
            raise error("ambiguous-number", message, rows.row_span(0), remedy)
        message = "the third column is read as the weight, and the fourth is ignored"
        rows.source.warn("ignored-column", message, rows.row_span(0), "a header would name them")
    else:
        rows.require_widths(1, 3, "two vertices and perhaps a weight", _NEEDS_HEADER)
        _check_third_column(rows)
    return (0, 1), [(2, "weight")]


def _check_third_column(rows: Fields) -> None:
    """Without a header it is the weight. If it has only words, one bad number is not the cause."""
    words = [text for text in rows.texts(rows[:20].column(2)) if text]
    if len(words) > 1 and not any(looks_like_value(word) or word[0] == "{" for word in words):
        message = (
            f"the third column has no title, so it is the weight, but it holds `{words[0][:40]}`"
        )
        remedy = f"start the file with a header such as `source,target,kind`; {OTHER_LAYOUTS}"
        raise error("bad-weight", message, rows.row_span(int((rows.widths > 2).argmax())), remedy)


def _check_ends(rows: Fields, fields: Array, ends_at: tuple[int, int]) -> Array:
    """Which rows are edges. The others hold one name: a vertex on its own."""
    missing = rows.is_empty(fields).reshape(-1, 2)
    is_edge: Array = ~(missing[:, 0] | missing[:, 1])
    rows.require_whole_last_row()
    if is_edge.all():
        return is_edge
    for row in np.flatnonzero(~is_edge & (missing[:, 0] | (rows.widths > max(ends_at))))[:1]:
        remedy = "name both ends, or remove the line"
        raise error("graph-syntax", "this edge lacks a vertex", rows.row_span(row), remedy)
    if not is_edge.any():
        remedy = "separate the two ends of each edge with a space, tab, comma or semicolon"
        raise error("graph-syntax", "no line of this file is an edge", rows.row_span(0), remedy)
    lone = np.flatnonzero(~is_edge)
    rows.source.warn(
        "lone-vertex",
        f"{plural(len(lone), 'line has', 'lines have')} one name, read as a vertex and no edge",
        rows.row_span(lone[0]),
        "if it is a title or a note, start it with #",
    )
    return is_edge


def _check_names(rows: Fields, names: Sequence[Hashable], ends: Array, has_header: bool) -> None:
    """Catch names that suggest that the file was not understood."""
    if isinstance(names, range):
        return
    texts = [name for name in names if isinstance(name, str)]
    first = str(names[ends[0]])
    if re.fullmatch(r"[(\[{][^)\]}]*", first) and rows.bytes[
        rows.starts[rows.firsts[0]] - 1
    ] != ord('"'):
        remedy = "write edges without brackets; put quotes around a name that holds a separator"
        message = f"`{first[:40]}` is only part of something in brackets"
        raise error("graph-syntax", message, rows.row_span(0), remedy)
    warn_of_odd_names(rows.source, names)
    if has_header or len(rows) < 3:
        return
    # The first row is suspect if it is the only one of its kind.
    degrees = np.bincount(ends)
    words = [end for end in ends[:2] if isinstance(names[end], str) and degrees[end] == 1]
    stands_alone = len(words) == 2 and degrees[ends[2:]].reshape(-1, 2).max(axis=1).min() > 1
    if (words and len(words) == len(texts)) or (stands_alone and rows.widths[0] == 2):
        rows.source.warn(
            "guessed-header",
            "this line is read as an edge, though it may be a header or a title",
            rows.row_span(0),
            "start a title with #; in a header, call the columns `source` and `target`; "
            + OTHER_LAYOUTS,
        )


def _read_columns(rows: Fields, columns: list[tuple[int, str]]) -> dict[str, Column]:
    attributes: dict[str, Column] = {}
    for column, key in columns:
        fields = rows.column(column)
        empty = rows.is_empty(fields)
        if key == "weight" and empty.all():
            continue
        if key == "weight":
            attributes[key] = read_numbers(rows, fields, "the weight", default=1)
            if empty.any():
                count = plural(int(empty.sum()), "edge has", "edges have")
                place = rows.row_span(int(empty.argmax()))
                rows.source.warn("missing-weight", f"{count} no weight, so 1 is used", place)
        elif key == "label" and not rows.source.weight_column:
            # A caption may be a number, but is not meant as a weight.
            attributes[key] = Texts.of(rows.texts(fields))
        else:
            attributes[key] = read_column(rows, fields, key)
    return attributes


def _check_comments(rows: Fields, graph: Graph, has_header: bool) -> None:
    """Compare with the counts in SNAP's comments, and look for edges that passed for comments."""
    source = rows.source
    if "#" not in source.text and "%" not in source.text:
        return
    if failed := _SHEET_ERROR.search(source.data):
        message = "a spreadsheet's error value stands in place of a vertex"
        raise error("graph-syntax", message, source.data_span(*failed.span(1)), "correct the cell")
    if counts := _SNAP_COUNTS.search(source.text, 0, 4096):
        vertices, edges = int(counts[1]), int(counts[2])
        if len(rows) not in (edges, 2 * edges) and len(graph.edges) != edges:
            message = f"this comment says {plural(edges, 'edge')}, but the file lists {len(rows):,}"
            remedy = "the file may be cut short" if len(rows) < edges else "correct the comment"
            source.warn("graph-count", message, source.span(*counts.span()), remedy)
        elif vertices != len(graph.names):
            message = f"this comment says {vertices:,} nodes, but edges name {len(graph.names):,}"
            remedy = "a vertex without edges needs a line of its own"
            source.warn("graph-count", message, source.span(*counts.span()), remedy)
    if isinstance(graph.names, range) or all(isinstance(name, int) for name in graph.names):
        return
    separator = re.escape(rows.delimiter) or r" \t"
    name = rf"[^\n{separator}]"
    tagged = rf"^[#%]\w{name}*+(?:[{separator}]++{name}++){{{rows.widths[0] - 1}}}$"
    is_kept = np.isin(rows.initials(rows.firsts), list(b"#%"))
    kept = set(rows.texts(rows.firsts[is_kept]))
    for found in re.finditer(tagged, source.text, re.MULTILINE):
        if has_header and re.split(f"[{separator}]", found[0])[0].strip() in kept:
            continue
        if found.start() or "source" not in found[0].lower():
            message = "this line is skipped as a comment, though it has the shape of an edge"
            remedy = "put quotes around a name that starts with # or %, or add a header"
            source.warn("comment-or-edge", message, source.span(*found.span()), remedy)
            return


def _read_dictionaries(rows: Fields) -> dict[str, Column]:
    """The third column as NetworkX writes it: `{'weight': 2}`. Nothing in it is run."""
    fields = rows.column(2)
    data, in_braces = rows.source.data, (rows.initials(fields) == ord("{")).all()
    if in_braces and data.count(b"{") == len(rows) == len(_ONLY_WEIGHT.findall(data)):
        numbers = rows.trimmed(fields, len(WEIGHT_DICTIONARY), len("}"))
        return {"weight": read_numbers(numbers, fields, "the weight")}
    texts, positions = distinct_texts(rows, fields)
    examples = np.unique(positions, return_index=True)[1]
    with warnings.catch_warnings(action="ignore"):
        records = [_dictionary(rows, *pair) for pair in zip(examples.tolist(), texts, strict=True)]
    columns = edge_columns(
        records, lambda record: rows.row_span(examples[record]), rows.source.weight_column
    )
    return {key: values[positions] for key, values in columns.items()}


def _dictionary(rows: Fields, row: int, text: str) -> dict[str, Any]:
    if not text.startswith("{"):
        return {"weight": text} if text else {}
    try:
        record = ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", text[:_MAX_DICTIONARY_LENGTH]))
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError, OverflowError):
        record = None
    if not isinstance(record, dict):
        remedy = "it may hold only plain numbers and text, as in {'weight': 2}"
        message = "this dictionary of edge attributes cannot be read"
        raise error("graph-syntax", message, rows.span(rows.firsts[row] + 2), remedy)
    return {key: value for key, value in record.items() if isinstance(key, str)}
