"""The flags and report rows of solving by rounds of small models."""

from __future__ import annotations

import argparse
from typing import Any

from qgcir.base.diagnostics import plural
from qgcir.base.options import DEVICE_OPTIONS
from qgcir.cli.arguments import positive
from qgcir.cli.console import UsageError, flag_of

# These shape or show only the whole model, or its file.
_OF_THE_WHOLE = (
    *("encoding", "bound", "count", "quadratize", "presolve", "weight", "pipeline", "add_pass"),
    *("load_pass", "print_after_all", "time_passes", "explain", "measure", "qasm_version"),
    "cost_bits",
)


def add_arguments(group: argparse._ActionsContainer) -> None:
    summary = "solve by rounds of small models; --reads is the total; no model is written but by -o"
    group.add_argument("--decompose", action="store_true", help=summary)
    summary = "variables in one small model (default: as suits the sampler)"
    group.add_argument("--decompose-size", type=positive, metavar="N", help=summary)


def check_size(arguments: argparse.Namespace) -> None:
    if arguments.decompose_size and not arguments.decompose:
        raise UsageError("--decompose-size needs --decompose")


def check_flags(arguments: argparse.Namespace) -> None:
    """Refuse a flag that would have no effect."""
    check_size(arguments)
    if not arguments.decompose:
        return
    if arguments.recompile is not None:
        raise UsageError("--decompose empties labels as it goes, so it takes no --recompile")
    if arguments.embed and arguments.sampler != "mock":
        raise UsageError("with --decompose, --embed only names the graph of --sampler mock")
    check_without_model(arguments, "--decompose")


def check_without_model(arguments: argparse.Namespace, method: str) -> None:
    unused = (
        _OF_THE_WHOLE
        if arguments.sampler in (None, "qaoa")
        else (*_OF_THE_WHOLE, *DEVICE_OPTIONS, "mixer")
    )
    for name in () if arguments.output else unused:
        value = getattr(arguments, name)
        negated = value is False and name in ("presolve", "measure")
        if value or negated:
            flag = flag_of(name, negated)
            raise UsageError(f"{flag} is for the whole model, which {method} builds only for -o")


def summary(sampling: dict[str, Any]) -> list[tuple[str, object]]:
    if not sampling["reads"]:
        return []
    details = sampling["decomposition"]
    largest = max(entry["variables"] for entry in sampling["rounds"])
    models = f"{plural(details['models'], 'small model')} of up to {plural(largest, 'variable')}"
    rows: list[tuple[str, object]] = [("sampler", f"{sampling['sampler']} on {models}")]
    if "qaoa" in details:
        rows.append(("run", details["qaoa"]["note"]))
    return rows
