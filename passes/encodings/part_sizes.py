"""Limits on sizes as penalties: for each label, the square of how far its equation is off.

The exact penalty has slack bits worth 1, 2, 4, ... units, several of which must flip whenever a
vertex moves. `size_bands` gives a light pull toward a band of loads instead. Each of its slack bits
is worth about one vertex, and there may be none: then every load is pulled toward its share of the
total, and the limit itself is not in the model.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.limits import check_limit
from qgcir.encodings import Encoding, InvalidCode
from qgcir.encodings.base import allowed_labels
from qgcir.ir import (
    Block,
    Model,
    Polynomial,
    Rationals,
    Reason,
    Role,
    Template,
    Variables,
    bind,
    shapes,
    slots,
    total,
)
from qgcir.problems.size_ranges import SizeRange, size_ranges
from qgcir.problems.terms.pair_tables import PairTable
from qgcir.problems.terms.sizes import SizeLimit

from .tables import pair_entries
from .weights import Bounds

_MOST_SLACK_BITS = 12


def with_size_penalties(model: Model, encoding: Encoding, bounds: Bounds) -> Model:
    """Add W (load + slack - target)^2 for each label of each range."""
    if not (ranges := size_ranges(model.problem, model.labels, model.least_labels)):
        return model
    bound, text = bounds.size
    weight = bounds.weights(Rationals.of([bound])).at(0)
    weights = {found.limit: weight for found in ranges}
    return with_squares(model, encoding, ranges, weights, Reason("size", bound, text, weight))


def with_squares(
    model: Model,
    encoding: Encoding,
    ranges: Sequence[SizeRange | Band],
    weights: Mapping[SizeLimit, Fraction],
    reason: Reason,
) -> Model:
    """Add the square for each label of each range, at the weight of its limit.

    The squared loads add up to a cost on every pair that shares a label, so they take the
    encoding's own equality test, or a table if some labels have no limit. Only the slack bits are
    new variables.
    """
    if not ranges:
        return model
    blocks = list(_pair_terms(model, encoding, ranges, weights))
    for found in ranges:
        pattern = f"slack bit {{j}} of label {{k0}}'s {found.limit.name}"
        keys = np.array(found.labels)[:, None]
        model, slack = model.with_variables(Variables(pattern, keys, len(found.steps)))
        own = *_vertex_terms(model, encoding, found), *_slack_terms(model, encoding, found, slack)
        blocks += [replace(block, weights=block.weights * weights[found.limit]) for block in own]
    lines = model.problem.lines.get("size", ())
    repeats = len(model.banned) > 0
    bound = (
        replace(part, penalty="size", lines=lines)
        for block in blocks
        for part in bind(block.subset(block.weights.signs() != 0), repeats=repeats)
    )
    return model.with_blocks(bound, reason)


def _pair_terms(
    model: Model,
    encoding: Encoding,
    ranges: Sequence[SizeRange | Band],
    weights: Mapping[SizeLimit, Fraction],
) -> Iterator[Block]:
    weighty = np.flatnonzero(sum(found.limit.weights for found in ranges))
    count = len(weighty) * (len(weighty) - 1) // 2
    advice = "a limit on sizes couples every pair of vertices: solve it with --decompose"
    check_limit("pairs", count, model.problem.span("size"), advice)
    check_limit("terms", encoding.terms(model, count), model.problem.span("size"), advice)
    pairs = weighty[np.column_stack(np.triu_indices(len(weighty), 1))]
    shared = Rationals.full(count, 0)
    for limit in dict.fromkeys(found.limit for found in ranges):
        sizes = Rationals(limit.weights)
        products = sizes[pairs[:, 0]] * sizes[pairs[:, 1]] * (2 * weights[limit])
        limited = [label for found in ranges if found.limit is limit for label in found.labels]
        if len(limited) == model.labels:
            shared += products
            continue
        entries = np.diag(np.bincount(limited, minlength=model.labels))
        for tiling in pair_entries(model, encoding, [PairTable(entries, pairs, products)]):
            yield tiling.weighted(products, Role.SIZE)
    for tiling in encoding.equality(model, pairs):
        yield tiling.weighted(shared, Role.SIZE)


def _vertex_terms(model: Model, encoding: Encoding, found: SizeRange | Band) -> Iterator[Block]:
    """Each vertex's own part of the square, w^2 h^2 - 2 w h target, where h says that it holds."""
    weights = Rationals(found.limit.weights)
    own = weights * (weights - 2 * found.target)
    if len(found.labels) == model.labels and not encoding.validity(model):  # It holds just one.
        yield Block(shapes.CONSTANT, np.zeros((1, 0), int), Rationals.of([own.sum()]), Role.SIZE)
        return
    for label in found.labels:
        held, rows = encoding.holds(model, label)
        yield Block(held, rows, own, Role.SIZE)
        if encoding.invalid_code == InvalidCode.SIGNED_LABELS:
            beyond = held.polynomial * held.polynomial - held.polynomial
            yield Block(Template.of(held.width, beyond), rows, weights * weights, Role.SIZE)


def _slack_terms(
    model: Model, encoding: Encoding, found: SizeRange | Band, slack: Array
) -> Iterator[Block]:
    weights, size = found.limit.weights, model.problem.size
    bits = slots(len(found.steps))
    rest: Polynomial = (
        total(step * bit for step, bit in zip(found.steps, bits, strict=True)) - found.target
    )
    if rest.terms:
        yield Block(
            Template.of(len(bits), rest, rest), slack, Rationals.full(len(slack), 1), Role.SIZE
        )
    for label, own in zip(found.labels, slack.tolist(), strict=True):
        for step, bit in zip(found.steps, own, strict=True):
            template, rows = encoding.holds_if(model, label, True)
            rows = np.column_stack([rows, np.full(size, bit)])
            yield Block(template, rows, Rationals(weights) * (2 * step), Role.SIZE)
        if found.optional:
            # A vertex that weighs nothing does not show in the load, yet it uses the label.
            template, rows = encoding.holds_if(model, label, False)
            rows = np.column_stack([rows, np.full(size, own[-1])])
            yield Block(template, rows, Rationals((weights == 0).astype(np.int64)), Role.SIZE)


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
