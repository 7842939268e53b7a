"""Expand a model's blocks into merged monomials, exactly and without a loop over them."""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qgcir.base.exact import Array, Rationals, largest, widen
from qgcir.base.limits import check_limit
from qgcir.ir.model import Model
from qgcir.ir.polynomial import Monomial

# From here on SciPy's counting sort repays the time that it takes to import.
_SPARSE_FROM = 200_000


@dataclass(frozen=True, eq=False)
class Terms:
    """A polynomial in `size` variables.

    `by_degree[d]` holds the sorted, distinct monomials of degree d, one ascending row each, and
    their non-zero coefficients. Degrees without terms are absent.
    """

    size: int
    spin: bool
    offset: Fraction
    by_degree: Mapping[int, tuple[Array, Rationals]]

    def __len__(self) -> int:
        return sum(len(monomials) for monomials, _ in self.by_degree.values())

    def __iter__(self) -> Iterator[tuple[Monomial, Fraction]]:
        for monomials, coefficients in self.by_degree.values():
            yield from zip(map(tuple, monomials.tolist()), coefficients.tolist(), strict=True)

    @property
    def degree(self) -> int:
        return max(self.by_degree, default=0)

    def of_degree(self, degree: int) -> tuple[Array, Rationals]:
        return self.by_degree.get(degree, (np.zeros((0, degree), np.int32), Rationals.of([])))

    def energies(self, bits: Array) -> Rationals:
        """The value at each row of `bits`, which are 0 or 1 even if the terms are over spins."""
        values = np.asarray(bits, dtype=np.int8)
        values = 2 * values - 1 if self.spin else values
        energies = Rationals.full(len(values), self.offset)
        for monomials, coefficients in self.by_degree.values():
            reach = largest(coefficients.numerators) * len(coefficients)
            numerators = widen(coefficients.numerators, reach)
            batch = max(1, 20_000_000 // monomials.size)
            sums = [
                values[start : start + batch, monomials].prod(axis=2, dtype=np.int8) @ numerators
                for start in range(0, max(1, len(values)), batch)
            ]
            energies += Rationals(np.concatenate(sums), coefficients.denominator)
        return energies


def check_size(model: Model) -> None:
    """Refuse a model whose expansion could pass the limit on terms."""
    predicted = sum(len(block.rows) * block.template.size_bound for block in model.blocks)
    check_terms(model, predicted)


def check_terms(model: Model, predicted: int) -> None:
    advice = f"offer fewer than {model.labels:,} labels (--labels K), try another --encoding"
    check_limit("terms", predicted, model.problem.span("labels"), advice)


def expand(model: Model) -> Terms:
    """The model's energy as merged terms, over bits or spins as the model is.

    Blocks that are rebuilt from these lose their shapes, so they take more auxiliaries and gates.
    """
    check_size(model)
    offset = model.offset
    pieces: dict[int, list[tuple[Array, Array, Rationals, Rationals]]] = defaultdict(list)
    for block in model.blocks:
        terms = block.template.polynomial.terms
        by_degree = defaultdict(list)
        for monomial in terms:
            by_degree[len(monomial)].append(monomial)
        if by_degree.pop(0, None):
            offset += terms[()] * block.weights.sum()
        rows = block.rows.astype(np.int32, copy=False)
        for degree, monomials in by_degree.items():
            coefficients = Rationals.of(terms[monomial] for monomial in monomials)
            pieces[degree].append((rows, np.array(monomials), block.weights, coefficients))
    merged = {degree: merged_terms(model.size, *_tile(pieces[degree])) for degree in sorted(pieces)}
    kept = {degree: terms for degree, terms in merged.items() if len(terms[0])}
    return Terms(model.size, model.spin, offset, kept)


def _tile(pieces: list[tuple[Array, Array, Rationals, Rationals]]) -> tuple[Array, Rationals]:
    """Every use of every monomial of one degree: a column of variables and a coefficient each."""
    denominator = math.lcm(*(w.denominator * c.denominator for _, _, w, c in pieces))
    scaled = [c.over(denominator // w.denominator) for _, _, w, c in pieces]
    counts = [len(rows) * len(monomials) for rows, monomials, _, _ in pieces]
    reach = sum(
        count * max(1, largest(piece[2].numerators)) * largest(coefficients)
        for piece, coefficients, count in zip(pieces, scaled, counts, strict=True)
    )
    variables = np.empty((pieces[0][1].shape[1], sum(counts)), dtype=np.int32)
    values = widen(np.empty(sum(counts), dtype=np.int64), reach)
    start = 0
    for (rows, monomials, weights, _), coefficients, count in zip(
        pieces, scaled, counts, strict=True
    ):
        shape, part = (len(monomials), len(rows)), slice(start, start + count)
        columns = np.ascontiguousarray(rows.T)
        for position, slots in enumerate(monomials.T):
            np.take(
                columns, slots, axis=0, out=variables[position, part].reshape(shape), mode="clip"
            )
        np.multiply(
            widen(coefficients, reach)[:, None],
            widen(weights.numerators, reach),
            out=values[part].reshape(shape),
        )
        start += count
    return variables, Rationals(values, denominator)


def merged_terms(size: int, variables: Array, values: Rationals) -> tuple[Array, Rationals]:
    if len(variables) == 1:
        totals = values.sum_by(variables[0], size)
        used = np.flatnonzero(totals.numerators)
        return used[:, None], totals[used]
    worth_scipy = len(values) >= _SPARSE_FROM or "scipy.sparse" in sys.modules
    if len(variables) == 2 and worth_scipy and values.numerators.dtype != object:
        return _merge_pairs(size, variables, values)
    if len(variables) == 2:
        variables = np.stack([np.minimum(*variables), np.maximum(*variables)])
    else:
        variables = np.sort(variables, axis=0)
    if size ** len(variables) < 2**63:
        keys = np.ravel_multi_index(tuple(variables), (size,) * len(variables))
        order = np.argsort(keys)
    else:
        order = np.lexsort(variables[::-1])
    variables = np.take(variables, order, axis=1)
    starts = np.flatnonzero(np.diff(variables, axis=1, prepend=-1).any(axis=0))
    sums = np.add.reduceat(values.numerators[order], starts)
    nonzero = sums != 0
    return variables[:, starts[nonzero]].T, Rationals(sums[nonzero], values.denominator)


def _merge_pairs(size: int, variables: Array, values: Rationals) -> tuple[Array, Rationals]:
    from scipy.sparse import coo_array

    ends = tuple(variables)
    if (ends[0] > ends[1]).any():
        ends = np.minimum(*variables), np.maximum(*variables)
    matrix = coo_array((values.numerators, ends), shape=(size, size)).tocsr()
    matrix.eliminate_zeros()
    lower = np.repeat(np.arange(size, dtype=np.int32), np.diff(matrix.indptr))
    return np.stack([lower, matrix.indices]).T, Rationals(matrix.data, values.denominator)
