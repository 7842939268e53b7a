"""A graph partitioning problem, and the value of a labelling under it."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qgcir.base.diagnostics import Diagnostic, Span, error
from qgcir.base.exact import Array, Rationals, largest, widen
from qgcir.display import notebook, shortened
from qgcir.problems.adjacency import Adjacency, adjacency
from qgcir.problems.contributions import Price
from qgcir.problems.sizes import SizeLimit

_CELLS_AT_ONCE = 4_000_000
_KNOWN_OF_PAIRS = {"groups", "components", "rule_graph", "open_costs", "spanning_same"}
# What each feature is called in a message, and its key in `Problem.lines`.
_FEATURES = {
    "costs": ("soft costs", "cost"),
    "different-rules": ("`require different`", "different"),
    "same-rules": ("`require same`", "same"),
    "label-limit": ("a limit on the labels", "labels"),
    "exact-labels": ("`labels = K`", "labels"),
    "label-cost": ("lambda", "lambda"),
    "forbidden-labels": ("`allow` and `forbid`", "forbid"),
    "size-limits": ("limits on sizes", "size"),
}
# Neither set ever gains a member, so a kind that is added later is refused until it is declared.
PAIRWISE = frozenset(
    {"costs", "different-rules", "same-rules", "label-limit", "exact-labels", "label-cost"}
)
LIMITED = frozenset({"size-limits", "forbidden-labels"})


def no_pairs() -> Array:
    return np.zeros((0, 2), dtype=np.int64)


class OpenCosts(NamedTuple):
    """The `pairs` whose `costs` no rule decides, and the sum of those that rules make certain."""

    pairs: Array
    costs: Rationals
    certain: Fraction


@dataclass(frozen=True, eq=False)
class Problem:
    """Label the vertices so as to minimise

        constant + sum of costs[i] over pairs[i] that share a label + label_cost * labels used

    with the pairs in `different` apart, those in `same` together, and at most `limit` labels
    (exactly that many if `exact`). So a cost is alpha - beta, and the betas are in `constant`.
    Each part must meet the `sizes`, and no vertex may take a label that is `forbidden` to it.
    Arrays of pairs are sorted, without repeats, and have the lower vertex first.
    """

    names: Sequence[Hashable]
    edges: Array = field(default_factory=no_pairs)
    pairs: Array = field(default_factory=no_pairs)
    costs: Rationals = field(default_factory=lambda: Rationals.of([]))
    constant: Fraction = Fraction(0)
    different: Array = field(default_factory=no_pairs)
    same: Array = field(default_factory=no_pairs)
    label_cost: Fraction = Fraction(0)
    limit: int | None = None
    exact: bool = False
    # Labels that are charged even if unused. This is no bound: a labelling may use fewer.
    paid: int = 1
    name: str = ""
    file: str = ""
    # The spec's lines for "cost", "different", "same", "labels", "lambda", "size" and "forbid".
    lines: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    inputs: tuple[Path, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    sizes: tuple[SizeLimit, ...] = ()
    # What solutions call the labels 0, 1, ...; there are at least `limit` of these, or none.
    label_names: tuple[Hashable, ...] = ()
    # Sorted, distinct rows of a vertex and a label. With any, each label has a name.
    forbidden: Array = field(default_factory=no_pairs)
    # The spec's own terms, before they were added up. They serve only to explain a solution.
    prices: tuple[Price, ...] = ()
    # Rows of x and y for pictures, with NaN where a vertex has none.
    positions: Array | None = None

    def __repr__(self) -> str:
        name = shortened(self.name, 60)
        return f"<Problem {name!r}: {self.size} vertices, {len(self.edges)} edges>"

    def _repr_html_(self) -> str:
        limit = self.limit and f"{'exactly' if self.exact else 'at most'} {self.limit:,}"
        rows = (
            ("vertices", f"{self.size:,}: {notebook.listed(self.names)}"),
            ("edges", len(self.edges)),
            ("labels", limit or "any number"),
            ("label names", notebook.listed(self.label_names)),
            ("cost of a label", self.label_cost or None),
            ("pairs with a cost", len(self.pairs) or None),
            ("pairs that must differ", len(self.different) or None),
            ("pairs that must match", len(self.same) or None),
            ("forbidden choices", len(self.forbidden) or None),
            *((size.name, size.range_in_words) for size in self.sizes[:10]),
        )
        return notebook.card(f"Problem {shortened(self.name, 60)}", notebook.facts(rows))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Keeps IPython and Hypothesis from listing every array."""
        printer.text(repr(self))

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def features(self) -> frozenset[str]:
        """The names of the kinds of term that it has."""
        present = {
            "costs": len(self.pairs),
            "different-rules": len(self.different),
            "same-rules": len(self.same),
            "label-limit": self.limit is not None,
            "exact-labels": self.exact,
            "label-cost": self.counts_labels,
            "forbidden-labels": len(self.forbidden),
            "size-limits": self.sizes,
        }
        return frozenset(name for name, found in present.items() if found)

    def check_handled(self, handles: Collection[str], by: str, help: str | None = None) -> None:
        """Refuse the problem if it has a feature that the part named in `by` does not declare."""
        for name in sorted(self.features.difference(handles)):
            words, part = _FEATURES[name]
            raise error("unsupported", f"{by} does not handle {words}", self.span(part), help)

    @property
    def counts_labels(self) -> bool:
        """Whether the number of labels used can change the objective."""
        return self.label_cost > 0 and not self.exact

    @property
    def exchangeable(self) -> bool:
        """Whether a labelling is as good under any renaming of its labels."""
        return not len(self.forbidden)

    @property
    def limited(self) -> bool:
        """Whether it asks more of a labelling than costs and rules on pairs, and a label limit."""
        return bool(self.sizes) or not self.exchangeable

    @property
    def fewest_parts(self) -> int:
        """What `labels = K` and the limits on sizes demand, by counting alone."""
        return max(self.limit if self.exact and self.limit else 1, self.parts_to_fit)

    @property
    def parts_to_fit(self) -> int:
        """The fewest parts that can hold every vertex within the upper limits on sizes."""
        return max((limit.fewest_parts for limit in self.sizes), default=1)

    @property
    def most_parts(self) -> int:
        """What the limits on labels and on sizes allow, by counting alone."""
        filled = (limit.total // limit.least for limit in self.sizes if limit.least)
        return min([self.limit or self.group_count, self.group_count, *filled])

    @cached_property
    def allowed(self) -> Array:
        """A group-by-label table of what is not forbidden, if the labels have names."""
        allowed = np.ones((self.group_count, len(self.label_names)), dtype=bool)
        allowed[self.groups[self.forbidden[:, 0]], self.forbidden[:, 1]] = False
        return allowed

    @property
    def led_by_rules(self) -> bool:
        """Whether `different` rules, rather than soft costs, shape what an annealer has to do."""
        return 4 * len(self.different) >= len(self.pairs)

    @property
    def led_by_attraction(self) -> bool:
        return not self.led_by_rules and bool((self.costs.signs() < 0).any())

    @cached_property
    def groups(self) -> Array:
        """A group number for each vertex; `require same` rules join vertices into groups."""
        return components(self.size, self.same)

    @property
    def group_count(self) -> int:
        return int(self.groups.max(initial=-1)) + 1

    @cached_property
    def rule_graph(self) -> Adjacency:
        """For each vertex, those that a rule says it must differ from."""
        return adjacency(self.size, self.different)

    @cached_property
    def components(self) -> Array:
        """A component number for each vertex; costs and rules join vertices into components."""
        return components(self.size, np.concatenate([self.pairs, self.different, self.same]))

    @cached_property
    def open_costs(self) -> OpenCosts:
        if not len(self.pairs) or not (len(self.different) or len(self.same)):
            return OpenCosts(self.pairs, self.costs, Fraction(0))
        ends = self.groups[self.pairs]
        together = ends[:, 0] == ends[:, 1]
        apart = _are_among(pair_keys(ends), pair_keys(self.groups[self.different]))
        undecided = ~together & ~apart
        return OpenCosts(self.pairs[undecided], self.costs[undecided], self.costs[together].sum())

    @cached_property
    def spanning_same(self) -> Array:
        """A spanning forest of the `same` rules, which implies the rest."""
        if len(self.same) == self.size - self.group_count:
            return self.same
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import minimum_spanning_tree

        ranks = np.arange(1.0, len(self.same) + 1)
        ends = tuple(self.same.T.astype(np.int32))
        forest = minimum_spanning_tree(coo_array((ranks, ends), shape=(self.size,) * 2))
        return self.same[np.sort(forest.data).astype(np.int64) - 1]

    def with_label_terms(self, **changes: int) -> Problem:
        """The problem with another `paid` or `limit`. What is known of its pairs is kept."""
        changed = replace(self, **changes)  # type: ignore[arg-type]
        for known in vars(self).keys() & _KNOWN_OF_PAIRS:
            vars(changed)[known] = vars(self)[known]
        return changed

    def span(self, part: str = "") -> Span | None:
        """Where the spec states `part`, one of the keys of `lines`."""
        return Span(self.file, min(self.lines.get(part, ()), default=0)) if self.file else None

    def numbered(self, labellings: Array) -> Array:
        """Each row as a solution has it: without gaps if labels are exchangeable.

        Where labels have names, any that is past the last of those becomes the last.
        """
        rows = compact_labels(labellings) if self.exchangeable else labellings
        return np.minimum(rows, len(self.label_names) - 1) if self.label_names else rows

    def objectives(self, labellings: Array) -> Rationals:
        """The objective of each row of labels."""
        costs = widen(self.costs.numerators, largest(self.costs.numerators) * len(self.costs))
        paired = Rationals(_sum_where_equal(labellings, self.pairs, costs), self.costs.denominator)
        charged = Rationals(np.maximum(labels_used(labellings), self.paid))
        return paired + charged * self.label_cost + self.constant

    def violations(self, labellings: Array) -> Array:
        """For each row of labels: the rules it breaks, plus its distance from each limit."""
        clashes = _sum_where_equal(labellings, self.different, np.ones(len(self.different), int))
        joined = _sum_where_equal(labellings, self.same, np.ones(len(self.same), int))
        broken: Array = clashes + len(self.same) - joined
        for limit in self.sizes:
            broken += limit.misses(labellings)
        if not self.exchangeable:
            broken += (labellings[:, self.forbidden[:, 0]] == self.forbidden[:, 1]).sum(axis=1)
            broken += (labellings >= len(self.label_names)).sum(axis=1)
        if self.limit is None:
            return broken
        excess = labels_used(labellings) - self.limit
        broken += np.abs(excess) if self.exact else np.maximum(excess, 0)
        return broken

    def relabelled(self, target: Array, names: Sequence[Hashable]) -> Problem:
        """The problem with vertex v as `target[v]`, or dropped with its terms where that is -1.

        Vertices with one target merge: their costs and sizes add up, and costs among them
        become constant.
        """
        target = target.astype(np.int64, copy=False)
        ends = target[self.pairs]
        kept = (ends >= 0).all(axis=1)
        inside = kept & (ends[:, 0] == ends[:, 1])
        pairs, costs = summed_pairs(ends[kept & ~inside], self.costs[kept & ~inside])

        def carried(source: Array) -> Array:
            first, second = target[source[:, 0]], target[source[:, 1]]
            keys = np.minimum(first, second) << 32 | np.maximum(first, second)
            return _distinct(keys[(keys >= 0) & (first != second)])

        edges = carried(self.edges)
        on_edges = np.array_equal(self.different, self.edges)
        forbidden = np.column_stack([target[self.forbidden[:, 0]], self.forbidden[:, 1]])
        return replace(
            self,
            sizes=tuple(limit.summed_by(target, len(names)) for limit in self.sizes),
            forbidden=np.unique(forbidden[forbidden[:, 0] >= 0], axis=0),
            prices=(),
            positions=None,
            names=names,
            edges=edges,
            pairs=pairs,
            costs=costs,
            constant=self.constant + self.costs[inside].sum(),
            different=edges if on_edges else carried(self.different),
            same=carried(self.same),
        )


def pair_keys(pairs: Array) -> Array:
    """One integer for each unordered pair; the integers sort as the pairs do."""
    first, second = pairs[:, 0].astype(np.int64), pairs[:, 1]
    keys: Array = np.minimum(first, second) << 32 | np.maximum(first, second)
    return keys


def _pairs_of(keys: Array) -> Array:
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


def distinct_pairs(pairs: Array) -> Array:
    return _distinct(pair_keys(pairs))


def _distinct(keys: Array) -> Array:
    if (keys[1:] <= keys[:-1]).any():
        keys = np.sort(keys, kind="stable")
        keys = keys[np.diff(keys, prepend=-1) != 0]
    return _pairs_of(keys)


def _are_among(keys: Array, others: Array) -> Array:
    """`np.isin`, which hashes and sorts for ten times as long on keys that are mostly in order."""
    ascending = np.append(-1, np.sort(others, kind="stable"))
    return np.asarray(ascending[np.searchsorted(ascending, keys, side="right") - 1] == keys)


def summed_pairs(pairs: Array, values: Rationals) -> tuple[Array, Rationals]:
    """The distinct pairs whose values do not add up to zero, with those sums."""
    keys, positions = np.unique(pair_keys(pairs), return_inverse=True)
    totals = values.sum_by(positions, len(keys))
    nonzero = totals.signs() != 0
    return _pairs_of(keys[nonzero]), totals[nonzero].reduced()


def at_ends(pairs: Array, values: Rationals, size: int) -> Rationals:
    """For each of `size` vertices, the sum of the values on its pairs."""
    return values.sum_by(pairs[:, 0], size) + values.sum_by(pairs[:, 1], size)


def components(size: int, pairs: Array) -> Array:
    """The connected component of each vertex, numbered in order of first appearance."""
    if not len(pairs):
        return np.arange(size)
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(pairs), bool), (pairs[:, 0], pairs[:, 1])), shape=(size, size))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)


def compact_labels(labellings: Array) -> Array:
    """Each row with its labels renumbered 0, 1, ... in their own order."""
    order = np.argsort(labellings, axis=1, kind="stable")
    ascending = np.take_along_axis(labellings, order, axis=1)
    ranks = np.cumsum(np.diff(ascending, axis=1, prepend=ascending[:, :1]) != 0, axis=1)
    compact = np.empty_like(ranks)
    np.put_along_axis(compact, order, ranks, axis=1)
    return compact


def labels_used(labellings: Array) -> Array:
    steps = np.diff(np.sort(labellings, axis=1), axis=1, prepend=-1)
    return np.asarray(np.count_nonzero(steps, axis=1))


def _sum_where_equal(labellings: Array, pairs: Array, values: Array) -> Array:
    totals = np.zeros(len(labellings), dtype=values.dtype)
    batch = max(1, _CELLS_AT_ONCE // max(1, len(pairs)))
    for start in range(0, len(labellings), batch):
        rows = labellings[start : start + batch]
        totals[start : start + batch] = (rows[:, pairs[:, 0]] == rows[:, pairs[:, 1]]) @ values
    return totals
