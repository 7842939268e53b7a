"""All ground states of a polynomial in bits, by eliminating one variable at a time.

dwave-samplers' tree decomposition solver takes only quadratic models, and cannot list every tie.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import numpy as np

from qgcir.base.exact import Array, Rationals, largest, widen
from qgcir.compiler.checking.partitions import MAX_CELLS, TooLargeError
from qgcir.ir import Terms

_MAX_WIDTH = 23
_MAX_VARIABLES = 2_000


@dataclass(frozen=True, eq=False)
class GroundStates:
    """`bits` has a row for each distinct setting of the observed variables; the others read 0."""

    energy: Fraction
    bits: Array


def ground_states(
    terms: Terms, observed: Collection[int] | None = None, most: int | None = None
) -> GroundStates:
    """The ground states of `terms` over bits: all, or so many. Unobserved ties count once."""
    if terms.size > _MAX_VARIABLES or len(terms) > 200_000:
        raise TooLargeError(f"{terms.size:,} variables are too many to solve exactly")
    monomials = [monomial for monomial, _ in terms]
    values = Rationals.concatenate([part for _, part in terms.by_degree.values()])
    numerators = widen(values.numerators, largest(values.numerators) * len(values))
    scopes = _elimination_order(terms.size, monomials)
    turn = {scope[0]: position for position, scope in enumerate(scopes)}
    scopes = [sorted(scope, key=turn.__getitem__) for scope in scopes]
    own: dict[int, list[tuple[tuple[int, ...], int]]] = defaultdict(list)
    for monomial, numerator in zip(monomials, numerators, strict=True):
        own[min(monomial, key=turn.__getitem__)].append((monomial, numerator))

    lowest = 0
    inbox: dict[int, list[tuple[list[int], Array]]] = defaultdict(list)
    preferences = []
    for scope in scopes:
        table = np.zeros((2,) * len(scope), dtype=numerators.dtype)
        for monomial, numerator in own[scope[0]]:
            table[tuple(1 if v in monomial else slice(None) for v in scope)] += numerator
        for others, message in inbox.pop(scope[0], []):
            table += message.reshape([2 if v in others else 1 for v in scope])
        best = table.min(axis=0, keepdims=True)
        preferences.append(table == best)
        if scope[1:]:
            inbox[scope[1]].append((scope[1:], best))
        else:
            lowest += int(best[0])
    kept = set(range(terms.size) if observed is None else observed)
    energy = terms.offset + Fraction(lowest, values.denominator)
    return GroundStates(energy, _trace_back(terms.size, scopes, preferences, kept, most))


def _elimination_order(size: int, monomials: Iterable[tuple[int, ...]]) -> list[list[int]]:
    """For each step, the variable that goes and then its neighbours; by least fill."""
    neighbours: dict[int, set[int]] = {variable: set() for variable in range(size)}
    for u, v in {pair for monomial in monomials for pair in combinations(monomial, 2)}:
        neighbours[u].add(v)
        neighbours[v].add(u)

    def fill(variable: int) -> tuple[int, int]:
        others = neighbours[variable]
        if len(others) >= _MAX_WIDTH:
            return size**2, variable
        return sum(len(others - neighbours[other]) for other in others), variable

    fills = {variable: fill(variable) for variable in neighbours}
    scopes, cells = [], 0
    while fills:
        _, variable = min(fills.values())
        others = neighbours.pop(variable)
        cells += 2 << len(others)
        if len(others) >= _MAX_WIDTH or cells > 4 * MAX_CELLS:
            raise TooLargeError(f"{size} variables are too tightly coupled to solve exactly")
        for other in others:
            neighbours[other] = (neighbours[other] | others) - {other, variable}
        del fills[variable]
        fills.update({v: fill(v) for v in others.union(*(neighbours[o] for o in others))})
        scopes.append([variable, *others])
    return scopes


def _trace_back(
    size: int,
    scopes: list[list[int]],
    preferences: list[Array],
    observed: set[int],
    most: int | None,
) -> Array:
    last_use = {v: position for position in reversed(range(len(scopes))) for v in scopes[position]}
    states = np.zeros((1, size), dtype=np.int8)
    for position in reversed(range(len(scopes))):
        variable, *others = scopes[position]
        cells = states[:, others] @ (1 << np.arange(len(others))[::-1])
        choices, parents = np.nonzero(preferences[position].reshape(2, -1)[:, cells])
        # Every partial state here extends to a ground state, so any may be dropped.
        choices, parents = choices[:most], parents[:most]
        states = states[parents]
        states[:, variable] = choices
        # Forgetting a hidden variable once nothing else reads it keeps its ties from multiplying.
        done = [v for v in scopes[position] if last_use[v] == position and v not in observed]
        if done:
            states[:, done] = 0
            packed = np.packbits(states, axis=1)
            states = states[np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True)[1]]
        if states.size > MAX_CELLS:
            raise TooLargeError("the model has too many ground states to list")
    return states
