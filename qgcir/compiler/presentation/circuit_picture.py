"""Draw a program's circuit gate by gate with Qiskit's drawer, or as an overview if it is large."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable
from functools import cache, partial
from itertools import islice
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from qiskit.circuit import Parameter
from qiskit.circuit.tools import pi_check
from qiskit.exceptions import MissingOptionalLibraryError

from qgcir.base.arguments import require_known
from qgcir.base.diagnostics import Diagnostic, error, warning
from qgcir.base.exact import Array, show_number
from qgcir.display import shortened
from qgcir.display.circuit_overview import CircuitSection, overview_figure
from qgcir.ir.model import Names
from qgcir.targets import grover, qiskit
from qgcir.targets.circuit import QaoaShape
from qgcir.targets.program import Program

_MOST_QUBITS = 64
_MOST_GATES = 400
# Each row of the picture is as high as the circuit is wide, so a wide one holds fewer gates.
_MOST_GATES_TIMES_QUBITS = 3600
# An overview has up to so many layers or iterations.
_MOST_REPEATS = 8
_COLUMNS = 32
_GREEK = {"gamma": "γ", "beta": "β"}


class _Subject(NamedTuple):
    """What is drawn. The `sections` cover its first repeats, and `build` makes all of it."""

    kind: str
    sections: list[CircuitSection]
    repeats: int
    qubits: Array
    build: Callable[[], Any]


def circuit_figure(program: Program, warn: Callable[[Diagnostic], None], **shape: Any) -> Any:
    """One cost layer or the oracle; or the whole circuit, as `shape` describes it to `save`."""
    if not program.model.size:
        raise error("plot", "the model has no variables, so there is no circuit to draw")
    known = ("threshold", "iterations") if program.has_oracle else ("layers", "angles")
    require_known(shape, (*known, "measure"), f"a circuit for the target {program.target}")
    kind, sections, repeats, qubits, build = (_grover if program.has_oracle else _qaoa)(
        program, **shape
    )
    title = f"{shortened(program.problem.name, 40)}: {kind}"
    title += f" on {shortened(program.device, 40)}" if program.device else ""
    room = len(qubits) + min(_MOST_GATES, _MOST_GATES_TIMES_QUBITS // len(qubits))
    least = max(repeats, sum(len(section.pairs) for section in sections))
    if len(qubits) > _MOST_QUBITS or least > room or len(circuit := build()) > room:
        if repeats > _MOST_REPEATS:
            unit = "iterations" if program.has_oracle else "layers"
            part = f"the first {_MOST_REPEATS} of its {repeats:,} {unit}"
            warn(warning("plot", f"the circuit is long, so the picture has only {part}"))
            title += f", {part}"
        return overview_figure(title, sections, qubits)
    figure = _drawn(_with_short_angles(circuit), idle_wires=not program.device)
    literal: Any = {"parse_math": False, "usetex": False}
    figure.axes[0].set_title(title, loc="left", **literal)
    caption = _caption(program, int(figure.get_figwidth() * 12))
    figure.axes[0].annotate(caption, (0, 0), xycoords="axes fraction", va="top", **literal)
    return figure


def _qaoa(
    program: Program, layers: int | None = None, angles: Any = None, measure: bool = False
) -> _Subject:
    shape = QaoaShape.of(program, layers, angles, measure)
    if layers is None and angles is None and not measure:
        sections = [CircuitSection("cost", shape.layer.pairs, True)]
        build = partial(qiskit.cost_layer, program, "gamma")
        return _Subject("one cost layer", sections, 1, shape.used_qubits, build)
    sections = [CircuitSection("start", shape.start.start.pairs, False)]
    for number, (layer, mixer) in enumerate(islice(shape.steps(), _MOST_REPEATS), 1):
        sections.append(CircuitSection(f"cost {number}", layer.pairs, True))
        sections.append(CircuitSection(f"mixer {number}", mixer.pairs, False))
    build = partial(qiskit.qaoa, program, layers, angles, measure)
    return _Subject("QAOA", sections, shape.layers, shape.used_qubits, build)


def _grover(
    program: Program, threshold: Any = None, iterations: int | None = None, measure: bool = False
) -> _Subject:
    gates, objective = grover.oracle_gates(program, threshold)
    below, qubits = f"an objective below {show_number(objective)}", np.arange(gates.qubits)
    if iterations is None:
        build = partial(grover.oracle_circuit, program, threshold)
        sections = [CircuitSection("oracle", gates.pairs, True)]
        return _Subject(f"the oracle for {below}", sections, 1, qubits, build)
    grover.check_iterations(iterations)
    # The reflection is one gate on all the variables.
    sections = [CircuitSection("start", gates.pairs[:0], False)]
    for number in range(1, min(iterations, _MOST_REPEATS) + 1):
        sections.append(CircuitSection(f"oracle {number}", gates.pairs, True))
        sections.append(CircuitSection(f"reflection {number}", gates.pairs[:0], False))
    build = partial(grover.search_circuit, program, threshold, iterations, measure)
    return _Subject(f"Grover search for {below}", sections, iterations, qubits, build)


def _with_short_angles(circuit: Any) -> Any:
    """Only to be drawn: each free angle becomes a parameter that is named for its short form."""
    copy, parameter = circuit.copy_empty_like(), cache(Parameter)
    copy.global_phase = 0
    for step in circuit.data:
        if step.is_parameterized():
            gate = step.operation.copy()
            gate.params = [parameter(_short_form(angle)) for angle in gate.params]
            step = step.replace(operation=gate)
        copy.append(step, copy=False)
    return copy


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
