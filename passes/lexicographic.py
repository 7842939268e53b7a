"""The paper's lexicographic label penalty."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from qgcir.base.diagnostics import warning
from qgcir.encodings.registry import find_encoding
from qgcir.ir import Charge, Feature, Model, Role, shapes
from qgcir.pipeline import Pass, Result


@dataclass(frozen=True)
class Lexicographic(Pass):
    """Charge (n + 1)^k for bit k of every label, and scale all else above the range of that.

    The scale is (n + 1)^L over the model's step, so the penalty only chooses among the old ground
    states. For colouring that is the paper's adjacency weight. The least labels in this order
    need not be the fewest, so where lambda counts the guarantee is "feasible".
    """

    name = "lexicographic"
    chosen_by = "--count lexicographic"
    handles = (
        Feature.PRESOLVED
        | Feature.LIMITED
        | Feature.TABLES
        | Feature.ANY_ENCODING
        | Feature.ANY_CHARGE
        | Feature.SCALED
        | Feature.CODE_MIXER
    )
    proved = True

    def unmet(self, model: Model) -> str | None:
        if any(block.role == Role.COUNT for block in model.blocks):
            return "labels that no pass has counted yet"
        return None

    def apply(self, model: Model) -> Result:
        problem, size = model.problem, model.problem.size
        by_bit = [(size + 1) ** bit for bit in range(shapes.code_bits(model.labels))]
        spread = size * sum(by_bit)
        step = model.step or Fraction(1)
        # Energies differ by whole steps, so a margin that is known at all is at least one.
        model = replace(model, margin=max(model.margin, step)) if model.margin else model
        scaled = model.scaled((spread + 1) / step)
        above = " All is scaled above the range of the lexicographic penalty."
        reasons = [replace(r, bound=r.bound + spread, text=r.text + above) for r in scaled.reasons]
        lines = problem.lines.get("lambda", ())
        priced = find_encoding(model.scheme).priced(model, by_bit)
        scaled = replace(
            scaled.with_blocks(replace(block, lines=lines) for block in priced).weakened(
                model.guarantee
            ),
            reasons=tuple(reasons),
            charge=Charge.LEXICOGRAPHIC,
            margin=scaled.margin - spread if scaled.margin else scaled.margin,
        )
        if not problem.counts_labels:
            return Result(scaled)
        message = "the lexicographic penalty prefers low labels, which need not be the fewest"
        if len(problem.pairs):
            message = "under the lexicographic penalty, lambda only breaks ties among the costs"
        remedy = "-O1 with `--count exact`, the default, guarantees an optimum"
        caution = warning("guarantee", message, problem.span("lambda"), remedy)
        return Result(scaled, diagnostics=(caution,))
