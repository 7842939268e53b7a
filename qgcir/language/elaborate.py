"""Turn the statements of a spec into a problem."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import TypeVar

import numpy as np

from qgcir.base.diagnostics import Diagnostic, QgcError, Span, error, plural, warning
from qgcir.base.exact import Array, Rationals, show_number
from qgcir.base.limits import check_limit
from qgcir.base.syntax import Node
from qgcir.language.blocks import Clause, read_block
from qgcir.language.cautions import graph_warnings
from qgcir.language.expressions import evaluate_number
from qgcir.language.graphs import graph_of, graph_path, unused_attributes
from qgcir.language.parameters import Parameters
from qgcir.language.parser import MAX_ERRORS, Source, parse_spec, subtrees, tokens, unquoted
from qgcir.language.scope import GraphFacts, Scope
from qgcir.problems.graph import Graph
from qgcir.problems.problem import Problem, distinct_pairs, no_pairs, summed_pairs
from qgcir.readers import read_graph

T = TypeVar("T")

_KEYWORDS = {
    "label_cost": "lambda",
    **dict.fromkeys(("inline_graph", "graph_file", "generated_graph"), "graph"),
}


def elaborate(
    source: Source,
    *,
    folder: Path = Path(),
    graph: Graph | None = None,
    read: Callable[[Path], Graph] = read_graph,
    labels: int | None = None,
    params: Mapping[str, object] | None = None,
) -> Problem:
    """The problem that a spec states. `graph`, `labels` and `params` override what it says.

    `read` reads the graph file that it names.
    """
    everything = parse_spec(source)
    statements = _by_keyword(everything, source)
    parameters = Parameters(source, statements["param"], params or {})
    inputs: list[Path] = []
    if graph is None:
        if not statements["graph"]:
            remedy = 'add `graph { a -- b }` or `graph "file.col"`, or pass --graph FILE'
            raise error("no-graph", "the spec has no graph", Span(source.file), remedy)
        statement = statements["graph"][0]
        graph = graph_of(statement, source, parameters.scope(None, [statement]), folder, read)
        if statement.data == "graph_file":
            inputs.append(graph_path(statement, folder))
    if not len(graph.names):
        span = source.span(statements["graph"][0]) if statements["graph"] else Span(source.file)
        raise error("no-graph", "the graph has no vertices", span, "add a vertex or an edge")

    def stated_on(graph: Graph) -> Problem:
        facts = GraphFacts(graph)
        return _Builder(source, statements, parameters.scope(facts), facts).problem(labels)

    problem = stated_on(graph)
    unused = parameters.unused(everything)
    for statement in statements["graph"]:
        unused += unused_attributes(statement, everything, source)
    warnings = (*graph_warnings(graph, everything, problem, stated_on), *unused, *problem.warnings)
    return replace(problem, inputs=tuple(inputs), warnings=warnings)


def _by_keyword(statements: list[Node], source: Source) -> dict[str, list[Node]]:
    grouped: dict[str, list[Node]] = defaultdict(list)
    errors = []
    for statement in statements:
        keyword = _KEYWORDS.get(statement.data, str(statement.data))
        if grouped[keyword] and keyword not in ("on", "param"):
            message = f"`{keyword}` is already given on line {source.line(grouped[keyword][0])}"
            errors.append(source.error("duplicate", message, statement, "keep one of them"))
        grouped[keyword].append(statement)
        if len(errors) == MAX_ERRORS:
            break
    if errors:
        raise QgcError(*(failure.diagnostic for failure in errors))
    return grouped


class _Builder:
    """Evaluates each statement, and collects the errors of all of them."""

    def __init__(
        self, source: Source, statements: dict[str, list[Node]], scope: Scope, facts: GraphFacts
    ) -> None:
        self._source, self._statements, self._scope, self._facts = source, statements, scope, facts
        self._errors: list[Diagnostic] = []
        self._warnings: list[Diagnostic] = []

    def problem(self, labels: int | None) -> Problem:
        clauses = [
            clause
            for found in self._each("on", self._block)
            for clause in found
            if len(clause.pairs)
        ]
        limits = self._each("labels", self._limit) if labels is None else [_checked_limit(labels)]
        label_costs = self._each("lambda", self._label_cost)
        constants = self._each("constant", self._number)
        if self._errors:
            in_order = sorted(self._errors, key=lambda found: found.span.line if found.span else 0)
            raise QgcError(*in_order)

        def of_kind(*kinds: str) -> list[Clause]:
            return [clause for clause in clauses if clause.kind in kinds]

        def pairs_of(chosen: list[Clause]) -> Array:
            return np.concatenate([no_pairs(), *(clause.pairs for clause in chosen)])

        priced = of_kind("alpha", "beta")
        signed = [clause.values if clause.kind == "alpha" else -clause.values for clause in priced]
        pairs, costs = summed_pairs(pairs_of(priced), Rationals.concatenate(signed))
        nodes = {
            "cost": [clause.node for clause in priced],
            **{rule: [clause.node for clause in of_kind(rule)] for rule in ("different", "same")},
            **{keyword: self._statements[keyword] for keyword in ("labels", "lambda")},
        }
        titles = [unquoted(tokens(statement)[0]) for statement in self._statements["problem"]]
        problem = Problem(
            names=self._facts.graph.names,
            edges=self._facts.graph.edges,
            pairs=pairs,
            costs=costs,
            constant=sum([*constants, *(c.values.sum() for c in of_kind("beta"))], Fraction(0)),
            different=distinct_pairs(pairs_of(of_kind("different"))),
            same=distinct_pairs(pairs_of(of_kind("same"))),
            label_cost=sum(label_costs, Fraction(0)),
            limit=limits[0] if limits else None,
            exact=any(tokens(statement)[0] == "=" for statement in self._statements["labels"]),
            name=titles[0] if titles else Path(self._source.file).stem,
            file=self._source.file,
            lines={
                part: tuple(dict.fromkeys(map(self._source.line, found)))
                for part, found in nodes.items()
                if found
            },
        )
        self._refuse_if_plainly_infeasible(problem, of_kind("different"))
        if not (len(pairs) or len(problem.different) or len(problem.same) or problem.counts_labels):
            message = "there is no cost, rule or lambda, so every labelling is as good as any other"
            remedy = "add a block such as `on edges { require different }`"
            self._warnings.append(warning("no-effect", message, problem.span(), remedy))
        return replace(problem, warnings=tuple(self._warnings))

    def _each(self, keyword: str, read: Callable[[Node], T]) -> list[T]:
        results = []
        for statement in self._statements[keyword]:
            if len(self._errors) >= MAX_ERRORS:
                break
            try:
                results.append(read(statement))
            except QgcError as failure:
                self._errors += failure.diagnostics
        return results

    def _block(self, statement: Node) -> list[Clause]:
        clauses, warnings = read_block(statement, self._source, self._scope, self._facts)
        self._warnings += warnings
        return clauses

    def _number(self, statement: Node) -> Fraction:
        return evaluate_number(subtrees(statement)[0], self._source, self._scope)

    def _limit(self, statement: Node) -> int:
        value = self._number(statement)
        span = self._source.span(subtrees(statement)[0])
        return _checked_limit(int(value) if value.denominator == 1 else show_number(value), span)

    def _label_cost(self, statement: Node) -> Fraction:
        value = self._number(statement)
        if value < 0:
            message = f"lambda cannot be negative, and this is {show_number(value)}"
            remedy = "to ask for many labels, write `labels = K`"
            raise self._source.error("lambda", message, subtrees(statement)[0], remedy)
        return value

    def _refuse_if_plainly_infeasible(self, problem: Problem, apart: list[Clause]) -> None:
        for clause in apart if len(problem.same) else ():
            for u, v in clause.pairs[np.diff(problem.groups[clause.pairs]).ravel() == 0][:1]:
                lines = ", ".join(map(str, problem.lines["same"][:8]))
                message = (
                    f"the rules contradict each other: {problem.names[u]} and {problem.names[v]} "
                    f"must be different, but `require same` (line {lines}) joins them"
                )
                raise self._source.error(
                    "infeasible", message, clause.node, "drop one of the rules"
                )
        if problem.exact and (problem.limit or 0) > problem.group_count:
            carriers = plural(problem.size, "vertex", "vertices")
            if len(problem.same):
                carriers += f" in {plural(problem.group_count, 'group')} under `require same`"
            message = f"exactly {problem.limit} labels are demanded of {carriers}"
            statement = self._statements["labels"][0]
            raise self._source.error("infeasible", message, statement, "ask for fewer labels")


def _checked_limit(value: object, span: Span | None = None) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 1:
        message = f"the number of labels must be a whole number, 1 or more, not {str(value)[:40]}"
        raise error("labels", message, span)
    check_limit("labels", int(value), span)
    return int(value)
