"""Pipelines as text: `encode{scheme=log},lexicographic,rosenberg,ising`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import MISSING, fields
from functools import lru_cache
from typing import Any

from lark import Token, UnexpectedInput

from qgcir.base.diagnostics import QgcError, error, suggest
from qgcir.base.syntax import Node, parser, span_of, syntax_error
from qgcir.pipeline.base import Pass, option_from_text, option_text, option_types
from qgcir.pipeline.registry import find_pass

_FILE = "<pipeline>"


def parse_pipeline(text: str) -> list[Pass]:
    """The passes, with every name and option checked before any of them runs."""
    try:
        tree = _tree(text)
    except UnexpectedInput as failure:
        remedy = "part passes with commas, and give options in braces: encode{scheme=log},ising"
        raise QgcError(syntax_error(_FILE, text, failure, remedy)) from None
    steps: Any = tree.children
    return [
        _step(text, step.children[0], [o.children for o in step.children[1:]]) for step in steps
    ]


def pipeline_text(passes: Iterable[Pass]) -> str:
    """The text that parses back to `passes`; options at their default are left out."""
    steps = []
    for step in passes:
        options = [
            f"{option.name.replace('_', '-')}={option_text(getattr(step, option.name))}"
            for option in fields(step)
            if getattr(step, option.name) != option.default
        ]
        steps.append(step.name + (f"{{{','.join(options)}}}" if options else ""))
    return ",".join(steps)


@lru_cache(maxsize=64)
def _tree(text: str) -> Node:
    return parser("pipeline").parse(text)


def _step(text: str, name: Token, options: list[list[Token]]) -> Pass:
    kind = find_pass(name, span_of(_FILE, text, name))
    known = option_types(kind)
    values = {}
    for key, value in options:
        option, span = key.replace("_", "-"), span_of(_FILE, text, key)
        if option not in known:
            remedy = suggest(option, known) or "it takes no options"
            raise error("pipeline", f"the pass `{name}` has no option `{key}`", span, remedy)
        if option in values:
            raise error("pipeline", f"the option `{key}` is given twice", span)
        try:
            values[option] = option_from_text(value.strip('"'), known[option])
        except (ValueError, OverflowError) as cause:
            span = span_of(_FILE, text, value)
            raise error("pipeline", f"bad value for `{key}`: {cause}", span) from None
    for option, field in zip(known, fields(kind), strict=True):
        if option not in values and field.default is MISSING and field.default_factory is MISSING:
            message = f"the pass `{name}` needs the option `{option}`"
            remedy = f"write {name}{{{option}=...}}"
            raise error("pipeline", message, span_of(_FILE, text, name), remedy)
    try:
        return kind(**{option.replace("-", "_"): value for option, value in values.items()})
    except ValueError as cause:
        raise error("pipeline", f"`{name}`: {cause}", span_of(_FILE, text, name)) from None
    except QgcError as failure:
        found = failure.diagnostic
        raise error("pipeline", found.message, span_of(_FILE, text, name), found.help) from None
