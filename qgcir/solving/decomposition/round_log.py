"""The file that a decomposed run keeps.

Each line is JSON. The first has the `start`. Then each submission has a line of raw reads, with
the `chains` and the moves of its `models`, written as they arrive; and a line with the `steps`
that the walkers took on them.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array
from qgcir.problems.problem import Problem
from qgcir.solving.decomposition.rounds import Offer, Relabelling
from qgcir.solving.decomposition.walker import PairIndex
from qgcir.solving.paid.read_log import ReadLog
from qgcir.targets.decoding.map_file import problem_map_bytes
from qgcir.targets.decoding.sample_files import (
    ROUNDS_FORMAT,
    raw_reads_line,
)
from qgcir.targets.decoding.samples import Samples

ROUNDS_VERSION = 1


class RoundLog:
    """Writes the file. The start waits for the first reads, so a run without any leaves none."""

    def __init__(
        self, prefix: Path, problem: Problem, index: PairIndex, start: Array, by: str
    ) -> None:
        self.file = ReadLog(prefix, problem_map_bytes(problem))
        self._first = _line(
            problem=problem_digest(index.problem), start=start.tolist(), found_by=by
        )

    def reads_line(
        self, offers: Sequence[Offer], found: Any, chains: list[list[int]], timing: Any, **more: Any
    ) -> bytes:
        """The text for one sample set. A model's variables past its moves are auxiliaries."""
        raw = json.loads(raw_reads_line(found, chains, "", timing))
        models = [
            {
                "walker": offer.walker,
                "variables": offer.model.size,
                "moves": [[move.vertices, move.labels] for move in offer.model.moves],
            }
            for offer in offers
        ]
        line = _line(models=models, chains=chains, sampleset=raw["sampleset"], **more)
        return line if self.file.lines else self._first + line

    def samples_line(self, offers: Sequence[Offer], samples: Samples, **more: Any) -> bytes:
        """The same for reads that came as bits, and not from chains."""
        import dimod

        found = dimod.SampleSet.from_samples(
            samples.bits, "BINARY", 0, num_occurrences=samples.counts
        )
        return self.reads_line(offers, found, [[v] for v in found.variables], {}, **more)

    def keep_samples(self, offers: Sequence[Offer], parts: Sequence[Samples]) -> None:
        for part in parts:
            self._keep(self.samples_line(offers, part))

    def keep_steps(self, steps: Iterable[Relabelling]) -> None:
        self._keep(_line(steps=[[s.walker, s.vertices.tolist(), s.labels.tolist()] for s in steps]))

    def _keep(self, line: bytes) -> None:
        try:
            self.file.keep(line)
        except OSError as cause:
            raise error("output", f"cannot save to {self.file.path}: {cause.strerror}") from None


def _line(**entries: Any) -> bytes:
    document = {"format": ROUNDS_FORMAT, "version": ROUNDS_VERSION, **entries}
    return (json.dumps(document) + "\n").encode()


def problem_digest(problem: Problem) -> str:
    """The same on every machine, and after the problem has been through a map."""
    costs = problem.costs.reduced()
    parts = (
        [problem.size, problem.limit, problem.exact, str(problem.label_cost), costs.denominator],
        *(array.tolist() for array in (problem.pairs, costs.numerators, problem.different)),
        *([limit.weights.tolist(), limit.least, limit.most] for limit in problem.sizes),
        *problem.forbidden.tolist(),
        *map(str, problem.vertex_costs.tolist()),
        *(
            [table.entries.tolist(), table.pairs.tolist(), list(map(str, table.weights.tolist()))]
            for table in (*problem.pair_costs, *problem.pair_rules)
        ),
        *(limit.by_label.tolist() for limit in problem.sizes if limit.by_label is not None),
    )
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]
