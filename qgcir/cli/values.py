"""Types for argparse: from the word after a flag to its value."""

from __future__ import annotations

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

from qgcir.solving.settings import Domain


def natural(text: str) -> int:
    if not (text.isascii() and text.replace("_", "").isdigit() and len(text) < 19):
        raise ArgumentTypeError(f"`{text}` is not a whole number below 10^18")
    return int(text)


def positive(text: str) -> int:
    if not natural(text):
        raise ArgumentTypeError("must be 1 or more")
    return int(text)


def layers(text: str) -> int | str:
    return text if text == "auto" else positive(text)


def seed(text: str) -> int:
    return int(text) if text.isascii() and text.isdigit() else natural(text)


def number(kind: Domain) -> Callable[[str], float]:
    def read(text: str) -> float:
        with suppress(ValueError):
            if kind.holds(float(text)):
                return float(text)
        raise ArgumentTypeError(f"`{text}` is not {kind.wanted}")

    return read


def angles(text: str) -> list[float]:
    return list(map(number(Domain("a finite number", math.isfinite)), text.split(",")))


def threshold(text: str) -> Fraction | float:
    """The digits that a solution printed for a double stand for that double."""
    from qgcir.base.exact import parse_number

    if re.fullmatch("[+-]?inf(inity)?", text.lower()):
        return float(text)
    try:
        exact = parse_number(text)
    except ValueError as cause:
        raise ArgumentTypeError(str(cause)) from None
    return float(text) if "/" not in text and repr(float(text)) == text else exact


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name.strip() and equals):
        raise ArgumentTypeError(f"`{text}` is not of the form NAME=VALUE")
    return name.strip(), value.strip()


class OutputFile:
    def __init__(self, *suffixes: str) -> None:
        self.suffixes = suffixes

    def __call__(self, text: str) -> Path:
        if Path(text).suffix.lower() not in self.suffixes:
            raise ArgumentTypeError(f"the name must end in {' or '.join(self.suffixes)}")
        return Path(text)
