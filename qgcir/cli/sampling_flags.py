"""The flags for samplers and embedding, which `--solve` and `qgcc bench` share."""

from __future__ import annotations

import argparse
import math
from typing import Any

from qgcir.cli.arguments import natural, positive
from qgcir.cli.console import UsageError, flag_of
from qgcir.solving.annealing import (
    DEFAULT_EMBED_TIMEOUT,
    MOCK_SWEEPS,
    NOISY_MOCK_SWEEPS,
    TOPOLOGIES,
)
from qgcir.solving.settings import BASELINES, SAMPLERS

_NAMES = (
    *("sampler", "reads", "sweeps", "seed", "solver", "annealing_time", "chain_strength"),
    *("embed_size", "embed_timeout", "embed_cache", "noise", "dead_qubits"),
)
_ANNEALERS = ("mock", "qpu")
_WITHOUT_SWEEPS = ("exact", "qpu", "qaoa", *BASELINES)


def above_zero(text: str) -> float:
    """An argparse type: a finite number above 0."""
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"`{text}` is not a number above 0")


def _share(text: str) -> float:
    try:
        if 0 <= float(text) < 1:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"`{text}` is not a share, from 0 to below 1")


def _seed(text: str) -> int:
    return int(text) if text.isascii() and text.isdigit() else natural(text)


def add_sampler(group: argparse._ArgumentGroup) -> None:
    summary = (
        "(default sa; qaoa for a circuit) local and cp-sat are classical baselines; "
        "only qpu uses the network, and it costs QPU time"
    )
    group.add_argument("--sampler", choices=SAMPLERS, help=summary)
    group.add_argument("--reads", type=positive, metavar="N", help="reads or shots of a model")
    summary = (
        "the length of a read for sa, tabu and sqa (default 1000) "
        f"or mock ({MOCK_SWEEPS}; {NOISY_MOCK_SWEEPS} with --noise)"
    )
    group.add_argument("--sweeps", type=positive, metavar="N", help=summary)
    add_seed(group)


def add_seed(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--seed", type=_seed, metavar="N", help="(default 0)")


def add_annealer(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("embedding and the QPU")
    summary = "embed the model on an ideal annealer, offline"
    group.add_argument("--embed", choices=TOPOLOGIES, help=summary)
    sizes = ", ".join(f"{name} {size}" for name, size in TOPOLOGIES.items())
    for flag, kind, metavar, summary in (
        ("--embed-size", positive, "M", f"its size (default {sizes})"),
        ("--embed-timeout", above_zero, "SECONDS", f"(default {DEFAULT_EMBED_TIMEOUT:g})"),
        ("--chain-strength", above_zero, "X", "(default: half of uniform torque compensation)"),
        ("--solver", str, "NAME", "the QPU (default: as your Ocean configuration says)"),
        ("--annealing-time", above_zero, "MICROSECONDS", "(default: the solver's)"),
        (
            "--noise",
            _share,
            "X",
            "give the mock a chip's ranges, and this control error (try 0.01)",
        ),
        ("--dead-qubits", _share, "SHARE", "leave qubits out of the ideal graph (try 0.04)"),
    ):
        group.add_argument(flag, type=kind, metavar=metavar, help=summary)
    summary = "neither read nor write the cache of embeddings"
    group.add_argument(
        "--no-embed-cache", dest="embed_cache", action="store_false", default=None, help=summary
    )


def given_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """The fields of `Settings` that these flags set."""
    given = {name: getattr(arguments, name) for name in _NAMES} | {"topology": arguments.embed}
    return {name: value for name, value in given.items() if value is not None}


def check_flags(arguments: argparse.Namespace, embeds: bool) -> None:
    """Refuse a flag that would have no effect, so that nobody believes it had one."""
    sampler, given = arguments.sampler, given_settings(arguments)
    on_chip = embeds or sampler in _ANNEALERS
    for name, allowed, needs in (
        ("solver", sampler == "qpu", "--sampler qpu"),
        ("annealing_time", sampler in _ANNEALERS, "--sampler qpu or mock"),
        (
            "sweeps",
            sampler not in _WITHOUT_SWEEPS,
            "--sampler sa, tabu, sqa or mock",
        ),
        ("embed_size", embeds or sampler == "mock", "--embed or --sampler mock"),
        ("dead_qubits", embeds or sampler == "mock", "--embed or --sampler mock"),
        ("noise", sampler == "mock", "--sampler mock"),
        ("embed_timeout", on_chip, "--embed, or --sampler qpu or mock"),
        ("chain_strength", on_chip, "--embed, or --sampler qpu or mock"),
    ):
        if name in given and not allowed:
            raise UsageError(f"{flag_of(name)} needs {needs}")
