"""Limits on sizes as a light pull toward a band of loads.

The exact penalty has slack bits worth 1, 2, 4, ... units, several of which must flip whenever a
vertex moves. Here each slack bit is worth about one vertex, and there may be none: then every
load is pulled toward its share of the total, and the limit itself is not in the model.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qgcir.base.limits import check_limit
from qgcir.encodings import Encoding, InvalidCode
from qgcir.encodings.base import allowed_labels
from qgcir.ir import Block, Model, Rationals, Role, Template, Variables, bind, slots, total
from qgcir.problems.terms.sizes import SizeLimit

_MOST_SLACK_BITS = 12


@dataclass(frozen=True, eq=False)
class Band:
    """Label l pays (load + `step` * slack bits set - `tops[l]`)^2, and has `bits[l]` of those.

    `vertex` is the weight of a mean vertex. A load can leave the band by about `room` of those
    before it misses the limit.
    """

    limit: SizeLimit
    tops: list[Fraction]
    bits: list[int]
    step: int
    vertex: float
    room: float


def band(model: Model, limit: SizeLimit, slack: float) -> Band:
    """The band that takes the share `slack` of the way from even loads to the limits."""
    weights, whole = limit.weights, limit.total
    vertex = whole / max(1, int(np.count_nonzero(weights))) or 1.0
    least, most = limit.ends(model.labels)
    high = np.minimum(weights @ allowed_labels(model), most)
    low = np.minimum(high, np.maximum(least, math.ceil(vertex) if model.problem.exact else 0))
    # What the other labels cannot hold, or must have, narrows each label's range.
    low, high = (
        np.clip(whole - (high.sum() - high), low, high),
        np.clip(whole - (low.sum() - low), low, high),
    )
    even = low + (high - low) * np.clip((whole - low.sum()) / max(1, (high - low).sum()), 0, 1)
    widths = slack * (high - low)
    step = max(1, round(vertex), round(widths.max() / _MOST_SLACK_BITS))
    bits = np.rint(widths / step).astype(np.int64)
    tops = even + (high - even) * np.minimum(1, bits * step / np.maximum(1, high - low))
    gaps = np.minimum(high - tops, tops - bits * step - low)[high > 0]
    room = max(0, gaps.mean() if len(gaps) else 0) / vertex + max(0, step / vertex - 1) / 2
    halves = [Fraction(round(2 * top), 2) for top in tops.tolist()]
    return Band(limit, halves, bits.tolist(), step, vertex, room)


def with_bands(
    model: Model, encoding: Encoding, bands: list[tuple[Band, Fraction]]
) -> tuple[Model, list[Block]]:
    """The model with the slack bits, and the blocks of each band at its weight."""
    problem = model.problem
    weighty = np.flatnonzero(sum(found.limit.weights for found, _ in bands))
    count = len(weighty) * (len(weighty) - 1) // 2
    advice = "a limit on sizes couples every pair of vertices: solve it with --decompose"
    check_limit("pairs", count, model.problem.span("size"), advice)
    check_limit("terms", encoding.terms(model, count), model.problem.span("size"), advice)
    pairs = weighty[np.column_stack(np.triu_indices(len(weighty), 1))]
    products = Rationals.full(count, 0)
    blocks = []
    for found, weight in bands:
        sizes = Rationals(found.limit.weights)
        products += sizes[pairs[:, 0]] * sizes[pairs[:, 1]] * (2 * weight)
        for label, (top, bits) in enumerate(zip(found.tops, found.bits, strict=True)):
            held, rows = encoding.holds(model, label)
            blocks.append(Block(held, rows, sizes * (sizes - 2 * top) * weight, Role.SIZE))
            if encoding.invalid_code == InvalidCode.SIGNED_LABELS:
                beyond = held.polynomial * held.polynomial - held.polynomial
                blocks.append(
                    Block(Template.of(held.width, beyond), rows, sizes * sizes * weight, Role.SIZE)
                )
            pattern = f"slack bit {{j}} of label {{k0}}'s {found.limit.name}"
            model, slack = model.with_variables(Variables(pattern, np.array([[label]]), bits))
            rest = total(found.step * bit for bit in slots(bits)) - top
            blocks.append(
                Block(Template.of(bits, rest, rest), slack, Rationals.of([weight]), Role.SIZE)
            )
            if bits:
                template, rows = encoding.holds_if(model, label, True)
                rows = np.column_stack([rows.repeat(bits, axis=0), np.tile(slack[0], problem.size)])
                blocks.append(
                    Block(template, rows, sizes.repeat(bits) * (2 * found.step * weight), Role.SIZE)
                )
    blocks += [tiling.weighted(products, Role.SIZE) for tiling in encoding.equality(model, pairs)]
    repeats = len(model.banned) > 0 and encoding.invalid_code == InvalidCode.SIGNED_LABELS
    return model, [
        part
        for block in blocks
        if all(f.terms for f in block.template.factors)
        for part in bind(block.subset(block.weights.signs() != 0), repeats=repeats)
    ]
