"""The oracle of any polynomial, with one addition a monomial, to compare with.

It is that of Gilliam, Woerner and Gonciulea, "Grover adaptive search for constrained polynomial
binary optimization", built from the same adders and Toffoli gates as ours. So a monomial is
computed once into a flag, where they control every rotation on all its variables.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from itertools import product

from qgcir.circuits.oracles.arithmetic import Computation, Register
from qgcir.circuits.oracles.conditions import equals
from qgcir.circuits.oracles.costs import Scale
from qgcir.ir import Circuit, Model, Polynomial, Template, Terms
from qgcir.ir.polynomial import Monomial

_ENUMERATED_SLOTS = 8


class GenericOracle:
    """Negates the states of a model with penalties whose energy is below a threshold."""

    def __init__(self, model: Model, terms: Terms) -> None:
        self.variables, self._offset, step = terms.size, terms.offset, model.step or Fraction(1)
        self._amounts = [(monomial, int(value / step)) for monomial, value in terms]
        least, most = _energy_range(model, terms)
        lowest = math.ceil((least - terms.offset) / step)
        highest = math.floor((most - terms.offset) / step)
        self.scale = Scale(terms.offset + lowest * step, step, highest - lowest)

    def circuit(self, level: int) -> Circuit:
        return self._adding(self._amounts, level)

    def counts(self) -> dict[str, int]:
        """Those of `circuit`, from one monomial of each degree and lowest set bit."""
        kinds = Counter((len(monomial), amount & -amount) for monomial, amount in self._amounts)
        frame = self._adding([], 0)
        found = {"qubits": frame.qubits, "cnots": frame.cnots, "gates": len(frame.gates)}
        for (degree, amount), times in kinds.items():
            one = self._adding([(tuple(range(degree)), amount)], 0)
            found["qubits"] = max(found["qubits"], one.qubits)
            found["cnots"] += times * (one.cnots - frame.cnots)
            found["gates"] += times * (len(one.gates) - len(frame.gates))
        return found

    def _adding(self, amounts: Iterable[tuple[Monomial, int]], level: int) -> Circuit:
        work, scale = Computation(self.variables), self.scale

        def fill(register: Register) -> None:
            register.shift(int((self._offset - scale.least) / scale.step))
            for monomial, amount in amounts:
                work.add(register, amount, equals(monomial, -1))

        return work.negating(work.sign(scale.span, level, fill))


def _energy_range(model: Model, terms: Terms) -> tuple[Fraction, Fraction]:
    """By the blocks or by the coefficients, whichever is tighter: the latter waste qubits."""
    least = most = model.offset
    for block in model.blocks:
        low, high = _template_range(block.template)
        gains, losses = block.weights.minimum(0).sum(), block.weights.maximum(0).sum()
        least, most = least + losses * low + gains * high, most + losses * high + gains * low
    values = [value for _, value in terms]
    return (
        max(least, terms.offset + sum(value for value in values if value < 0)),
        min(most, terms.offset + sum(value for value in values if value > 0)),
    )


def _template_range(template: Template) -> tuple[Fraction, Fraction]:
    ends = [Fraction(1)]
    for factor in template.factors:
        ends = [end * value for end in (min(ends), max(ends)) for value in _extremes(factor)]
    # A square is never negative.
    is_square = len(template.factors) == 2 and template.factors[0] == template.factors[1]
    return Fraction(0) if is_square else min(ends), max(ends)


def _extremes(factor: Polynomial) -> tuple[Fraction, Fraction]:
    slots = sorted({slot for monomial in factor.terms for slot in monomial})
    if len(slots) > _ENUMERATED_SLOTS:
        constant, rest = factor.terms.get((), 0), [v for key, v in factor.terms.items() if key]
        values = [constant + sum(bound(v, 0) for v in rest) for bound in (min, max)]
    else:
        width = max(slots, default=0) + 1
        states = product(*((0, 1) if slot in slots else (0,) for slot in range(width)))
        values = [factor(state) for state in states]
    return Fraction(min(values)), Fraction(max(values))
