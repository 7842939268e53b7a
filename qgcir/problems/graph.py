"""The simple undirected graph that every source of graphs is turned into."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from qgcir.base.diagnostics import Diagnostic, Span, error, plural, warning
from qgcir.base.exact import Array, Rationals
from qgcir.base.limits import check_limit
from qgcir.problems.attributes import Column, Texts, Truths, numbers_and_texts
from qgcir.problems.positions import positions_in_columns
from qgcir.problems.repeats import Repeats, first_disagreement, is_merging, merged, show_apart

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


@dataclass(frozen=True, eq=False)
class Graph:
    """Vertices 0..n-1 with their `names`, and sorted distinct `edges` (u, v) with u < v.

    Attributes are numbers and texts are not, one per vertex or edge. Edges always have `weight`.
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
    edge_texts: Mapping[str, Texts] = field(default_factory=dict)
    vertex_texts: Mapping[str, Texts] = field(default_factory=dict)
    # Rows of x and y that the reader found, with NaN where a vertex has none.
    positions: Array | None = None
    # How each edge (u, v) is written: 1 from u to v, -1 from v to u, and 0 both ways.
    # None if the source has no order of ends, as an undirected NetworkX graph has none.
    directions: Array | None = None

    def drawn_at(self) -> Array | None:
        """The `positions`, or else those that attributes such as `x` and `y` give."""
        if self.positions is not None:
            return self.positions
        return positions_in_columns(
            {**self.vertex_attributes, **self.vertex_texts}, len(self.names)
        )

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
    edge_attributes: Mapping[str, Column] | None = None,
    vertex_attributes: Mapping[str, Column] | None = None,
    locate: Callable[[int], Span | None] = lambda entry: None,
    *,
    drop_conflicts: bool = False,
) -> Graph:
    """Make a graph from edge entries as listed: `ends` has a row of two vertex numbers for each.

    Unless `merging`, a repeated edge counts once and must repeat its numbers. Self loops are no
    edges, and draw a warning. `locate` gives the place of an entry, for messages. With
    `drop_conflicts`, a number other than the weight on which repeats disagree goes with a warning.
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

    attributes, texts = numbers_and_texts(edge_attributes or {})
    if is_merging():
        attributes = merged(attributes, low * len(names) + high)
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
        remedy = (
            "the graph is undirected: give the edge once, or pass --merge sum, mean, min or max"
        )
        if attribute == "weight" or not (drop_conflicts or isinstance(values, Truths)):
            raise error("conflicting-edge", message, locate(entry), remedy)
        ignored = f"{message}, so `{attribute}` is ignored"
        warnings.append(warning("conflicting-edge", ignored, locate(entry), remedy))
        del attributes[attribute]
        # A blank column keeps the reason, for a spec that asks for it.
        texts[attribute] = Texts([""], np.zeros(len(ends), np.int64), f"{message}; {remedy}")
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
    for key, column in texts.items():
        for clash in repeats[column.codes[repeats] != column.codes[originals]][:1]:
            u, v = (names[end] for end in ends[clash])
            column = replace(column, doubt=f"edge {u} -- {v} is given twice, with two values of it")
        texts[key] = column[kept]
    numbers, words = numbers_and_texts(vertex_attributes or {})
    graph = Graph(
        names,
        edges,
        attributes,
        numbers,
        tuple(warnings),
        edge_texts=texts,
        vertex_texts=words,
        directions=_directions((ends[:, 0] < ends[:, 1])[order], is_first),
    )
    if not len(loops) and not len(repeats):
        return replace(graph, is_mirrored=not len(edges))
    graph = _with_loops_and_repeats(graph, ends, order, is_first, loops, loop_weights, locate)
    # Once the user has said what they weigh, neither repeats nor directions call for a warning.
    return replace(graph, repeats=None, is_mirrored=True) if is_merging() else graph


def _directions(is_forward: Array, is_first: Array) -> Array:
    """Both arguments have the entries edge by edge."""
    directions = 2 * is_forward[is_first].astype(np.int8) - 1
    turns = np.flatnonzero(~is_first[1:] & (is_forward[1:] != is_forward[:-1]))
    if len(turns):
        directions[np.cumsum(is_first)[turns] - 1] = 0
    return directions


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
