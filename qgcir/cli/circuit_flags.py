"""The flags and report rows of the circuit targets."""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING, Any

from qgcir.base.deadline import FOR_ANGLES_IN_A_FILE
from qgcir.base.diagnostics import plural
from qgcir.cli.arguments import positive
from qgcir.cli.console import UsageError, flag_of
from qgcir.targets import TARGETS

if TYPE_CHECKING:
    from qgcir.targets.circuit_angles import ChosenAngles
    from qgcir.targets.program import Program

_FLAGS = (
    *("layers", "gamma", "beta", "angles", "measure", "qasm_version"),
    *("ancillas", "synthesis", "device", "gates", "effort", "mixer"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("circuits")
    summary = "QAOA layers (default 1 in the file, 3 for --solve)"
    group.add_argument("--layers", type=positive, metavar="P", help=summary)
    for name, what in (("gamma", "cost"), ("beta", "mixer")):
        summary = f"the {what} angle of each layer, in radians"
        group.add_argument(f"--{name}", type=_numbers, nargs="+", metavar="X", help=summary)
    summary = (
        "leave the angles free, search for good ones at any width, or fix them on a ramp "
        "(default free; ramp in OpenQASM 2; auto for --solve)"
    )
    group.add_argument("--angles", choices=("free", "auto", "ramp"), help=summary)
    summary = "end the circuit with measurements (default yes)"
    group.add_argument("--measure", action=argparse.BooleanOptionalAction, help=summary)
    summary = "for --target qasm (default 2, or 3 with --angles free)"
    group.add_argument("--qasm-version", type=int, choices=(2, 3), help=summary)


def emit_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of the target's `emit`."""
    if TARGETS[arguments.target].form != "circuit":
        _refuse_circuit_flags(arguments)
        return {}
    routes = "route" in " ".join([arguments.pipeline or "", *arguments.add_pass])
    if arguments.effort and arguments.device is None and not routes:
        raise UsageError("--effort needs --device")
    if arguments.no_save and not arguments.plot_circuit:
        _refuse_flags_of_the_file(arguments)
    options = {**qaoa_options(arguments), "measure": arguments.measure is not False}
    free = arguments.angles == "free"
    if arguments.target == "qasm":
        options["version"] = arguments.qasm_version or (3 if free else 2)
        if free and options["version"] == 2:
            raise UsageError("OpenQASM 2 has no free parameters: use --qasm-version 3")
    elif arguments.qasm_version:
        raise UsageError("--qasm-version needs --target qasm")
    return options


def qaoa_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `sample_qaoa` that these flags give."""
    options: dict[str, Any] = {"layers": arguments.layers} if arguments.layers else {}
    if arguments.gamma is None and arguments.beta is None:
        fixes = arguments.angles in ("auto", "ramp")
        return {**options, "angles": arguments.angles} if fixes else options
    if arguments.angles:
        raise UsageError("--angles does not go with --gamma and --beta")
    gamma, beta = (
        [angle for word in words or () for angle in word]
        for words in (arguments.gamma, arguments.beta)
    )
    layers = arguments.layers or max(len(gamma), len(beta))
    if not len(gamma) == len(beta) == layers:
        raise UsageError(
            f"--gamma and --beta each need {plural(layers, 'angle')}, one for each layer, "
            f"but they have {len(gamma)} and {len(beta)}"
        )
    return {**options, "angles": {"gamma": gamma, "beta": beta}}


def search_angles(program: Program, arguments: argparse.Namespace) -> ChosenAngles:
    """The file's angles for `--angles auto`. They leave most of a time limit to any solving."""
    from qgcir.solving.qaoa import choose_angles

    share = FOR_ANGLES_IN_A_FILE if arguments.solve or arguments.decompose else 1
    deadline = arguments.began + share * (arguments.time_limit or math.inf)
    return choose_angles(program, arguments.layers, seed=arguments.seed, deadline=deadline)


def summary(report: dict[str, Any]) -> list[tuple[str, object]]:
    if "cnots" not in report:
        return []
    spare = f" ({plural(report['ancillas'], 'ancilla')})" if report["ancillas"] else ""
    paper = "" if report["paper_cnots"] is None else f"paper's formula {report['paper_cnots']:,}, "
    floor = f"floor {report['floor_cnots']:,}"
    floor += " without ancillas" if report["ancillas"] else ""
    qubits = f"{report['qubits']:,}{spare}"
    gates = ("CNOTs a layer", f"{report['cnots']:,} ({paper}{floor})")
    if device := report.get("device"):
        qubits = f"{device['qubits_used']:,} in use, of {qubits} on {device['name']}"
    if rzz := report["two_qubit_gates"] - report["cnots"]:
        kinds = f"{report['cnots']:,} CX and {rzz:,} RZZ"
        gates = ("two-qubit gates", f"{report['two_qubit_gates']:,} a layer ({kinds}; {floor})")
    rows = [("qubits", qubits), gates, ("two-qubit depth", report["two_qubit_depth"])]
    if report["mixer"] == "codes":
        mixing, start = (_either_way(report, f"{p}_two_qubit_gates") for p in ("mixer", "start"))
        rows.append(("mixer", f"codes: {mixing} more CNOTs a layer, and {start} for the start"))
    if "angles" in report:
        rows += [("angles", f"{report['angles_from']}: {report['angles_note']}")]
        rows += _angle_rows(report)
    return rows


def _angle_rows(report: dict[str, Any]) -> list[tuple[str, object]]:
    named = report["angles"].items()
    return [(name, " ".join(f"{value:.4g}" for value in values)) for name, values in named]


def _either_way(report: dict[str, Any], key: str) -> str:
    """On a device, the count differs between layers that run forward and backward."""
    counts = sorted({report[key], report.get("backward", report)[key]})
    return " or ".join(f"{count:,}" for count in counts)


def qaoa_summary(report: dict[str, Any]) -> list[tuple[str, object]]:
    """The table rows for the report of a `QaoaRun`."""
    shape = f"{plural(report['layers'], 'layer')}, {plural(report['shots'], 'shot')}"
    rows: list[tuple[str, object]] = [("QAOA", f"{shape}, {report['angles_from']} angles")]
    rows += _angle_rows(report)
    chance = _percent(report["best_probability"])
    if report["random_probability"] is not None:
        chance += f" a shot, against {_percent(report['random_probability'])} by random guessing"
    chance += "" if report["probabilities_exact"] else " (estimated)"
    chance += "" if report["best_feasible"] else "; even the best is infeasible"
    return [*rows, ("chance of the best", chance), ("run", report["note"])]


def _percent(chance: float) -> str:
    return f"{100 * chance:.3g}%"


def _numbers(text: str) -> list[float]:
    """An argparse type: finite numbers, with commas between them."""
    try:
        values = [float(word) for word in text.split(",")]
    except ValueError:
        values = [math.nan]
    if not all(map(math.isfinite, values)):
        raise argparse.ArgumentTypeError(f"`{text}` is not a finite number")
    return values


def _refuse_circuit_flags(arguments: argparse.Namespace) -> None:
    for name in _FLAGS:
        value = getattr(arguments, name)
        if value or value is False:
            flag = flag_of(name, value is False)
            raise UsageError(f"{flag} needs a circuit: add --target qiskit, pytket or qasm")


def _refuse_flags_of_the_file(arguments: argparse.Namespace) -> None:
    of_a_run = () if arguments.sampler in (None, "qaoa") else ("layers", "gamma", "beta", "angles")
    for name in ("measure", "qasm_version", *of_a_run):
        if (value := getattr(arguments, name)) is not None:
            flag = flag_of(name, value is False)
            raise UsageError(f"{flag} shapes the circuit's file, and none is written")
