"""A graph partitioning problem, and the value of a labelling under it."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qgcir.base.diagnostics import Diagnostic, Span, error
from qgcir.base.exact import Array, Rationals
from qgcir.base.keyed_text import Entry, name_text, quoted, table_text
from qgcir.display import notebook, shortened
from qgcir.problems.adjacency import Adjacency, adjacency
from qgcir.problems.contributions import Price
from qgcir.problems.pairs import (
    carried_pairs,
    distinct_pairs,
    no_pairs,
    pair_faults,
    pair_keys,
    summed_pairs,
)
from qgcir.problems.requirements import Requirement
from qgcir.problems.terms import FEATURES, KINDS, Kind
from qgcir.problems.terms.label_count import labels_used
from qgcir.problems.terms.pair_tables import PairTable, all_pairs, barred_within
from qgcir.problems.terms.sizes import SizeLimit

__all__ = [
    "LIMITED",
    "PAIRWISE",
    "TABLES",
    "Problem",
    "at_ends",
    "compact_labels",
    "components",
    "distinct_pairs",
    "labels_used",
    "no_pairs",
    "pair_keys",
    "summed_pairs",
]

_KNOWN_OF_PAIRS = {"groups", "components", "rule_graph", "open_costs", "spanning_same"}
# No set ever gains a member, so a kind that is added later is refused until it is declared.
PAIRWISE = frozenset(
    {"costs", "different-rules", "same-rules", "label-limit", "exact-labels", "label-cost"}
)
LIMITED = frozenset({"size-limits", "forbidden-labels"})
TABLES = frozenset({"vertex-costs", "pair-costs", "pair-rules", "label-sizes"})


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

    Where labels differ, `vertex_costs` and `pair_costs` add to that sum, and `pair_rules` forbid
    some labels of a pair. No entry of those tables is negative.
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
    # The spec's lines for "cost", "different", "same", "labels", "lambda", "size", "forbid"
    # and "require".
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
    # Empty, or a vertex-by-label table, row by row.
    vertex_costs: Rationals = field(default_factory=lambda: Rationals.of([]))
    pair_costs: tuple[PairTable, ...] = ()
    pair_rules: tuple[PairTable, ...] = ()
    # The spec's own rules, line by line. They serve only to explain why there is no solution.
    requirements: tuple[Requirement, ...] = ()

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
            ("pairs with a table", len(self.tabled_pairs) or None),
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

    @cached_property
    def terms(self) -> tuple[Kind, ...]:
        """Its terms, by kind."""
        return tuple(kind(*(getattr(self, each.name) for each in fields(kind))) for kind in KINDS)

    @cached_property
    def features(self) -> frozenset[str]:
        """The names of the kinds of term that it has, and of their variants."""
        return frozenset(
            name for terms in self.terms for name, found in terms.present().items() if found
        )

    def check_handled(self, handles: Collection[str], by: str, help: str | None = None) -> None:
        """Refuse the problem if it has a feature that the part named in `by` does not declare."""
        for name in sorted(self.features.difference(handles)):
            words, part, _ = FEATURES[name]
            raise error("unsupported", f"{by} does not handle {words}", self.span(part), help)

    @property
    def counts_labels(self) -> bool:
        """Whether the number of labels used can change the objective."""
        return self.label_cost > 0 and not self.exact

    @cached_property
    def exchangeable(self) -> bool:
        """Whether a labelling is as good under any renaming of its labels."""
        return not any(FEATURES[name].tells_labels_apart for name in self.features)

    @cached_property
    def label_classes(self) -> Array:
        """A number for each named label. Swapping two labels of one number changes nothing."""
        merged = self.relabelled(self.groups, range(self.group_count)) if len(self.same) else self
        traits = [trait for terms in merged.terms for trait in terms.label_traits()]
        classes: dict[tuple[Any, ...], int] = {}
        columns = (
            tuple(tuple(trait[:, label].tolist()) for trait in traits)
            for label in range(len(self.label_names))
        )
        return np.array([classes.setdefault(column, len(classes)) for column in columns], np.int64)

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
        for rule in self.pair_rules if len(self.same) else ():
            vertices, labels = barred_within(rule, self.groups).T
            allowed[self.groups[vertices], labels] = False
        return allowed

    @property
    def tabled_pairs(self) -> Array:
        """The pairs of every table, of costs and then of rules."""
        return all_pairs((*self.pair_costs, *self.pair_rules))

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
    def group_leaders(self) -> Array:
        """The first vertex of each group."""
        return np.unique(self.groups, return_index=True)[1]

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
        joined = [self.pairs, self.different, self.same, self.tabled_pairs]
        return components(self.size, np.concatenate(joined))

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
        total = Rationals.full(len(labellings), 0)
        for terms in self.terms:
            total += terms.objectives(labellings)
        return total

    def violations(self, labellings: Array) -> Array:
        """For each row of labels: the rules it breaks, plus its distance from each limit."""
        broken = np.zeros(len(labellings), np.int64)
        if not self.exchangeable:
            broken += (labellings >= len(self.label_names)).sum(axis=1)
        for terms in self.terms:
            broken += terms.violations(labellings)
        return broken

    def breaches(self, labelling: Array) -> Iterator[str]:
        """The violations of one labelling, in words."""
        for terms in sorted(self.terms, key=lambda terms: not terms.is_limit):
            yield from terms.breaches(labelling)

    def relabelled(self, target: Array, names: Sequence[Hashable]) -> Problem:
        """The problem with vertex v as `target[v]`, or dropped with its terms where that is -1.

        Vertices with one target merge: their costs and sizes add up, and costs among them
        become constant.
        """
        target = target.astype(np.int64, copy=False)
        changes: dict[str, Any] = {"prices": (), "requirements": (), "positions": None}
        for terms in self.terms:
            changes |= terms.relabelled(target, len(names))
        on_edges = np.array_equal(self.different, self.edges)
        edges = changes["different"] if on_edges else carried_pairs(self.edges, target)
        return replace(self, names=names, edges=edges, **changes)

    def faults(self, checked: Problem | None = None) -> Iterator[str]:
        """What is malformed, outside what it shares with `checked`. Take only the first."""
        shared = vars(checked) if checked else {}
        new = {name for name, value in vars(self).items() if value is not shared.get(name)}
        if new & {"names", "edges"}:
            yield from pair_faults("edges", self.edges, self.size)
        for terms in self.terms:
            if new & vars(terms).keys():
                yield from terms.faults()
        if self.exact and (self.limit or 0) > self.group_count:
            yield "more labels are demanded than there are vertices to carry them"
        if len(self.same) and (np.diff(self.groups[self.different]) == 0).any():
            yield "two vertices are required to be both the same and different"
        if not self.exchangeable and (self.limit != len(self.label_names) or self.paid > 1):
            yield "labels that are told apart need a name each, and none paid for in advance"
        if not self.exchangeable and not self.allowed.any(axis=1).all():
            yield "a vertex may take no label"

    def printed(self) -> Iterator[str]:
        """The lines of the `problem` section of IR text."""
        yield f"name {quoted(self.name)}"
        yield " ".join(["vertices", *map(name_text, self.names)])
        yield from table_text("edges", self.edges)
        for terms in self.terms:
            yield from terms.printed()
        for part, lines in sorted(self.lines.items()):
            yield f"lines {part} {' '.join(map(str, lines))}"

    @classmethod
    def parsed(cls, entry: Entry) -> Problem:
        keys = (key for kind in KINDS for key in kind.keys)
        section = entry.section(("name", "vertices", "edges", *keys, "lines"))
        vertices = section.one("vertices", None)
        names = vertices.names()
        if len(set(names)) < len(names):
            raise vertices.error("two vertices have the same name")
        return cls(
            names,
            section.table("edges", 2),
            name=section.one("name").string(),
            lines={entry.word(): entry.counts(1) for entry in section.all("lines")},
            **{name: value for kind in KINDS for name, value in kind.parsed(section).items()},
        )


def _are_among(keys: Array, others: Array) -> Array:
    """`np.isin`, which hashes and sorts for ten times as long on keys that are mostly in order."""
    ascending = np.append(-1, np.sort(others, kind="stable"))
    return np.asarray(ascending[np.searchsorted(ascending, keys, side="right") - 1] == keys)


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
