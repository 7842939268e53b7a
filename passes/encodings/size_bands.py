"""Limits on sizes as a light pull toward a band of loads.

The exact penalty has slack bits worth 1, 2, 4, ... units, several of which must flip whenever a
vertex moves. Here each slack bit is worth about one vertex, and there may be none: then every
load is pulled toward its share of the total, and the limit itself is not in the model.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.encodings.base import allowed_labels
from qgcir.ir import Model
from qgcir.problems.terms.sizes import SizeLimit

_MOST_SLACK_BITS = 12


@dataclass(frozen=True, eq=False)
class Band:
    """Each of the `labels` pays nothing if its load is `target` less some of the `steps`."""

    limit: SizeLimit
    labels: list[int]
    target: Fraction
    steps: list[int]
    optional: bool = False


class Bands(NamedTuple):
    """A load can leave its band by about `room` mean vertices before it misses the limit."""

    bands: list[Band]
    mean_vertex: float
    room: float


def size_bands(model: Model, limit: SizeLimit, slack: float) -> Bands:
    """The bands that take the share `slack` of the way from the likeliest loads to the limits."""
    vertex = limit.total / max(1, int(np.count_nonzero(limit.weights))) or 1.0
    least, most = limit.binding_ends(model.labels)
    if model.problem.exact:
        least = np.maximum(least, 1)
    low, high = _narrowed(
        least, np.minimum(most, limit.weights @ allowed_labels(model)), limit.total
    )
    width = high - low
    is_limited = (least > 0) | (most < limit.total)
    if is_limited.all():
        likely = low + width * np.clip((limit.total - low.sum()) / max(1, width.sum()), 0, 1)
    else:  # A label without a limit takes the rest, so the others press against theirs.
        likely = np.where(most < limit.total, high, low)
    step = max(1, round(vertex), math.ceil(slack * width.max() / _MOST_SLACK_BITS))
    bits = np.rint(slack * width / step).astype(np.int64)
    tops = likely + (high - likely) * np.minimum(1, bits * step / np.maximum(1, width))
    gaps = np.minimum(high - tops, tops - bits * step - low)[is_limited & (high > 0)]
    room = (max(0, gaps.mean() if len(gaps) else 0) + max(0, step - vertex) / 2) / vertex
    alike: dict[tuple[int, int], list[int]] = {}
    for label in np.flatnonzero(is_limited).tolist():
        alike.setdefault((round(2 * tops[label]), int(bits[label])), []).append(label)
    bands = [
        Band(limit, labels, Fraction(halves, 2), [step] * count)
        for (halves, count), labels in alike.items()
    ]
    return Bands(bands, vertex, room)


def _narrowed(least: Array, most: Array, total: int) -> tuple[Array, Array]:
    """A label gets what the others cannot hold, and not what they must have."""
    least = np.minimum(least, most)
    low = np.clip(total - (most.sum() - most), least, most)
    return low, np.clip(total - (least.sum() - least), low, most)
