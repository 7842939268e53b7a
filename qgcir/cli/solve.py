"""The flags that go on from a compiled model: --embed and --solve."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from qgcir.cli.console import Outcome

if TYPE_CHECKING:
    from qgcir.compiled import Compiled


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument_group("solving")


def planned_outputs(arguments: argparse.Namespace, output: Path) -> list[Path]:
    """The further files that these flags will write. Raises UsageError if the flags clash."""
    return []


def continue_from(
    outcome: Outcome, compiled: Compiled, arguments: argparse.Namespace, output: Path
) -> Outcome:
    """`outcome`, with what embedding and solving add to it."""
    return outcome
