"""A Hamiltonian as fields on small sites, such as a vertex's register, and couplings of pairs.

A term of any degree is a product of two features, each a function of one site's state: u0 u1 v0 is
u0 u1 on the site u, times v0 on v. Features have mean zero in the start state, so a coupling that
is left out shifts no field.

The mixer acts within each site.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from qgcir.base.exact import Array
from qgcir.circuits.mixers import CodeSet
from qgcir.ir import Terms

_MOST_STATES = 2**8
_MOST_BITS = 62
# A register with more states is split into its parts, if the terms are quadratic.
_WHOLE_STATES = 2**5

# The number of codes in each part of a site that is mixed on its own: 2 for a free bit.
Shape = tuple[int, ...]


class NoSitesError(Exception):
    """The model has no such form. The message says why."""


@dataclass(frozen=True, eq=False)
class Sites:
    """The states of all sites stand in one row: site i has those from `starts[i]` on.

    `features` is a sparse table of states by features, and `couplings` a symmetric one of features.
    `strengths` has the variance of each pair's coupling. Sites of one shape are adjacent.
    """

    shapes: list[Shape]
    starts: Array
    fields: Array
    features: Any
    couplings: Any
    strengths: Any

    @classmethod
    def of(cls, terms: Terms, unit: float, sets: Sequence[CodeSet], owners: Array) -> Sites:
        """For the terms over spins times `unit`. `owners` has each variable's vertex, or -1."""
        groups = _groups(sets, owners, may_split=terms.degree <= 2)
        shapes = [_shape(parts) for parts in groups]
        sizes = np.array([math.prod(shape) for shape in shapes])
        site_of, bit_of, codes = _numbered(groups, terms.size)
        keys, pairs, values = _as_products(terms, site_of, bit_of)
        starts = np.concatenate([[0], np.cumsum(sizes)])
        features, means = _features(keys, starts, codes)

        halves = sparse.csr_array((unit * values, tuple(pairs)), shape=(len(keys),) * 2)
        couplings = halves + halves.T
        fields = features @ (couplings @ means)
        varies = sparse.diags_array((keys[:, 1] != 0).astype(float))
        couplings = varies @ couplings @ varies
        overlaps = features.T @ sparse.diags_array(np.repeat(1 / sizes, sizes)) @ features
        by_site = sparse.eye_array(len(shapes), format="csr")[keys[:, 0]]
        strengths = by_site.T @ (overlaps @ couplings).multiply(couplings @ overlaps) @ by_site
        strengths = sparse.csr_array(strengths.multiply(strengths > 1e-12))
        if not strengths.nnz and np.abs(fields).max() < 1e-6:
            raise NoSitesError("the energy is constant on the valid codes")
        fields, features, couplings = (t.astype(np.float32) for t in (fields, features, couplings))
        return cls(shapes, starts, fields, features, couplings.tocsr(), strengths)

    @cached_property
    def sizes(self) -> Array:
        return np.diff(self.starts)

    @cached_property
    def field_strengths(self) -> Array:
        """The variance of each site's field."""
        return np.asarray(np.add.reduceat(np.square(self.fields), self.starts[:-1]) / self.sizes)

    def states(self, site: int) -> slice:
        return slice(self.starts[site], self.starts[site + 1])

    def coupling(self, first: int, second: int) -> Array:
        """The energy of each two states of these sites."""
        left, right = (self.features[self.states(site)] for site in (first, second))
        return np.asarray((left @ self.couplings @ right.T).toarray())

    def felt(self, chances: Array) -> Array:
        """Each state's energy from the other sites, for each column of their states' `chances`."""
        return np.asarray(self.features @ (self.couplings @ (self.features.T @ chances)))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Columns that mark one state of each site, with every state about equally often."""
        turns = np.arange(count) + rng.integers(self.sizes)[:, None]
        states = self.starts[:-1, None] + rng.permuted(turns, axis=1) % self.sizes[:, None]
        marks = np.zeros((len(self.fields), count), dtype=np.float32)
        marks[states, np.arange(count)] = 1
        return marks


def _shape(parts: list[CodeSet]) -> Shape:
    return tuple(len(part.codes) for part in parts)


def _groups(sets: Sequence[CodeSet], owners: Array, may_split: bool) -> list[list[CodeSet]]:
    """The parts of each site, as sets with one row."""
    by_owner = defaultdict(list)
    for found in sets:
        for row in found.rows:
            owner = owners[row[0]] if owners[row[0]] >= 0 else -1 - row[0]
            by_owner[owner].append(CodeSet(found.codes, row))
    groups = []
    for parts in by_owner.values():
        split = may_split and math.prod(_shape(parts)) > _WHOLE_STATES
        groups += [[part] for part in parts] if split else [parts]
    for parts in groups:
        bits = sum(len(part.rows) for part in parts)
        if math.prod(_shape(parts)) > _MOST_STATES or bits > _MOST_BITS:
            raise NoSitesError(f"a register of {bits} qubits is too wide to fit angles for")
    return sorted(groups, key=_shape)


def _numbered(groups: list[list[CodeSet]], variables: int) -> tuple[Array, Array, Array]:
    """Each variable's site and its bit there, and the bits of each state as a number."""
    site_of, bit_of = np.zeros((2, variables), dtype=np.int64)
    codes = []
    for site, parts in enumerate(groups):
        members = np.concatenate([part.rows for part in parts])
        site_of[members], bit_of[members] = site, 1 << np.arange(len(members))
        states = np.zeros(1, dtype=np.int64)
        for part in parts:
            states = np.add.outer(states, part.codes @ bit_of[part.rows]).ravel()
        codes.append(states)
    return site_of, bit_of, np.concatenate(codes)


def _as_products(terms: Terms, site_of: Array, bit_of: Array) -> tuple[Array, Array, Array]:
    """The features as rows of a site and a mask of bits; each term's two, and its coefficient.

    A term within one site has the empty mask, which is the constant 1, as its second feature.
    """
    halves, values = [], []
    for monomials, coefficients in terms.by_degree.values():
        sites, bits = site_of[monomials], bit_of[monomials]
        low, high = sites.min(axis=1), sites.max(axis=1)
        in_low = sites == low[:, None]
        if not (in_low | (sites == high[:, None])).all():
            raise NoSitesError("angles cannot be fitted for terms that join three registers")
        low_mask, high_mask = (bits * in_low).sum(axis=1), (bits * ~in_low).sum(axis=1)
        halves.append(np.column_stack([low, low_mask, high, high_mask]).reshape(-1, 2))
        values.append(coefficients.floats())
    sites, masks = np.concatenate(halves).T
    masks, ranks = np.unique(masks, return_inverse=True)
    keys, numbers = np.unique(sites * len(masks) + ranks, return_inverse=True)
    keys = np.column_stack([keys // len(masks), masks[keys % len(masks)]])
    return keys, numbers.reshape(-1, 2).T, np.concatenate(values)


def _features(keys: Array, starts: Array, codes: Array) -> tuple[Any, Array]:
    """Each product of spins in each state of its site, less its mean; and those means."""
    sites, masks = keys.T
    sizes = np.diff(starts)[sites]
    columns = np.repeat(np.arange(len(keys)), sizes)
    states = np.arange(len(columns)) + (starts[sites] + sizes - np.cumsum(sizes))[columns]
    signs = 1.0 - 2 * (np.bitwise_count(masks[columns] & ~codes[states]) & 1)
    means = np.bincount(columns, signs) / sizes
    table = (signs - means[columns], (states, columns))
    return sparse.csr_array(table, shape=(len(codes), len(keys))), means
