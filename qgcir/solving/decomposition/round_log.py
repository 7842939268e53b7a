"""The file that a decomposed run keeps, and the way from it back to the best labelling.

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

import numpy as np

from qgcir.base.diagnostics import Span, error, placed
from qgcir.base.exact import Array
from qgcir.problems.problem import Problem
from qgcir.solving.answer import Answer, Sampling
from qgcir.solving.contest import Contest
from qgcir.solving.decomposition.rounds import Offer, Relabelling
from qgcir.solving.decomposition.walker import PairIndex, Walker
from qgcir.solving.paid.read_log import ReadLog
from qgcir.solving.settings import Settings
from qgcir.targets.decoding.map_file import problem_map_bytes
from qgcir.targets.decoding.sample_files import (
    ROUNDS_FORMAT,
    SavedRounds,
    raw_reads_line,
    sample_set,
    unembed,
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


def best_of_rounds(problem: Problem, files: Sequence[SavedRounds], settings: Settings) -> Answer:
    """The best labelling that saved runs reached, or what polishing makes of it."""
    return _Saved(problem, files, settings).solve()


class _Saved(Contest):
    def __init__(self, problem: Problem, files: Sequence[SavedRounds], settings: Settings) -> None:
        super().__init__(problem, settings)
        index = PairIndex(problem)
        self.runs = [_Replay(index, saved) for saved in files]

    def run(self) -> None:
        for labels, found_by in (run.best() for run in self.runs):
            self.offer(labels[self.problem.groups], found_by)
        if self.settings.polish and self.can_improve():
            self.polish([])

    def sampling(self) -> Sampling:
        return {
            "reads": sum(run.reads for run in self.runs),
            "submissions": sum(run.submissions for run in self.runs),
            "decomposition": {"runs": len(self.runs)},
        }


class _Replay:
    """Takes the steps of a saved run again. Their values come from the problem, not the file."""

    def __init__(self, index: PairIndex, saved: SavedRounds) -> None:
        name, lines = saved.name, saved.lines
        self._index, self._walkers = index, dict[int, Walker]()
        self.reads = self.submissions = 0
        for at, (number, line) in enumerate(lines):
            try:
                with placed(Span(name, number)):
                    self._take(line, is_first=at == 0, is_last=at == len(lines) - 1)
            except (KeyError, TypeError, ValueError, IndexError, AttributeError, OverflowError):
                message = "these saved rounds are damaged"
                raise error("samples", message, Span(name, number)) from None

    def best(self) -> tuple[Array, str]:
        """The best labelling, and who found it."""
        leader = min(self._walkers.values(), key=lambda walker: walker.record, default=None)
        if leader and leader.record < Walker(self._index, self._start).value:
            return leader.record_labels(), "sampler"
        return self._start, self._found_by

    def _take(self, line: Any, is_first: bool, is_last: bool) -> None:
        if line["format"] != ROUNDS_FORMAT:
            raise ValueError
        if line["version"] != ROUNDS_VERSION:
            message = f"the rounds have version {line['version']}; this qgcir reads version 1"
            raise error("samples", message, help="upgrade qgcir")
        if is_first:
            if line["problem"] != problem_digest(self._index.problem):
                remedy = "decode them with the map that was written beside them"
                raise error("wrong-model", "these rounds are of another problem", help=remedy)
            self._start = self._checked(range(self._index.size), line["start"])[1]
            self._found_by = "heuristic" if line["found_by"] == "heuristic" else "start"
        elif "steps" in line:
            for number, vertices, labels in line["steps"]:
                walker = self._walker(number)
                walker.move(*self._checked(vertices, labels))
                walker.keep_if_record()
        else:
            samples, _ = unembed(sample_set(line["sampleset"]), line["chains"])
            self.reads += int(line.get("reads", samples.counts.sum()))
            self.submissions += 1
            if is_last:
                self._try_reads(line["models"], samples.bits)

    def _try_reads(self, models: list[Any], bits: Array) -> None:
        """The run ended before it could follow these, so try each by itself."""
        for model in models:
            walker = self._walker(model["walker"])
            for read in bits[:, : len(model["moves"])]:
                taken = [move for move, bit in zip(model["moves"], read, strict=True) if bit]
                vertices, labels = self._checked(
                    *([entry for move in taken for entry in move[side]] for side in (0, 1))
                )
                old = walker.labels[vertices]
                walker.move(vertices, labels)
                walker.keep_if_record()
                walker.move(vertices, old)
            bits = bits[:, model["variables"] :]

    def _walker(self, number: int) -> Walker:
        if number not in self._walkers:
            self._walkers[number] = Walker(self._index, self._start)
        return self._walkers[number]

    def _checked(self, vertices: Sequence[int], labels: Sequence[int]) -> tuple[Array, Array]:
        for values, end in ((vertices, self._index.size), (labels, self._index.label_range)):
            if not all(type(value) is int and 0 <= value < end for value in values):
                raise ValueError
        if not len(set(vertices)) == len(vertices) == len(labels):
            raise ValueError
        return np.array(vertices, dtype=np.int64), np.array(labels, dtype=np.int64)
