"""The way back: what a pass records so that samples of its output become samples of its input.

The kinds are few and fixed, so that a saved map decodes without the passes that made it.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir.codes import code_of
from qgcir.problems.problem import compact_labels


def read_columns(samples: Array, sources: Array) -> Array:
    """`samples[:, sources]`, where a source may also be ZERO or ONE."""
    constants = np.broadcast_to(np.array([1, 0], dtype=samples.dtype), (len(samples), 2))
    columns: Array = np.concatenate([samples, constants], axis=1)[:, sources]
    return columns


@dataclass(frozen=True, eq=False)
class Gather:
    """Old column i is new column `sources[i]`, or ZERO or ONE, negated if i is in `flipped`."""

    sources: Array
    flipped: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    def undo(self, samples: Array) -> Array:
        restored = read_columns(samples, self.sources)
        restored[:, self.flipped] ^= 1
        return restored


@dataclass(frozen=True, eq=False)
class ReadLabels:
    """Bits to labels. An encoding that is not built in brings its `codebook`, a row a label."""

    scheme: str
    registers: Array
    codebook: Array | None = None

    def undo(self, samples: Array) -> Array:
        return code_of(self.scheme, self.codebook).read(read_columns(samples, self.registers))


@dataclass(frozen=True, eq=False)
class Reinsert:
    """Put removed vertices back among those `kept`, in the order of `vertices`.

    Vertex `vertices[i]` takes the label of `twins[i]`, or, where that is -1, the lowest label that
    none of `avoided[starts[i]:starts[i + 1]]` has.
    """

    kept: Array
    vertices: Array
    twins: Array
    starts: Array
    avoided: Array

    def undo(self, samples: Array) -> Array:
        reads = np.arange(len(samples))
        labels = np.zeros((len(self.kept) + len(self.vertices), len(samples)), dtype=np.int64)
        labels[self.kept] = compact_labels(samples).T
        steps = self.vertices, self.twins, self.starts[:-1], self.starts[1:]
        for vertex, twin, start, end in zip(*(step.tolist() for step in steps), strict=True):
            if twin >= 0:
                labels[vertex] = labels[twin]
                continue
            # Among d neighbours one of the labels 0..d is free, so higher ones need no row each.
            taken = np.zeros((end - start + 2, len(samples)), dtype=bool)
            taken[np.minimum(labels[self.avoided[start:end]], end - start + 1), reads] = True
            labels[vertex] = taken.argmin(axis=0)
        return labels.T


Record: TypeAlias = Gather | ReadLabels | Reinsert
