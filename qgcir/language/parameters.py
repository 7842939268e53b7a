"""Parameters: their definitions, overrides, and the order in which they can be evaluated."""

from __future__ import annotations

import graphlib
from collections.abc import Iterable, Mapping
from fractions import Fraction

from qgcir.base.arguments import require_type
from qgcir.base.diagnostics import Diagnostic, Span, error, suggest, warning
from qgcir.base.exact import to_fraction
from qgcir.base.syntax import Node
from qgcir.language.expressions import evaluate_number, names_in
from qgcir.language.labels import Labels
from qgcir.language.parser import Source, parse_expression, subtrees, tokens
from qgcir.language.scope import GRAPH_NAMES, GraphFacts, Scope

_RESERVED = (*GRAPH_NAMES, "weight", "u", "v", "not")


class Parameters:
    def __init__(self, source: Source, statements: list[Node], overrides: Mapping[str, object]):
        self._source = source
        self._names = {str(tokens(statement)[0]): tokens(statement)[0] for statement in statements}
        self._definitions: dict[str, tuple[Source, Node]] = {}
        for statement in statements:
            name = tokens(statement)[0]
            if name in _RESERVED:
                message = f"`{name}` already has a meaning in expressions"
                raise source.error("parameter", message, name, "give the parameter another name")
            if name in self._definitions:
                message = f"the parameter `{name}` is defined twice"
                raise source.error("duplicate", message, name, "keep one definition")
            self._definitions[str(name)] = source, subtrees(statement)[0]
        for overridden, value in overrides.items():
            require_type("params", overridden, str, "keyed by names")
            self._definitions[overridden] = self._override(overridden, value)
        self._needs = {name: self._mentioned([d[1]]) for name, d in self._definitions.items()}
        try:
            self._order = list(graphlib.TopologicalSorter(self._needs).static_order())
        except graphlib.CycleError as cycle:
            names = cycle.args[1][::-1]
            path = " -> ".join(names if len(names) < 9 else [*names[:4], "...", *names[-3:]])
            message = f"parameters refer to each other in a cycle: {path}"
            remedy = "give one of them a plain value"
            raise source.error("parameter", message, self._names[names[0]], remedy) from None

    def scope(
        self,
        facts: GraphFacts | None,
        users: Iterable[Node] | None = None,
        labels: Labels | None = None,
    ) -> Scope:
        """A scope with every parameter, or with just those that `users` depend on."""
        wanted = set(self._order if users is None else self._mentioned(users))
        for name in reversed(self._order):
            if name in wanted:
                wanted.update(self._needs[name])
        values: dict[str, Fraction] = {}
        scope = Scope(values, facts, labels=labels or Labels())
        for name in self._order:
            if name in wanted:
                source, expression = self._definitions[name]
                values[name] = evaluate_number(expression, source, scope)
        return scope

    def unused(self, statements: Iterable[Node]) -> list[Diagnostic]:
        used = set(self._mentioned(statements))
        return [
            warning(
                "unused-parameter",
                f"the parameter `{name}` is never used",
                self._source.span(token),
                "use it in an expression, or remove it",
            )
            for name, token in self._names.items()
            if name not in used
        ]

    def _mentioned(self, nodes: Iterable[Node]) -> list[str]:
        return [str(name) for node in nodes for name in names_in(node) if name in self._names]

    def _override(self, name: str, value: object) -> tuple[Source, Node]:
        if name not in self._names:
            remedy = suggest(name, self._names) or "this problem has no parameters"
            message = f"there is no parameter `{name}` to set"
            raise error("unknown-name", message, Span(self._source.file), remedy)
        try:
            text = value if isinstance(value, str) else str(to_fraction(value))
        except ValueError as cause:
            raise error("parameter", f"the value for `{name}`: {cause}") from None
        source = Source(f"<value of {name}>", text)
        return source, parse_expression(source)
