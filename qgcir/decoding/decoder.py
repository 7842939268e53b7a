"""Replay the passes' records in reverse."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgcir.base.exact import Array
from qgcir.decoding.samples import as_samples
from qgcir.ir import Record
from qgcir.problems.problem import Problem
from qgcir.problems.solution import Solution, best_row


@dataclass(frozen=True, eq=False)
class Decoder:
    """The source problem, and the way back to it from a model of so many `variables`."""

    problem: Problem
    records: tuple[Record, ...]
    variables: int
    ancillas: int = 0

    def labellings(self, bits: Array) -> Array:
        """A row of labels, numbered as in a solution, for each row of bits."""
        for record in reversed(self.records):
            bits = record.undo(bits)
        return self.problem.numbered(bits)

    def decode(self, samples: Any) -> Solution:
        """The solution of one sample, or the best of many by the problem's own objective."""
        labellings = self.labellings(as_samples(samples, self.variables, self.ancillas).bits)
        found_by = "sampler" if self.variables else "presolve"
        return Solution.of(self.problem, labellings[best_row(self.problem, labellings)], found_by)
