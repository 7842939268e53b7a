"""What a pass is, and how its fields serve as its options."""

from __future__ import annotations

import re
import sys
import types
import typing
from abc import abstractmethod
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cache
from numbers import Integral, Real
from typing import Any, ClassVar, Literal

from qgcir.base.diagnostics import Diagnostic, error, suggest
from qgcir.base.exact import parse_number
from qgcir.base.plugins import Plugin
from qgcir.ir import Feature, Model, Record, Stage

_NUMBERS = {int: "N", float: "NUMBER", Fraction: "NUMBER"}


@dataclass(frozen=True, eq=False)
class Result:
    """A pass's new model, and the way back if its variables or vertices no longer line up."""

    model: Model
    record: Record | None = None
    diagnostics: tuple[Diagnostic, ...] = ()


@dataclass(frozen=True)
class Pass(Plugin):
    """A pure function from model to model. Subclass it as a frozen dataclass.

    The fields are the pass's options, and the docstring's first line is its summary.
    """

    # Its name in pipelines.
    name: ClassVar[str]
    # The stages of model that it takes; by default the binary stage.
    accepts: ClassVar[tuple[Stage, ...]] = (Stage.BINARY,)
    # True claims that the pass keeps the guarantee, or lowers it itself. Otherwise it is dropped.
    proved: ClassVar[bool] = False
    # The features that it is right for. A model with any other is refused. If this is None, no
    # model is refused, but one with a feature outside `Feature.VERSION_1` loses its guarantee.
    handles: ClassVar[Feature | None] = None
    # Whether it brings the degree down to 2. Passes that are added to a preset go before that.
    quadratizes: ClassVar[bool] = False
    # The flag that puts it into a preset, for a refusal to name.
    chosen_by: ClassVar[str | None] = None

    def __post_init__(self) -> None:
        check_options(self)

    def unmet(self, model: Model) -> str | None:
        """What else the pass needs that `model` lacks; best named with a pass that provides it."""
        return None

    @abstractmethod
    def apply(self, model: Model) -> Result:
        """The new model, as `Result(model, record=None, diagnostics=())`. It changes nothing."""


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
