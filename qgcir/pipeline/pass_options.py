"""A pass's options: their types, and their values as text."""

from __future__ import annotations

import re
import sys
import types
import typing
from dataclasses import fields
from fractions import Fraction
from functools import cache
from numbers import Integral, Real
from typing import Any, Literal

from qgcir.base.diagnostics import error, suggest
from qgcir.base.exact import parse_number

_NUMBERS = {int: "N", float: "NUMBER", Fraction: "NUMBER"}


@cache
def option_types(kind: type) -> dict[str, Any]:
    """The type of each option, by its name in pipelines."""
    # Only the fields are resolved: other annotations may name things imported just for typing.
    holder = types.SimpleNamespace(__annotations__={f.name: f.type for f in fields(kind)})
    namespace: dict[str, Any] = {}
    for base in reversed(kind.__mro__):
        namespace |= getattr(sys.modules.get(base.__module__), "__dict__", {})
    hints = typing.get_type_hints(holder, namespace)
    return {name.replace("_", "-"): hint for name, hint in hints.items()}


def option_values(kind: type) -> dict[str, str]:
    """What each option takes, for people. A field may list choices that its type cannot."""
    found = {}
    for (name, hint), option in zip(option_types(kind).items(), fields(kind), strict=True):
        choices = option.metadata["choices"]() if "choices" in option.metadata else _choices(hint)
        found[name] = "|".join(choices) or _NUMBERS.get(hint, "TEXT")
    return found


def option_text(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return text if re.fullmatch(r'[^\s,{}="]+', text) else f'"{text}"'


def option_from_text(text: str, hint: Any) -> object:
    """Raises ValueError, with the cause, if `text` is no value of this type."""
    if typing.get_origin(hint) in (types.UnionType, typing.Union):
        hint = typing.get_args(hint)[0]
    if choices := _choices(hint):
        if text not in choices:
            raise ValueError(f"`{text}` is not one of {', '.join(choices)}")
        return choices[text]
    if hint not in _NUMBERS:
        return text
    number = parse_number(text)
    if hint is int and number.denominator != 1:
        raise ValueError(f"`{text}` is not a whole number")
    return hint(number)


def check_options(step: Any) -> None:
    """Refuse values from Python that pipeline text could not have given."""
    kind: type = type(step)
    try:
        hints = option_types(kind)
    except (NameError, TypeError):
        return  # A pass that is only ever made in Python need not have types that resolve.
    for (name, hint), option in zip(hints.items(), fields(step), strict=True):
        value, choices = getattr(step, option.name, option.default), _choices(hint)
        if value is option.default:
            continue
        if choices and value not in choices.values():
            remedy = suggest(str(value), choices) if hint is not bool else "pass True or False"
        elif hint is int and not (isinstance(value, Integral) or _is_whole(value)):
            remedy = "pass a whole number"
        elif hint in (float, Fraction) and not isinstance(value, Real):
            remedy = "pass a number"
        else:
            continue
        message = f"{value!r} is no value for the option `{name}` of {kind.__name__}"
        raise error("pipeline", message, help=remedy)


def _is_whole(value: object) -> bool:
    return isinstance(value, Real) and value % 1 == 0


def _choices(hint: Any) -> dict[str, object]:
    if hint is not bool and typing.get_origin(hint) is not Literal:
        return {}
    return {option_text(choice): choice for choice in typing.get_args(hint) or (True, False)}
