"""Check a circuit of CX and RZ gates against its Hamiltonian, at any width."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

from qgcir.ir import Circuit, Gate, Terms


def applies_exactly(circuit: Circuit, terms: Terms) -> bool | None:
    """Whether the gates are exp(-i gamma H) for `terms` over spins; None if other gates occur.

    Each wire always holds a parity of the inputs. The RZs must spell the Hamiltonian on those
    parities, and every wire must end as it began.
    """
    start = [frozenset([qubit]) for qubit in range(circuit.qubits)]
    wires, coefficients = list(start), iter(circuit.coefficients.tolist())
    applied: dict[frozenset[int], Fraction] = defaultdict(Fraction)
    for gate, qubit, target in circuit.gates.tolist():
        if gate == Gate.CX:
            wires[target] ^= wires[qubit]
        elif gate == Gate.RZ:
            applied[wires[qubit]] += next(coefficients)
        else:
            return None
    # Z is minus the spin.
    wanted = {frozenset(monomial): (-1) ** len(monomial) * value for monomial, value in terms}
    spelt = {parity: total for parity, total in applied.items() if total}
    return wires == start and spelt == wanted and circuit.constant == terms.offset
