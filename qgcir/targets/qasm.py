"""QAOA circuits as OpenQASM 2 or 3. Only the gates of a Qiskit Target need a circuit library."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgcir.base.diagnostics import error, plural, printable
from qgcir.circuits.devices.device import Device
from qgcir.circuits.stream import Angle, Gates
from qgcir.ir.model import Names
from qgcir.targets.circuit import QaoaShape
from qgcir.targets.circuit_angles import parameter_names
from qgcir.targets.program import Program

_HEADERS = {
    2: ("OPENQASM 2.0;", 'include "qelib1.inc";'),
    3: ("OPENQASM 3.0;", 'include "stdgates.inc";'),
}
# Neither standard library has RZZ, and that of version 2 lacks SX.
_DEFINITIONS = {
    "rzz": "gate rzz(theta) a,b { cx a,b; rz(theta) b; cx a,b; }",
    "sx": "gate sx a { sdg a; h a; sdg a; }",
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
    parts, device = [*_HEADERS[version], *_comments(program, shape)], program.device
    if device and device.target is not None and shape.variables:
        parts += _in_native_gates(shape, device, version)
    else:
        parts += [*_inputs(shape), *_declarations(shape, version), *_body(shape, version)]
    return ("\n".join(parts) + "\n").encode()


def _comments(program: Program, shape: QaoaShape) -> Iterator[str]:
    yield f"// QAOA for {_inert(program.problem.name)}, {plural(shape.layers, 'layer')}"
    for name, values in shape.angles.to_json().items() if shape.angles else ():
        yield f"// {name} = {', '.join(map(repr, values))}"
    if program.model.mixer == "codes":
        yield "// The start state and the mixer keep to valid codes. No penalty does."
    places = zip(shape.start.places, shape.end, Names(program.model), strict=True)
    for start, end, meaning in places:
        moved = "" if start == end else f", then q[{end}]"
        yield f"// q[{start}]{moved}: {_inert(meaning)}"
    for ancilla in range(program.decoder.ancillas):
        yield f"// q[{shape.variables + ancilla}]: ancilla"


def _inert(text: str) -> str:
    """ASCII on one line, so that no reader sees the comment end early."""
    return printable(text).encode("ascii", "backslashreplace").decode()


def _in_native_gates(shape: QaoaShape, device: Device, version: int) -> list[str]:
    """What Qiskit writes for the circuit, after its header."""
    from qiskit import qasm2, qasm3

    from qgcir.targets.qiskit import qaoa_circuit

    if device.bounded_rzz and shape.layer.has_rzz and not shape.angles:
        message = f"OpenQASM cannot keep free angles within the range of RZZ on {device}"
        raise error("options", message, help='fix the angles, write QPY, or pass gates="cx"')
    circuit = qaoa_circuit(shape, device)
    text = qasm2.dumps(circuit) if version == 2 else qasm3.dumps(circuit, disable_constants=True)
    lines = [line for line in text.splitlines() if line not in _HEADERS[version]]
    if version == 3:
        return lines
    return [*(known for name, known in _DEFINITIONS.items() if name in text), *lines]


def _inputs(shape: QaoaShape) -> Iterator[str]:
    if not shape.angles:
        gammas, betas = parameter_names(shape.layers)
        yield from (f"input float[64] {name};" for name in (*betas, *gammas))


def _declarations(shape: QaoaShape, version: int) -> Iterator[str]:
    qubits, bits = shape.layer.qubits, shape.variables
    if shape.layer.has_rzz:
        yield _DEFINITIONS["rzz"]
    if qubits:
        yield f"qreg q[{qubits}];" if version == 2 else f"qubit[{qubits}] q;"
    if shape.measure and bits:
        yield f"creg meas[{bits}];" if version == 2 else f"bit[{bits}] meas;"


def _body(shape: QaoaShape, version: int) -> Iterator[str]:
    yield from (f"gphase({sign}{name});" for name in shape.idle_parameters() for sign in ("", "-"))
    for gates in shape.stream(str):
        if version == 3 and gates.phase:
            yield f"{_operation('gphase', gates.phase)};"
        if len(gates.rows):
            yield _written(gates)
    reading = "measure q[{1}] -> meas[{0}];" if version == 2 else "meas[{0}] = measure q[{1}];"
    for bit, qubit in enumerate(shape.end if shape.measure else ()):
        yield reading.format(bit, qubit)


def _written(gates: Gates) -> str:
    return "\n".join(
        f"{operation} q[{qubit}];" if other < 0 else f"{operation} q[{qubit}],q[{other}];"
        for operation, qubit, other in gates.translated(_operation)
    )


def _operation(name: str, angle: Angle | None) -> str:
    if angle is None:
        return name
    if isinstance(angle.parameter, str):
        return f"{name}({_real(angle.factor)}*{angle.parameter})"
    return f"{name}({_real(angle.factor * angle.parameter)})"


def _real(value: float) -> str:
    """Every digit of a double, with the decimal point that OpenQASM 2 demands."""
    text = repr(value)
    return text if "." in text else text.replace("e", ".0e")
