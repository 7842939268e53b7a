"""The paper's lexicographic label penalty."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from qgcir.base.diagnostics import warning
from qgcir.ir import Block, Model, Rationals, Role, bind, shapes
from qgcir.pipeline import Pass, Result

from .encodings.reweighting import unmet_for_reweighting
from .encodings.schemes import BY_NAME


@dataclass(frozen=True)
class Lexicographic(Pass):
    """Charge (n + 1)^k for bit k of every label, and scale all else above the range of that.

    The scale is (n + 1)^L over the model's step, so the penalty only chooses among the old ground
    states. For colouring that is the paper's adjacency weight. The least labels in this order
    need not be the fewest, so where lambda counts the guarantee is "feasible".
    """

    name = "lexicographic"
    proved = True

    def unmet(self, model: Model) -> str | None:
        if any(block.role == Role.COUNT for block in model.blocks):
            return "labels that no pass has counted yet"
        return unmet_for_reweighting(model)

    def apply(self, model: Model) -> Result:
        problem, size = model.problem, model.problem.size
        by_bit = [(size + 1) ** bit for bit in range(shapes.code_bits(model.labels))]
        spread = size * sum(by_bit)
        scaled = model.scaled((spread + 1) / (model.step or Fraction(1)))
        above = " All is scaled above the range of the lexicographic penalty."
        reasons = [replace(r, bound=r.bound + spread, text=r.text + above) for r in scaled.reasons]
        prices = Rationals.of(BY_NAME[model.scheme].prices(by_bit, model.labels))
        charged = prices.signs() != 0
        rows = model.registers[:, charged].T.reshape(-1, 1)
        lines = problem.lines.get("lambda", ())
        block = Block(shapes.LINEAR, rows, prices[charged].repeat(size), Role.COUNT, lines=lines)
        scaled = replace(scaled.with_blocks(bind(block)), reasons=tuple(reasons), counted=True)
        scaled = scaled.weakened(model.guarantee)
        if not problem.counts_labels:
            return Result(scaled)
        message = "the lexicographic penalty prefers low labels, which need not be the fewest"
        if len(problem.pairs):
            message = "under the lexicographic penalty, lambda only breaks ties among the costs"
        remedy = "-O1 with `--count exact`, the default, guarantees an optimum"
        caution = warning("guarantee", message, problem.span("lambda"), remedy)
        return Result(scaled, diagnostics=(caution,))
