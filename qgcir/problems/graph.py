"""The simple undirected graph that every source of graphs is turned into."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy as np

from qgcir.base.diagnostics import Diagnostic, Span, error, plural, warning
from qgcir.base.exact import Array, Rationals, to_fraction
from qgcir.base.limits import check_limit
from qgcir.problems.repeats import Repeats, first_disagreement, show_apart

WEIGHT_LIKE = ("value", "cost", "distance", "length", "capacity", "count", "score", "similarity")
TRUTH_WORDS = {"true": 1, "false": 0}

_MAX_ATTRIBUTE_VALUES = 100_000_000
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class Truths(Rationals):
    """An attribute written as TRUE and FALSE, which is never taken for the weight."""

    def __getitem__(self, selection: Array | slice) -> Truths:
        return Truths(self.numerators[selection], self.denominator)


@dataclass(frozen=True, eq=False)
class Graph:
    """Vertices 0..n-1 with their `names`, and sorted distinct `edges` (u, v) with u < v.

    Attributes are numeric, one value per vertex or edge. Edges always have `weight`.
    The fields after `warnings` keep what the source said beyond a simple undirected graph.
    """

    names: Sequence[Hashable]
    edges: Array
    edge_attributes: Mapping[str, Rationals]
    vertex_attributes: Mapping[str, Rationals] = field(default_factory=dict)
    warnings: tuple[Diagnostic, ...] = ()
    loops: Rationals | None = None
    repeats: Repeats | None = None
    is_directed: bool = False
    # Every edge is listed as often one way as the other, as in a symmetric matrix.
    is_mirrored: bool = False
    # Edge attributes that may have been meant as the weight, in a graph that gives none.
    possible_weights: tuple[str, ...] = ()
    span: Span | None = None

    @property
    def loop_weights(self) -> Rationals:
        """The weight of each vertex's self loop; 0 where it has none."""
        return Rationals.full(len(self.names), 0) if self.loops is None else self.loops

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

    A repeated edge counts once and must repeat its attributes; self loops are no edges, and
    draw a warning. `locate` gives the place of an entry, for messages. With `drop_conflicts`, an
    attribute other than the weight on which repeats disagree goes with a warning.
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
        if (clash := first_disagreement(values, repeats, originals)) is None:
            continue
        entry, original = int(repeats[clash]), int(originals[clash])
        earlier, shown = locate(original), show_apart(values.at(original), values.at(entry))
        message = (
            f"edge {names[ends[entry, 0]]} -- {names[ends[entry, 1]]} is given twice, with "
            f"{attribute} {shown[0]}"
            + (f" (line {earlier.line})" if earlier and earlier.line else "")
            + f" and {attribute} {shown[1]}"
        )
        remedy = "the graph is undirected: give the edge once, with the value that you mean"
        if attribute == "weight" or not (drop_conflicts or isinstance(values, Truths)):
            raise error("conflicting-edge", message, locate(entry), remedy)
        message += f", so `{attribute}` is ignored"
        warnings.append(warning("conflicting-edge", message, locate(entry), remedy))
        del attributes[attribute]
    loop_weights = (
        attributes["weight"][loops] if "weight" in attributes else Rationals.full(len(loops), 1)
    )
    attributes = {attribute: values[kept] for attribute, values in attributes.items()}
    attributes.setdefault("weight", Rationals.full(len(kept), 1))

    if len(loops):
        where = names[low[loops[0]]]
        message = f"dropped {plural(len(loops), 'self loop')}, the first at vertex {where}"
        warnings.append(warning("self-loop", message, locate(int(loops[0]))))
    edges = np.column_stack(np.divmod(keys[is_first], max(len(names), 1)))
    graph = Graph(names, edges, attributes, vertex_attributes or {}, tuple(warnings))
    if not len(loops) and not len(repeats):
        return replace(graph, is_mirrored=not len(edges))
    return _with_loops_and_repeats(graph, ends, order, is_first, loops, loop_weights, locate)


def _with_loops_and_repeats(
    graph: Graph,
    ends: Array,
    order: Array,
    is_first: Array,
    loops: Array,
    loop_weights: Rationals,
    locate: Callable[[int], Span | None],
) -> Graph:
    """`order` has the entries edge by edge, and `loops` those that are self loops."""
    size, tops = len(graph.names), np.flatnonzero(is_first)
    counts = np.diff(tops, append=len(order))
    is_mirrored = not (counts & 1).any()
    if is_mirrored and len(tops):
        forward = np.add.reduceat((ends[:, 0] < ends[:, 1])[order], tops, dtype=np.int64)
        is_mirrored = np.array_equal(2 * forward, counts)
    # Listing every edge both ways repeats nothing, and may list a loop twice.
    usual = 2 if is_mirrored and len(tops) else 1
    owners = ends[loops, 0]
    vertices, firsts, listed = np.unique(owners, return_index=True, return_counts=True)
    once = loop_weights[firsts].sum_by(vertices, size)
    differs = (loop_weights - once[owners]).signs() != 0
    is_extra = differs | np.isin(owners, vertices[listed > usual])
    extra = np.concatenate([order[tops[counts > usual] + 1], loops[is_extra][-1:]])
    graph = replace(graph, loops=once, is_mirrored=is_mirrored)
    if not len(extra):
        return graph
    summed = loop_weights.sum_by(owners, size)
    summed = summed.where(np.isin(np.arange(size), owners[is_extra]), once)
    entry = int(extra.min())
    u, v = ends[entry].tolist()
    return replace(graph, repeats=Repeats(counts // usual, summed, (u, v), locate(entry)))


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
    """Take over a NetworkX graph of any class, with its numeric attributes, or one of ours."""
    if isinstance(source, Graph):
        return source
    if isinstance(source, type) or not hasattr(source, "is_multigraph"):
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
            attribute_value(data.get("weight", 1))
        except ValueError as cause:
            raise error("bad-weight", f"the weight of edge {u} -- {v}: {cause}", span) from None
    columns = numeric_columns(edge_data, defaults={"weight": 1})
    graph = build_graph(
        names,
        np.array([(index[u], index[v]) for u, v, _ in entries], dtype=np.int64),
        columns,
        numeric_columns([data for _, data in source.nodes(data=True)]),
        lambda entry: span,
    )
    others = () if "weight" in columns else columns
    # Flags, whose values are 0 and 1, are hardly meant as weights.
    possible = (k for k in others if k.lower() in WEIGHT_LIKE or {*columns[k].tolist()} - {0, 1})
    return replace(
        graph, is_directed=source.is_directed(), possible_weights=tuple(possible), span=span
    )


def is_truth_word(value: object) -> bool:
    return isinstance(value, str) and value.strip().lower() in TRUTH_WORDS


def attribute_value(value: object) -> Fraction:
    """A number, or TRUE or FALSE in any letter case. Raises ValueError for anything else."""
    if isinstance(value, str):
        return to_fraction(TRUTH_WORDS.get(value.strip().lower(), value))
    return to_fraction(value)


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
        parse = cache(attribute_value)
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
        column = Rationals.of([*numbers, (defaults or {}).get(key, 0)])[selection]
        if {*numbers[:20]} <= {0, 1} and any(is_truth_word(records[at][key]) for at in positions):
            column = Truths(column.numerators, column.denominator)
        columns[str(key)] = column
    return columns
