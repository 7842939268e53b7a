"""Pipelines as text: `encode{scheme=log},lexicographic,rosenberg,ising`."""

from __future__ import annotations

import re
import sys
import types
import typing
from collections.abc import Iterable
from dataclasses import MISSING, fields
from fractions import Fraction
from functools import cache
from typing import Any, Literal

from lark import Token, UnexpectedInput

from qgcir.base.diagnostics import QgcError, error, suggest
from qgcir.base.exact import parse_number
from qgcir.base.syntax import parser, span_of, syntax_error
from qgcir.pipeline.base import Pass
from qgcir.pipeline.registry import find_pass

_FILE = "<pipeline>"


def parse_pipeline(text: str) -> list[Pass]:
    """The passes, with every name and option checked before any of them runs."""
    try:
        tree = parser("pipeline").parse(text)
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


def option_text(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return text if re.fullmatch(r'[^\s,{}="]+', text) else f'"{text}"'


@cache
def option_types(kind: type[Pass]) -> dict[str, Any]:
    """The type of each option, by its name in pipelines."""
    # Only the fields are resolved: other annotations may name things imported just for typing.
    holder = types.SimpleNamespace(__annotations__={f.name: f.type for f in fields(kind)})
    namespace = getattr(sys.modules.get(kind.__module__), "__dict__", {})
    hints = typing.get_type_hints(holder, namespace)
    return {name.replace("_", "-"): hint for name, hint in hints.items()}


def option_values(hint: Any) -> str:
    """What an option of this type takes, for people."""
    return "|".join(_choices(hint)) or {int: "N", float: "NUMBER", Fraction: "NUMBER"}.get(
        hint, "TEXT"
    )


def _choices(hint: Any) -> dict[str, object]:
    if hint is not bool and typing.get_origin(hint) is not Literal:
        return {}
    return {option_text(choice): choice for choice in typing.get_args(hint) or (True, False)}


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
            values[option] = _converted(value.strip('"'), known[option])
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


def _converted(text: str, hint: Any) -> object:
    if typing.get_origin(hint) in (types.UnionType, typing.Union):
        hint = typing.get_args(hint)[0]
    if choices := _choices(hint):
        if text not in choices:
            raise ValueError(f"`{text}` is not one of {', '.join(choices)}")
        return choices[text]
    if hint not in (int, float, Fraction):
        return text
    number = parse_number(text)
    if hint is int and number.denominator != 1:
        raise ValueError(f"`{text}` is not a whole number")
    return hint(number)
