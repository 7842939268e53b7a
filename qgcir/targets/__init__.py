"""The back ends. Each is imported only when used, so that none loads another's library."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.base.options import Form


@dataclass(frozen=True)
class Target:
    """`module` names the module here whose `emit(program, **options)` gives the file's bytes."""

    form: Form
    suffix: str
    module: str


TARGETS = {
    "dwave": Target("quadratic", ".bqm", "dwave"),
    "hubo": Target("polynomial", ".hubo.json", "polynomial"),
    "ising": Target("ising", ".ising.json", "ising"),
    "qiskit": Target("circuit", ".qpy", "qiskit"),
    "pytket": Target("circuit", ".pytket.json", "pytket"),
    "qasm": Target("circuit", ".qasm", "qasm"),
}
