"""Replay the passes' records in reverse."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

from qgcir.base.diagnostics import Diagnostic, QgcWarning, Span, warning
from qgcir.base.exact import Array
from qgcir.ir import ReadLabels, Record
from qgcir.problems.problem import Problem
from qgcir.problems.solution import Solution, best_row
from qgcir.targets.decoding.samples import as_samples, is_bit_strings

_ROWS_JUDGED = 1000


@dataclass(frozen=True, eq=False)
class Decoder:
    """The source problem, and the way back to it from a model of so many `variables`."""

    problem: Problem
    records: tuple[Record, ...]
    variables: int
    ancillas: int = 0

    @property
    def finder(self) -> str:
        """Who has the credit for a decoded sample: presolve, if that left no label open."""
        readers = (record for record in self.records if isinstance(record, ReadLabels))
        left_open = self.variables and any((reader.registers >= 0).any() for reader in readers)
        return "sampler" if left_open else "presolve"

    def labellings(self, bits: Array) -> Array:
        """A row of labels, numbered as in a solution, for each row of bits."""
        for record in reversed(self.records):
            bits = record.undo(bits)
        return self.problem.numbered(bits)

    def decode(self, samples: Any) -> Solution:
        """The solution of one sample, or the best of many by the problem's own objective."""
        bits = as_samples(samples, self.variables, self.ancillas).bits
        for doubt in self.doubts_on_order(bits) if is_bit_strings(samples) else ():
            warnings.warn(doubt.render(), QgcWarning, stacklevel=3)
        labellings = self.labellings(bits)
        return Solution.of(
            self.problem, labellings[best_row(self.problem, labellings)], self.finder
        )

    def doubts_on_order(self, bits: Array, span: Span | None = None) -> tuple[Diagnostic, ...]:
        """A warning if rows that came as bit strings would be better solutions read backward."""
        given, mirrored = (
            (self.problem.violations(labels).sum(), self.problem.objectives(labels).sum())
            for labels in map(self.labellings, (bits[:_ROWS_JUDGED], bits[:_ROWS_JUDGED, ::-1]))
        )
        if given <= mirrored:
            return ()
        message = "these bit strings are read with variable 0 first, but score better backward"
        remedy = "Qiskit's `get_bitstrings()` has it last: pass the result or `get_counts()`"
        return (warning("bit-order", message, span, remedy),)
