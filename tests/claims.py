"""Hold a compiled model to what its report says, on the doubles that it really hands out."""

import os
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import combinations

import numpy as np
from hypothesis import HealthCheck, Phase, given, seed, settings
from oracles import value_of

import qgcir
from qgcir.compiler.checking.elimination import ground_states
from qgcir.compiler.checking.partitions import TooLargeError
from qgcir.ir import Rationals, Terms

SPECS = int(os.environ.get("QGCIR_EXACT_SPECS", "120"))
SEED = int(os.environ.get("QGCIR_EXACT_SEED", "1"))


def drawn(count, *strategies, phases=tuple(Phase)):
    tuned = settings(
        max_examples=count,
        database=None,
        deadline=None,
        phases=[phase for phase in phases if phase != Phase.explain],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    return lambda test: seed(SEED)(tuned(given(*strategies)(test)))


def _of_bqm(bqm):
    return [*(((v,), bias) for v, bias in bqm.linear.items()), *bqm.quadratic.items()]


def _of_operator(operator):
    return [(qubits, value.real) for _, qubits, value in operator.to_sparse_list()]


def _of_circuit(circuit):
    """Each RZ on the parity that its wire holds. With gamma = 1/2 its angle is its coefficient."""
    wires, found = [{qubit} for qubit in range(circuit.num_qubits)], []
    for gate in circuit.data:
        first, *rest = (circuit.find_bit(qubit).index for qubit in gate.qubits)
        if gate.name == "cx":
            wires[rest[0]] = wires[rest[0]] ^ wires[first]
        else:
            found.append((wires[first], gate.params[0]))
    return found


# How to get each form's monomials, and the values of a variable at bit 0 and at bit 1.
FORMS = {
    "bqm": (lambda out: _of_bqm(out.bqm), 0, 1),
    "ising": (lambda out: _of_bqm(out.ising), -1, 1),
    "hubo": (lambda out: list(out.hubo.items()), 0, 1),
    "hamiltonian": (lambda out: _of_operator(out.hamiltonian()), 1, -1),
    "cost_layer": (lambda out: _of_circuit(out.cost_layer(0.5)), 1, -1),
}


def exact_terms(size, monomials, low, high):
    """The doubles as the rational numbers that they are, over bits. Constants are left out."""
    totals = defaultdict(Fraction)
    for variables, double in monomials:
        variables, value = sorted(map(int, variables)), Fraction(float(double))
        for degree in range(1, len(variables) + 1):
            if share := value * (high - low) ** degree * low ** (len(variables) - degree):
                for part in combinations(variables, degree):
                    totals[part] += share
    by_degree = defaultdict(dict)
    for monomial, total in sorted(totals.items()):
        if total:
            by_degree[len(monomial)][monomial] = total
    tables = {d: (np.array(list(t)), Rationals.of(t.values())) for d, t in by_degree.items()}
    return Terms(size, False, Fraction(0), tables)


_recent = {}


def _solved(terms, observed):
    """Several ways of compiling one problem often give the very same terms."""
    key = terms.size, terms.offset, frozenset(terms), str(observed)
    if key not in _recent:
        if len(_recent) > 50:
            _recent.clear()
        _recent[key] = ground_states(terms, observed)
    return _recent[key]


def ground_values(out, terms):
    """The ground energy, and the objective of every ground state: None if it is infeasible."""
    registers = out.model.registers
    observed = None if out.model.scrambled else registers[registers >= 0].tolist()
    found = _solved(terms, observed)
    labellings = {tuple(row) for row in out.decoder.labellings(found.bits).tolist()}
    return found.energy, {value_of(out.problem, labels) for labels in labellings}


def check_claims(out, optimum):
    """Solve the exact terms and every form that `out` offers. Returns a count of what happened."""
    tally, guarantee = Counter(), out.report["guarantee"]
    if guarantee == "none" or optimum is None:
        return Counter({"nothing claimed": 1})
    forms = {"exact": (out.binary_terms, 0)}
    for name, (monomials, low, high) in FORMS.items():
        quadratic = name in ("bqm", "ising")
        if (quadratic and out.terms.degree > 2) or (name == "cost_layer" and not out.model.circuit):
            continue
        try:
            forms[name] = exact_terms(out.model.size, monomials(out), low, high), out.tolerance
        except qgcir.QgcError as refusal:
            if refusal.diagnostic.code != "precision":
                raise
            tally["form refused"] += 1
    solved = {}
    for name, (terms, tolerance) in forms.items():
        # Most forms round alike, or not at all.
        if (key := frozenset(terms)) not in solved:
            try:
                solved[key] = ground_values(out, terms)[1]
            except TooLargeError:
                return tally + Counter({"too large": 1})
        assert None not in solved[key], name
        assert guarantee == "feasible" or max(solved[key]) <= optimum + tolerance, name
        tally["forms"] += 1
    return tally + Counter({guarantee: 1, "rounded": int(len(solved) > 1)})
