"""The flags and report rows of the circuit targets."""

from __future__ import annotations

import argparse
from typing import Any


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument_group("circuits")


def emit_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of the target's `emit`."""
    return {}


def summary(report: dict[str, Any]) -> list[tuple[str, object]]:
    return []
