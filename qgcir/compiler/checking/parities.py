"""Check a circuit of CX, RZ and RZZ gates against its Hamiltonian, at any width."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

from qgcir.ir import Circuit, Gate, Layout, Terms

Parity = frozenset[int]


def layer_faults(circuit: Circuit, terms: Terms) -> dict[str, str | None] | None:
    """The first fault, or None, in each of the `couplers`, `parities`, `angles` and `layout`.

    Each wire always holds a parity of the inputs. The rotations must spell the Hamiltonian on those
    parities, and every wire must end with one input. None if other gates occur.
    """
    layout = circuit.layout or Layout.fixed(terms.size)
    # An idle qubit may be in any state, so it is a further variable.
    wires = [frozenset([terms.size + qubit]) for qubit in range(circuit.qubits)]
    for variable, qubit in enumerate(layout.initial):
        wires[qubit] = frozenset([variable])
    coefficients = iter(circuit.coefficients.tolist())
    applied: dict[Parity, Fraction] = defaultdict(Fraction)
    for gate, qubit, other in circuit.gates.tolist():
        if gate == Gate.CX:
            wires[other] ^= wires[qubit]
        elif gate == Gate.RZ:
            applied[wires[qubit]] += next(coefficients)
        elif gate == Gate.RZZ:
            applied[wires[qubit] ^ wires[other]] += next(coefficients)
        else:
            return None
    # Z is minus the spin.
    wanted = {frozenset(monomial): (-1) ** len(monomial) * value for monomial, value in terms}
    applied[frozenset()] += circuit.constant
    wanted[frozenset()] = terms.offset
    return {
        "couplers": circuit.coupler_fault(),
        "parities": _parity_fault(applied, wanted, terms.size),
        "angles": _angle_fault(applied, wanted),
        "layout": _layout_fault(wires, layout),
    }


def _parity_fault(
    applied: dict[Parity, Fraction], wanted: dict[Parity, Fraction], variables: int
) -> str | None:
    for parity in wanted.keys() - applied.keys():
        return f"no gate applies {_product(parity)}"
    for parity, total in applied.items():
        if total and parity not in wanted:
            if max(parity) >= variables:
                return "a rotation depends on a qubit that holds no variable"
            return f"a gate applies {_product(parity)}, which is no term"
    return None


def _angle_fault(applied: dict[Parity, Fraction], wanted: dict[Parity, Fraction]) -> str | None:
    for parity, value in wanted.items():
        if applied.get(parity, value) != value:
            return f"{_product(parity)} has the coefficient {applied[parity]}, not {value}"
    return None


def _layout_fault(wires: list[Parity], layout: Layout) -> str | None:
    for variable, qubit in enumerate(layout.final):
        if wires[qubit] != {variable}:
            return f"qubit {qubit} does not end with variable {variable}"
    for qubit, wire in enumerate(wires):
        if len(wire) != 1:
            return f"qubit {qubit} ends entangled with another"
    return None


def _product(parity: Parity) -> str:
    return " ".join(f"Z{variable}" for variable in sorted(parity)) or "the constant"
