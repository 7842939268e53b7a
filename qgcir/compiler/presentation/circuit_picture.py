"""Draw a program's circuit with Qiskit's drawer, or its first part if it is long."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable
from functools import cache
from typing import Any

import matplotlib
from qiskit.circuit import Parameter
from qiskit.circuit.tools import pi_check
from qiskit.exceptions import MissingOptionalLibraryError

from qgcir.base.arguments import require_known
from qgcir.base.diagnostics import Diagnostic, error, warning
from qgcir.base.exact import show_number
from qgcir.display import shortened
from qgcir.ir.names import Names
from qgcir.targets import grover, qiskit
from qgcir.targets.circuit import cost_circuit, qubits_used
from qgcir.targets.program import Program

_MOST_QUBITS = 64
_MOST_GATES = 400
# Each row of the picture is as high as the circuit is wide, so a wide one shows fewer gates.
_MOST_GATES_TIMES_QUBITS = 3600
# The circuit is built whole, which takes seconds beyond this.
_MOST_BUILT = 300_000
_COLUMNS = 32
_GREEK = {"gamma": "γ", "beta": "β"}


def circuit_figure(program: Program, warn: Callable[[Diagnostic], None], **shape: Any) -> Any:
    """One cost layer or the oracle; or the whole circuit, as `shape` describes it to `save`."""
    if not program.model.size:
        raise error("plot", "the model has no variables, so there is no circuit to draw")
    known = ("threshold", "iterations") if program.has_oracle else ("layers", "angles")
    require_known(shape, (*known, "measure"), f"a circuit for the target {program.target}")
    kind, circuit, qubits = (_grover if program.has_oracle else _qaoa)(program, **shape)
    title = f"{shortened(program.problem.name, 40)}: {kind}"
    title += f" on {shortened(program.device, 40)}" if program.device else ""
    shown = qubits + min(_MOST_GATES, _MOST_GATES_TIMES_QUBITS // qubits)
    if len(circuit) > shown:
        part = f"the first {shown} of its {len(circuit):,} gates"
        warn(warning("plot", f"the circuit is long, so the picture has only {part}"))
        title += f", {part}"
    figure = _drawn(_first_part(circuit, shown), idle_wires=not program.device)
    literal: Any = {"parse_math": False, "usetex": False}
    figure.axes[0].set_title(title, loc="left", **literal)
    caption = _caption(program, int(figure.get_figwidth() * 12))
    figure.axes[0].annotate(caption, (0, 0), xycoords="axes fraction", va="top", **literal)
    return figure


def _qaoa(
    program: Program, layers: int | None = None, angles: Any = None, measure: bool = False
) -> tuple[str, Any, int]:
    """What the circuit is, the circuit, and how many qubits it uses."""
    layer, qubits = cost_circuit(program), qubits_used(program)
    _check_size(qubits, _MOST_QUBITS, "qubits")
    _check_size(len(layer.gates) * (layers if isinstance(layers, int) else 1), _MOST_BUILT, "gates")
    if layers is None and angles is None and not measure:
        return "one cost layer", qiskit.cost_layer(program, "gamma"), qubits
    return "QAOA", qiskit.qaoa(program, layers, angles, measure), qubits


def _grover(
    program: Program, threshold: Any = None, iterations: int | None = None, measure: bool = False
) -> tuple[str, Any, int]:
    _check_size(program.model.size, _MOST_QUBITS, "variables")
    circuit = grover.oracle_circuit(program, threshold)
    _check_size(circuit.num_qubits, _MOST_QUBITS, "qubits")
    below = f"an objective below {show_number(circuit.metadata['threshold'])}"
    if iterations is None:
        return f"the oracle for {below}", circuit, circuit.num_qubits
    search = grover.search_circuit(program, threshold, iterations, measure)
    return f"Grover search for {below}", search, search.num_qubits


def _check_size(count: int, most: int, things: str) -> None:
    if count > most:
        message = f"a circuit of {count:,} {things} is too large to draw: the most is {most:,}"
        raise error("plot", message, help="a smaller graph shows the same pattern of gates")


def _first_part(circuit: Any, gates: int) -> Any:
    """Only to be drawn: each free angle becomes a parameter that is named for its short form."""
    part, parameter = circuit.copy_empty_like(), cache(Parameter)
    part.global_phase = 0
    for step in circuit.data[:gates]:
        if step.is_parameterized():
            gate = step.operation.copy()
            gate.params = [parameter(_short_form(angle)) for angle in gate.params]
            step = step.replace(operation=gate)
        part.append(step, copy=False)
    return part


def _short_form(angle: Any) -> str:
    """The drawer would give every digit of a factor, and spell out gamma and beta."""
    text = re.sub(r"\d+\.\d+(?:e-?\d+)?", lambda found: f"{float(found[0]):.3g}", pi_check(angle))
    text = re.sub(r"(gamma|beta)_?", lambda found: _GREEK[found[1]], text)
    return shortened(re.sub(r"^\((-[\d.]+)\)", r"\1", text).replace("*", " "), 30)


def _drawn(circuit: Any, idle_wires: bool) -> Any:
    from matplotlib import pyplot

    try:
        with matplotlib.rc_context({"text.parse_math": True, "text.usetex": False}):
            figure = circuit.draw(
                "mpl", style="iqp", fold=_COLUMNS, scale=0.7, idle_wires=idle_wires
            )
    except MissingOptionalLibraryError as cause:
        message = f"Qiskit's drawer needs the package {cause.libname}"
        raise error("plot", message, help=cause.pip_install) from None
    # Else a notebook would show it twice, and a script would keep it for ever.
    pyplot.close(figure)
    return figure


def _caption(program: Program, width: int) -> str:
    names, final = Names(program.model), program.layout.final
    entries = [f"q{qubit}: {shortened(names[final.index(qubit)], 40)}" for qubit in sorted(final)]
    lead = "At the end,  " if program.device else ""
    # Lines break only between the entries.
    text = lead + ";  ".join(entry.replace(" ", "\u00a0") for entry in entries)
    return textwrap.fill(text, max(50, width), break_on_hyphens=False).replace("\u00a0", " ")
