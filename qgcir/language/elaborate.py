"""Turn the statements of a spec into a problem: first its graph, then the rest on that graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from qgcir.base.diagnostics import Diagnostic, QgcError, Span, error, plural, warning
from qgcir.base.exact import Rationals, show_number
from qgcir.base.limits import check_limit
from qgcir.base.syntax import Node
from qgcir.language.blocks import read_block, selects_many_pairs
from qgcir.language.clauses import Clause, with_clauses
from qgcir.language.expressions import evaluate_number
from qgcir.language.graph_warnings import graph_warnings
from qgcir.language.graphs import SpecFiles, inline_or_generated, read_attributes, unused_attributes
from qgcir.language.labels import Labels
from qgcir.language.parameters import Parameters
from qgcir.language.parser import MAX_ERRORS, Source, parse_spec, subtrees, tokens, unquoted
from qgcir.language.problems import PROBLEMS, how_to_extend
from qgcir.language.scope import GraphFacts, Scope
from qgcir.language.sizes import read_size, size_limits
from qgcir.problems.attributes import attribute_columns
from qgcir.problems.contributions import Price
from qgcir.problems.graph import Graph, build_graph
from qgcir.problems.obstacles import InfeasibleError, obstacles
from qgcir.problems.problem import Problem, no_pairs
from qgcir.problems.repeats import merging
from qgcir.problems.requirements import Requirement
from qgcir.readers.reading import Reading

T = TypeVar("T")

_KEYWORDS = {
    "label_cost": "lambda",
    "named_labels": "labels",
    **dict.fromkeys(("inline_graph", "graph_file", "generated_graph"), "graph"),
}


def elaborate(
    source: Source,
    *,
    folder: Path = Path(),
    graph: Any = None,
    vertices: Any = None,
    reading: Reading | None = None,
    labels: int | None = None,
    params: Mapping[str, object] | None = None,
) -> Problem:
    """The problem that a spec states. `reading` has the choices for the files that it names.

    `graph`, the table of `vertices`, `labels` and `params` override what it says.
    """
    everything = parse_spec(source)
    statements = _by_keyword(everything, source)
    parameters = Parameters(source, statements["param"], params or {})
    files = SpecFiles(source, folder, reading or Reading())
    stated, table = (next(iter(statements[keyword]), None) for keyword in ("graph", "vertices"))
    has_table = vertices is not None or table is not None
    has_file = graph is not None or (stated and stated.data == "graph_file")
    if has_file:
        graph = files.graph(stated, graph)
    elif files.reading.weight_column is not None:
        message = "a weight column is chosen, but this spec reads no graph from a file"
        raise error("options", message, Span(source.file), "name the attribute in the spec's costs")
    elif stated:
        with merging(files.reading.merge):
            graph = inline_or_generated(stated, source, parameters.scope(None, [stated]))
    elif has_table:
        graph = build_graph([], np.zeros((0, 2), dtype=np.int64))
    else:
        remedy = 'add `graph { a -- b }` or `graph "file.col"`, or pass --graph FILE'
        raise error("no-graph", "the spec has no graph", Span(source.file), remedy)
    if has_table:
        graph = files.with_vertices(graph, table, vertices)
    if not len(graph.names):
        span = source.span(stated) if stated else Span(source.file)
        raise error("no-graph", "the graph has no vertices", span, "add a vertex or an edge")

    def stated_on(graph: Graph) -> Problem:
        return _ProblemBuilder(source, statements, parameters, GraphFacts(graph)).problem(labels)

    problem = stated_on(graph)
    unused = parameters.unused(everything) + unused_attributes(everything, source)
    for name in () if has_file else ("format", "sheet"):
        if getattr(files.reading, name):
            message = f"--{name} has no effect, since this spec reads no graph from a file"
            unused += (warning("unused-flag", message, Span(source.file), "leave it out"),)
    warnings = (*graph_warnings(graph, everything, problem, stated_on), *unused, *problem.warnings)
    return replace(problem, inputs=tuple(files.paths), warnings=warnings)


def _by_keyword(statements: list[Node], source: Source) -> dict[str, list[Node]]:
    grouped: dict[str, list[Node]] = defaultdict(list)
    errors = []
    for statement in statements:
        keyword = _KEYWORDS.get(statement.data, str(statement.data))
        if grouped[keyword] and keyword not in ("on", "param", "size"):
            message = f"`{keyword}` is already given on line {source.line(grouped[keyword][0])}"
            errors.append(source.error("duplicate", message, statement, "keep one of them"))
        grouped[keyword].append(statement)
        if len(errors) == MAX_ERRORS:
            break
    if errors:
        raise QgcError(*(failure.diagnostic for failure in errors))
    return grouped


class _ProblemBuilder:
    """Evaluates each statement, and collects the errors of all of them."""

    def __init__(
        self,
        source: Source,
        statements: dict[str, list[Node]],
        parameters: Parameters,
        facts: GraphFacts,
    ) -> None:
        self._source, self._statements = source, statements
        self._parameters, self._facts = parameters, facts
        self._scope = Scope()
        self._errors: list[Diagnostic] = []

    def problem(self, label_limit: int | None) -> Problem:
        self._scope = self._scope_with_labels(label_limit)
        source, scope, limit = self._source, self._scope, self._scope.labels.limit
        blocks = self._each("on", lambda block: read_block(block, source, scope))
        clauses = [clause for block in blocks for clause in block]
        sizes = self._each("size", lambda statement: read_size(statement, source, scope))
        label_costs = self._each("lambda", self._label_cost)
        constants = self._each("constant", self._number)
        if self._errors:
            in_order = sorted(self._errors, key=lambda found: found.span.line if found.span else 0)
            raise QgcError(*in_order)

        def of_kind(*kinds: str) -> list[Clause]:
            return [clause for clause in clauses if clause.kind in kinds]

        priced = of_kind("alpha", "beta", "cost")
        rules = ("different", "same", "forbid", "require")
        nodes = {
            "cost": [clause.node for clause in priced],
            **{rule: [clause.node for clause in of_kind(rule)] for rule in rules},
            **{keyword: self._statements[keyword] for keyword in ("labels", "lambda", "size")},
        }
        prices = [each.price(source.line(each.node)) for each in priced + of_kind("constant")]
        for kind, values in (("lambda", label_costs), ("constant", constants)):
            for node, value in zip(self._statements[kind], values, strict=True):
                line, text = source.line(node), source.words(node)
                prices.append(Price(cast(Any, kind), line, text, Rationals.of([value]), no_pairs()))
        titles = [unquoted(tokens(statement)[0]) for statement in self._statements["problem"]]
        problem = Problem(
            names=self._facts.graph.names,
            edges=self._facts.graph.edges,
            constant=sum(constants, Fraction(0)),
            label_cost=sum(label_costs, Fraction(0)),
            limit=limit,
            exact=any(tokens(statement)[0] == "=" for statement in self._statements["labels"]),
            name=titles[0] if titles else Path(self._source.file).stem,
            file=self._source.file,
            lines={
                part: tuple(dict.fromkeys(map(self._source.line, found)))
                for part, found in nodes.items()
                if found
            },
            sizes=size_limits(sizes, source),
            label_names=scope.labels.names,
            prices=tuple(prices),
            positions=self._facts.graph.drawn_at(),
        )
        required = [each.requirement(source.line(each.node), problem) for each in of_kind(*rules)]
        for each in sizes:
            line, text = source.line(each.node), source.words(each.node)
            required.append(Requirement(line, text, {"sizes": size_limits([each], source)}))
        problem = with_clauses(replace(problem, requirements=tuple(required)), clauses)
        if problem.exchangeable and not scope.labels.listed:
            problem = replace(problem, label_names=())
        try:
            self._refuse_if_plainly_infeasible(problem, of_kind("different"))
            for found in obstacles(problem):
                raise source.error("infeasible", found.message, nodes[found.part][-1], found.help)
        except QgcError as refusal:
            raise InfeasibleError(*refusal.diagnostics, problem=problem) from None
        is_ruled = len(problem.different) or len(problem.same) or problem.limited
        if not (len(problem.pairs) or is_ruled or problem.counts_labels):
            message = "there is no cost, rule or lambda, so every labelling is as good as any other"
            remedy = "add a block such as `on edges { require different }`"
            scope.warnings.append(warning("no-effect", message, problem.span(), remedy))
        scope.warnings.extend(self._name_warnings(problem.name, is_priced=bool(priced)))
        return replace(problem, warnings=tuple(dict.fromkeys(scope.warnings)))

    def _name_warnings(self, name: str, is_priced: bool) -> list[Diagnostic]:
        """`problem max-cut` looks like `--problem max-cut`, but brings in no statement."""
        if name not in PROBLEMS or not self._statements["problem"] or is_priced:
            return []
        is_colouring = PROBLEMS[name] == PROBLEMS["coloring"]
        if is_colouring and any(map(selects_many_pairs, self._statements["on"])):
            return []
        message = f"`problem {name}` is only a name: it does not bring in the built-in problem"
        span = self._source.span(self._statements["problem"][0])
        return [warning("problem-name", message, span, how_to_extend(name))]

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

    def _number(self, statement: Node) -> Fraction:
        return evaluate_number(subtrees(statement)[0], self._source, self._scope)

    def _scope_with_labels(self, override: int | None) -> Scope:
        """Parameters may depend on the number of labels, and labels' attributes on parameters."""
        stated = self._statements["labels"]
        if not stated or stated[0].data != "named_labels":
            return self._parameters.scope(self._facts, labels=Labels(self._label_limit(override)))
        words, span = _label_words(stated[0], self._source), self._source.span(stated[0])
        limit = _checked_limit(len(words) if override is None else override, span)
        if limit > len(words):
            message = f"{limit:,} labels are asked for, but only {len(words):,} have names"
            raise error("labels", message, span, "name more of them")
        scope = self._parameters.scope(self._facts, labels=Labels(limit, words))
        given = [read_attributes(each, self._source, scope, {}) for each in subtrees(stated[0])]
        return replace(scope, labels=Labels(limit, words, attribute_columns(given)))

    def _label_limit(self, override: int | None) -> int | None:
        if override is not None:
            return _checked_limit(override)
        self._scope = self._parameters.scope(self._facts, self._statements["labels"])
        return next(iter(self._each("labels", self._limit)), None)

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


def _label_words(statement: Node, source: Source) -> tuple[str, ...]:
    words: dict[str, None] = {}
    for label in subtrees(statement):
        word = unquoted(tokens(label)[0])
        if word in words or not word.strip():
            message = f"the label `{word}` is listed twice" if word.strip() else "a blank label"
            raise source.error("labels", message, label, "give each label a name of its own")
        words[word] = None
    if not words:
        raise source.error("labels", "no label is named", statement, "write `{ mon, tue }`")
    return tuple(words)


def _checked_limit(value: object, span: Span | None = None) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 1:
        message = f"the number of labels must be a whole number, 1 or more, not {str(value)[:40]}"
        raise error("labels", message, span)
    check_limit("labels", int(value), span)
    return int(value)
