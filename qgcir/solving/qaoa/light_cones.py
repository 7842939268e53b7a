"""The energy after one layer, from each field and each coupling on its own.

The last mixer does not matter outside the sites that are read, and the cost layer is diagonal.
So to those one or two sites, all the others are classical, and in uniformly random states.
The estimate has no error but that of sampling, whatever the graph and the degree of the terms.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from qgcir.base.exact import Array
from qgcir.solving.qaoa.clusters import Clusters, spread
from qgcir.solving.qaoa.sites import Sites

_CONES = 512
_AMPLITUDES = 2**19
# Random states of all sites, and the entries that they may take up.
_SURROUNDINGS = 2048
_ENTRIES = 2**22


def light_cones(sites: Sites, rng: np.random.Generator) -> list[Clusters]:
    """Systems whose energies add up to the model's, less its mean."""
    cones = list(_cones(sites, rng))
    pool = int(np.clip(_ENTRIES // len(sites.fields), 1, _SURROUNDINGS))
    marks = sites.draw(pool, rng)
    felt = sites.fields[:, None] + sites.felt(marks)
    amplitudes = sum(sites.sizes[members].prod() for members, _ in cones)
    each = int(np.clip(_AMPLITUDES // amplitudes, 1, pool))

    by_shape = defaultdict(list)
    for members, weight in cones:
        columns = rng.choice(pool, each, replace=False)
        own = [felt[sites.states(site), columns] for site in members]
        if len(members) == 1:
            energies, observed = own[0], sites.fields[sites.states(members[0])]
        else:
            observed = sites.coupling(*members)
            first, second = (marks[sites.states(site), columns] for site in members)
            # Each felt the other as a random state, which the coupling itself replaces.
            energies = (own[0] - observed @ second)[:, None] + (own[1] - observed.T @ first)
            energies = (energies + observed[:, :, None]).reshape(-1, each)
        observed = np.broadcast_to(observed.reshape(-1, 1) * (weight / each), energies.shape)
        by_shape[sum((sites.shapes[site] for site in members), ())].append((energies, observed))
    return [
        Clusters(shape, *map(np.hstack, zip(*tables, strict=True)))
        for shape, tables in by_shape.items()
    ]


def _cones(sites: Sites, rng: np.random.Generator) -> Iterator[tuple[list[int], float]]:
    """The sites of each field and coupling that is read, and how many like it it stands for."""
    pairs = sparse.triu(sites.strengths, 1)
    singles = np.flatnonzero(sites.field_strengths)
    yield from _sample(singles[:, None], sites.field_strengths[singles], rng)
    yield from _sample(np.column_stack([pairs.row, pairs.col]), pairs.data, rng)


def _sample(
    members: Array, strengths: Array, rng: np.random.Generator
) -> Iterator[tuple[list[int], float]]:
    weights = np.ones(len(members))
    if len(members) > _CONES:
        order = np.argsort(strengths, kind="stable")
        drawn, times = spread(strengths[order], _CONES, rng)
        members = members[order[drawn]]
        weights = times * strengths.sum() / (_CONES * strengths[order[drawn]])
    return zip(members.tolist(), weights.tolist(), strict=True)
