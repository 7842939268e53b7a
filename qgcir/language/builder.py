"""Evaluate the statements of a spec on its graph."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from qgcir.base.diagnostics import Diagnostic, QgcError, Span, error, plural, warning
from qgcir.base.exact import Array, Rationals, show_number
from qgcir.base.limits import check_limit
from qgcir.base.syntax import Node
from qgcir.language.blocks import Clause, read_block
from qgcir.language.expressions import evaluate_number
from qgcir.language.labels import LabelNames
from qgcir.language.parameters import Parameters
from qgcir.language.parser import MAX_ERRORS, Source, subtrees, tokens, unquoted
from qgcir.language.scope import GraphFacts, Scope
from qgcir.language.sizes import read_size, size_limits
from qgcir.problems.contributions import Price
from qgcir.problems.obstacles import obstacles
from qgcir.problems.problem import Problem, distinct_pairs, no_pairs, summed_pairs

T = TypeVar("T")


class Builder:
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
        self._names = LabelNames(source)
        self._errors: list[Diagnostic] = []

    def problem(self, labels: int | None) -> Problem:
        limit = self._label_limit(labels)
        source, scope = self._source, self._parameters.scope(self._facts, labels=limit)
        self._scope = scope
        blocks = self._each("on", lambda block: read_block(block, source, scope, self._names))
        clauses = [clause for block in blocks for clause in block if len(clause.pairs)]
        sizes = self._each("size", lambda statement: read_size(statement, source, scope))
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
            **{keyword: self._statements[keyword] for keyword in ("labels", "lambda", "size")},
            "forbid": [clause.node for clause in of_kind("allow", "forbid")],
        }
        forbidden = np.unique(pairs_of(of_kind("allow", "forbid")), axis=0)
        prices = [
            Price(cast(Any, each.kind), source.line(each.node), each.text, each.values, each.pairs)
            for each in priced
        ]
        for kind, values in (("lambda", label_costs), ("constant", constants)):
            for node, value in zip(self._statements[kind], values, strict=True):
                line, text = source.line(node), source.words(node)
                prices.append(Price(cast(Any, kind), line, text, Rationals.of([value]), no_pairs()))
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
            label_names=self._names.names[:limit],
            forbidden=forbidden[forbidden[:, 1] < (limit or 0)],
            prices=tuple(prices),
            positions=self._facts.graph.drawn_at(),
        )
        self._refuse_if_plainly_infeasible(problem, of_kind("different"))
        for found in obstacles(problem):
            raise source.error("infeasible", found.message, nodes[found.part][-1], found.help)
        is_ruled = len(problem.different) or len(problem.same) or problem.limited
        if not (len(pairs) or is_ruled or problem.counts_labels):
            message = "there is no cost, rule or lambda, so every labelling is as good as any other"
            remedy = "add a block such as `on edges { require different }`"
            scope.warnings.append(warning("no-effect", message, problem.span(), remedy))
        return replace(problem, warnings=tuple(dict.fromkeys(scope.warnings)))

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

    def _label_limit(self, override: int | None) -> int | None:
        """Also reads the labels' names. An `override` takes the first so many of those."""
        stated = self._statements["labels"]
        if stated and stated[0].data == "named_labels":
            self._names = LabelNames.of(stated[0], self._source)
            count, span = len(self._names.words), self._source.span(stated[0])
            limit = _checked_limit(count if override is None else override, span)
            if limit > count:
                message = f"{limit:,} labels are asked for, but only {count:,} have names"
                raise error("labels", message, span, "name more of them")
            return limit
        if override is not None:
            return _checked_limit(override)
        self._scope = self._parameters.scope(self._facts, stated)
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


def _checked_limit(value: object, span: Span | None = None) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 1:
        message = f"the number of labels must be a whole number, 1 or more, not {str(value)[:40]}"
        raise error("labels", message, span)
    check_limit("labels", int(value), span)
    return int(value)
