"""The simple undirected graph that every source of graphs is turned into."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from qgcir.base.diagnostics import Diagnostic, Span, error, plural, warning
from qgcir.base.exact import Array, Rationals, show_number, to_fraction
from qgcir.base.limits import check_limit

_MAX_ATTRIBUTE_VALUES = 100_000_000
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


@dataclass(frozen=True, eq=False)
class Graph:
    """Vertices 0..n-1 with their `names`, and sorted distinct `edges` (u, v) with u < v.

    Attributes are numeric, one value per vertex or edge. Edges always have `weight`.
    """

    names: Sequence[Hashable]
    edges: Array
    edge_attributes: Mapping[str, Rationals]
    vertex_attributes: Mapping[str, Rationals] = field(default_factory=dict)
    warnings: tuple[Diagnostic, ...] = ()

    @cached_property
    def index(self) -> dict[str, int]:
        """Each vertex's number, by the text of its name."""
        return {str(name): vertex for vertex, name in enumerate(self.names)}


def vertex_name(text: str) -> int | str:
    """The name that `text` stands for: an integer if it would print the same, else the text."""
    return int(text) if _PLAIN_INTEGER.fullmatch(text) else text


def build_graph(
    names: Sequence[Hashable],
    ends: Array,
    edge_attributes: Mapping[str, Rationals] | None = None,
    vertex_attributes: Mapping[str, Rationals] | None = None,
    locate: Callable[[int], Span | None] = lambda entry: None,
    *,
    drop_conflicts: bool = False,
) -> Graph:
    """Make a graph from edge entries as listed: `ends` has a row of two vertex numbers for each.

    A repeated edge counts once and must repeat its attributes; self loops go, with a warning.
    `locate` gives the place of an entry, for messages. With `drop_conflicts`, an attribute other
    than the weight on which repeats disagree goes with a warning.
    """
    check_limit("vertices", len(names))
    ends = np.asarray(ends, dtype=np.int64).reshape(-1, 2)
    low, high = np.minimum(ends[:, 0], ends[:, 1]), np.maximum(ends[:, 0], ends[:, 1])
    loops = np.flatnonzero(low == high)
    keys, order = _sorted_stably(np.where(low == high, -1, low * len(names) + high))
    keys, order = keys[len(loops) :], order[len(loops) :]
    is_first = np.diff(keys, prepend=-1) != 0
    kept = order[is_first]
    check_limit("pairs", len(kept))

    attributes = dict(edge_attributes or {})
    repeats, originals = order[~is_first], order[np.flatnonzero(~is_first) - 1]
    warnings = []
    for attribute, values in sorted(attributes.items(), key=lambda item: item[0] != "weight"):
        for clash in np.flatnonzero(values.numerators[repeats] != values.numerators[originals])[:1]:
            entry, original = int(repeats[clash]), int(originals[clash])
            earlier = locate(original)
            message = (
                f"edge {names[ends[entry, 0]]} -- {names[ends[entry, 1]]} is given twice, with "
                f"{attribute} {show_number(values.at(original))}"
                + (f" (line {earlier.line})" if earlier and earlier.line else "")
                + f" and {attribute} {show_number(values.at(entry))}"
            )
            remedy = "the graph is undirected: give the edge once, with the value that you mean"
            if attribute == "weight" or not drop_conflicts:
                raise error("conflicting-edge", message, locate(entry), remedy)
            message += f", so `{attribute}` is ignored"
            warnings.append(warning("conflicting-edge", message, locate(entry), remedy))
            del attributes[attribute]
    attributes = {attribute: values[kept] for attribute, values in attributes.items()}
    attributes.setdefault("weight", Rationals.full(len(kept), 1))

    if len(loops):
        where = names[low[loops[0]]]
        message = f"dropped {plural(len(loops), 'self loop')}, the first at vertex {where}"
        warnings.append(warning("self-loop", message, locate(int(loops[0]))))
    edges = np.column_stack(np.divmod(keys[is_first], max(len(names), 1)))
    return Graph(names, edges, attributes, vertex_attributes or {}, tuple(warnings))


def _sorted_stably(keys: Array) -> tuple[Array, Array]:
    """The sorted keys, and where each came from."""
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits > 63:
        order = np.argsort(keys, kind="stable")
        return keys[order], order
    # With the position in its low bits, a plain sort does it, and much faster.
    packed = np.sort((keys << bits) | np.arange(len(keys)))
    return packed >> bits, packed & ((1 << bits) - 1)


def graph_from_networkx(source: Any, span: Span | None = None) -> Graph:
    """Take over a NetworkX graph of any class, with its numeric attributes."""
    if not hasattr(source, "number_of_nodes"):
        remedy = "build one with networkx.Graph(edges), or read a file with qgcir.load"
        raise error("options", f"a {type(source).__name__} is not a NetworkX graph", help=remedy)
    check_limit("vertices", source.number_of_nodes(), span)
    names = list(source.nodes)
    if len({str(name) for name in names}) < len(names):
        raise error(
            "vertex-names",
            "two vertices have names that print alike, such as 1 and '1'",
            span,
            "rename one of them; results are keyed by the printed name",
        )
    index = {name: vertex for vertex, name in enumerate(names)}
    entries = [
        (u, v, {"weight" if str(key).lower() == "weight" else key: data[key] for key in data})
        for u, v, data in source.edges(data=True)
    ]
    edge_data = [data for _, _, data in entries]
    for u, v, data in entries:
        try:
            to_fraction(data.get("weight", 1))
        except ValueError as cause:
            raise error("bad-weight", f"the weight of edge {u} -- {v}: {cause}", span) from None
    graph = build_graph(
        names,
        np.array([(index[u], index[v]) for u, v, _ in entries], dtype=np.int64),
        numeric_columns(edge_data, defaults={"weight": 1}),
        numeric_columns([data for _, data in source.nodes(data=True)]),
        lambda entry: span,
    )
    if source.is_multigraph() and any(source.number_of_edges(u, v) > 1 for u, v, _ in entries):
        remedy = "to add them up, give each pair one edge with the total as its weight"
        parallel = warning("parallel-edges", "parallel edges count once", span, remedy)
        return replace(graph, warnings=(*graph.warnings, parallel))
    return graph


def numeric_columns(
    records: Sequence[Mapping[str, Any]], defaults: Mapping[str, int] | None = None
) -> dict[str, Rationals]:
    """A vector for each key whose values are all numbers. Where it is absent it is 0 by default."""
    holders: dict[str, list[int]] = {}
    for position, record in enumerate(records):
        for key in record:
            holders.setdefault(key, []).append(position)
    columns: dict[str, Rationals] = {}
    for key, positions in holders.items():
        # Files repeat a few texts many times, and parsing is the slow step.
        parse = cache(to_fraction)
        values = (records[position][key] for position in positions)
        try:
            numbers = [parse(v) if isinstance(v, str) else to_fraction(v) for v in values]
        except ValueError:
            continue
        if (len(columns) + 1) * len(records) > _MAX_ATTRIBUTE_VALUES:
            message = f"the attributes have more values than the limit of {_MAX_ATTRIBUTE_VALUES:,}"
            raise error("limit", message, help="remove the attributes that the spec does not use")
        selection = np.full(len(records), len(numbers))
        selection[positions] = np.arange(len(numbers))
        columns[str(key)] = Rationals.of([*numbers, (defaults or {}).get(key, 0)])[selection]
    return columns
