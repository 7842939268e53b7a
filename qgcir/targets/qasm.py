"""QAOA circuits as OpenQASM 2 or 3, written without a circuit library."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgcir.base.diagnostics import error, plural, printable
from qgcir.ir import Circuit, Gate
from qgcir.ir.names import Names
from qgcir.targets.circuit import QaoaShape, instructions
from qgcir.targets.circuit_angles import parameter_names
from qgcir.targets.program import Program

_HEADERS = {
    2: ("OPENQASM 2.0;", 'include "qelib1.inc";'),
    3: ("OPENQASM 3.0;", 'include "stdgates.inc";'),
}


def emit(
    program: Program,
    *,
    layers: int | None = None,
    angles: Any = None,
    measure: bool = True,
    version: int = 2,
) -> bytes:
    """Version 2 has no free parameters, so its angles default to the ramp."""
    if version not in _HEADERS:
        raise error("options", f"there is no OpenQASM {version!r}", help="choose 2 or 3")
    angles = "ramp" if angles is None and version == 2 else angles
    shape = QaoaShape.of(program, layers, angles, measure, share=2)
    parts = [*_HEADERS[version], *_comments(program, shape), *_inputs(shape)]
    parts += [f"gphase({sign}{name});" for name in shape.idle_parameters() for sign in ("", "-")]
    if shape.variables:
        parts += [*_declarations(shape, version), *_body(shape, version)]
    return ("\n".join(parts) + "\n").encode()


def _comments(program: Program, shape: QaoaShape) -> Iterator[str]:
    yield f"// QAOA for {_inert(program.problem.name)}, {plural(shape.layers, 'layer')}"
    for name, values in shape.angles.to_json().items() if shape.angles else ():
        yield f"// {name} = {', '.join(map(repr, values))}"
    for qubit, meaning in enumerate(Names(program.model)):
        yield f"// q[{qubit}]: {_inert(meaning)}"
    for qubit in range(shape.variables, shape.layer.qubits):
        yield f"// q[{qubit}]: ancilla"


def _inert(text: str) -> str:
    """ASCII on one line, so that no reader sees the comment end early."""
    return printable(text).encode("ascii", "backslashreplace").decode()


def _inputs(shape: QaoaShape) -> Iterator[str]:
    if not shape.angles:
        gammas, betas = parameter_names(shape.layers)
        yield from (f"input float[64] {name};" for name in (*betas, *gammas))


def _declarations(shape: QaoaShape, version: int) -> Iterator[str]:
    qubits, bits = shape.layer.qubits, shape.variables
    yield f"qreg q[{qubits}];" if version == 2 else f"qubit[{qubits}] q;"
    if shape.measure:
        yield f"creg meas[{bits}];" if version == 2 else f"bit[{bits}] meas;"


def _body(shape: QaoaShape, version: int) -> Iterator[str]:
    variables = range(shape.variables)
    yield from (f"h q[{qubit}];" for qubit in variables)
    for gamma, beta in shape.steps(str):
        if version == 3 and shape.layer.constant:
            yield f"gphase({_times(-float(shape.layer.constant), gamma)});"
        if len(shape.layer.gates):
            yield "\n".join(_cost(shape.layer, gamma))
        yield from (f"rx({_times(2.0, beta)}) q[{qubit}];" for qubit in variables)
    reading = "measure q[{0}] -> meas[{0}];" if version == 2 else "meas[{0}] = measure q[{0}];"
    yield from map(reading.format, variables if shape.measure else ())


def _cost(layer: Circuit, gamma: str | float) -> Iterator[str]:
    cx, rz = Gate.CX.value, Gate.RZ.value
    for gate, qubit, detail in instructions(layer, lambda slope: _times(slope, gamma)):
        if gate == cx:
            yield f"cx q[{qubit}],q[{detail}];"
        elif gate == rz:
            yield f"rz({detail}) q[{qubit}];"
        else:
            yield f"{Gate(gate).name.lower()} q[{qubit}];"


def _times(factor: float, angle: str | float) -> str:
    return f"{_real(factor)}*{angle}" if isinstance(angle, str) else _real(factor * angle)


def _real(value: float) -> str:
    """Every digit of a double, with the decimal point that OpenQASM 2 demands."""
    text = repr(value)
    return text if "." in text else text.replace("e", ".0e")
