"""Choose the labels that a run may use, and fit a labelling to them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.solving.local_search.landscape import Landscape


class Palette(NamedTuple):
    """In `land` and in `start`, label i stands for the problem's label `labels[i]`."""

    labels: Array
    land: Landscape
    start: Array

    @classmethod
    def of(cls, land: Landscape, start: Array, slots: int, rng: np.random.Generator) -> Palette:
        """`slots` labels, mostly those of the largest parts. Other parts are scattered.

        There are more only if some vertex would otherwise be allowed none.
        """
        named = land.allowed.shape[1]
        counts = np.bincount(start, minlength=max(slots, named))
        merits = counts * rng.uniform(1, 3, len(counts)) + rng.random(len(counts))
        if named:
            # Named labels differ, so the best ones may be among those that are unused.
            if rng.random() < 0.5:
                merits = rng.random(len(counts))
            labels = _covering(land.allowed, np.argsort(merits[:named]), slots)
            land = land.with_labels(labels)
        else:
            labels = np.sort(np.argsort(-merits)[:slots])
        places = np.full(len(counts), -1)
        places[labels] = np.arange(len(labels))
        fitted = places[start]
        lost = fitted < 0
        if named:
            lost |= ~land.allowed[np.arange(land.size), fitted]
        allowed = land.allowed[lost] if named else land.allowed
        fitted[lost] = scattered(allowed, int(lost.sum()), len(labels), rng)
        return cls(labels if named else np.arange(slots), land, fitted)


def scattered(allowed: Array, size: int, slots: int, rng: np.random.Generator) -> Array:
    """Random labels: allowed ones, or else each about equally often."""
    if len(allowed):
        return np.asarray((allowed * rng.uniform(1, 2, allowed.shape)).argmax(axis=1))
    return rng.permutation(max(size, slots))[:size] % slots


def _covering(allowed: Array, worst_first: Array, slots: int) -> Array:
    kept, choices = np.ones(allowed.shape[1], bool), allowed.sum(axis=1)
    for label in worst_first:
        if kept.sum() > slots and (choices > allowed[:, label]).all():
            kept[label] = False
            choices -= allowed[:, label]
    return np.flatnonzero(kept)
