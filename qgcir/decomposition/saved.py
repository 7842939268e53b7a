"""The file that a decomposed run keeps, and the way from it to the best labelling.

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

from qgcir.annealing.read_log import ReadLog
from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.base.exact import Array
from qgcir.decoding.map_file import problem_map_bytes
from qgcir.decoding.sample_files import (
    ROUNDS_FORMAT,
    SavedRounds,
    raw_reads_line,
    sample_set,
    unembed,
)
from qgcir.decoding.samples import Samples
from qgcir.decomposition.course import Offer
from qgcir.decomposition.links import Links
from qgcir.decomposition.rounds import Step
from qgcir.decomposition.walker import Walker
from qgcir.problems.problem import Problem

ROUNDS_VERSION = 1


class RoundLog:
    """Writes the file. The start waits for the first reads, so a run without any leaves none."""

    def __init__(self, prefix: Path, problem: Problem, links: Links, start: Array, by: str) -> None:
        self.file = ReadLog(prefix, problem_map_bytes(problem))
        self._first = _line(problem=_digest(links.problem), start=start.tolist(), found_by=by)

    def reads_line(
        self, offers: Sequence[Offer], found: Any, chains: list[list[int]], timing: Any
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
        line = _line(models=models, chains=chains, sampleset=raw["sampleset"])
        return line if self.file.lines else self._first + line

    def keep_samples(self, offers: Sequence[Offer], parts: Sequence[Samples]) -> None:
        """Save reads that came as bits, and not from qubits."""
        import dimod

        for part in parts:
            found = dimod.SampleSet.from_samples(
                part.bits, "BINARY", 0, num_occurrences=part.counts
            )
            self._keep(self.reads_line(offers, found, [[v] for v in found.variables], {}))

    def keep_steps(self, steps: Iterable[Step]) -> None:
        self._keep(_line(steps=[[s.walker, s.vertices.tolist(), s.labels.tolist()] for s in steps]))

    def _keep(self, line: bytes) -> None:
        try:
            self.file.keep(line)
        except OSError as cause:
            raise error("output", f"cannot save to {self.file.path}: {cause.strerror}") from None


class Replay:
    """Takes the steps of a saved run again. Their values come from the problem, not the file."""

    def __init__(self, links: Links, saved: SavedRounds) -> None:
        name, lines = saved.name, saved.lines
        self._links, self._walkers = links, dict[int, Walker]()
        self.reads = self.submissions = 0
        for at, (number, line) in enumerate(lines):
            try:
                self._take(line, is_first=at == 0, is_last=at == len(lines) - 1)
            except QgcError as failure:
                found = failure.diagnostic
                raise error(found.code, found.message, Span(name, number), found.help) from None
            except (KeyError, TypeError, ValueError, IndexError, AttributeError, OverflowError):
                message = "these saved rounds are damaged"
                raise error("samples", message, Span(name, number)) from None

    def best(self) -> tuple[Array, str]:
        """The best labelling, and who found it."""
        leader = min(self._walkers.values(), key=lambda walker: walker.record, default=None)
        if leader and leader.record < Walker(self._links, self._start).value:
            return leader.record_labels(), "sampler"
        return self._start, self._found_by

    def _take(self, line: Any, is_first: bool, is_last: bool) -> None:
        if line["format"] != ROUNDS_FORMAT:
            raise ValueError
        if line["version"] != ROUNDS_VERSION:
            message = f"the rounds have version {line['version']}; this qgcir reads version 1"
            raise error("samples", message, help="upgrade qgcir")
        if is_first:
            if line["problem"] != _digest(self._links.problem):
                remedy = "decode them with the map that was written beside them"
                raise error("wrong-model", "these rounds are of another problem", help=remedy)
            self._start = self._checked(range(self._links.size), line["start"])[1]
            self._found_by = "heuristic" if line["found_by"] == "heuristic" else "start"
        elif "steps" in line:
            for number, vertices, labels in line["steps"]:
                walker = self._walker(number)
                walker.move(*self._checked(vertices, labels))
                walker.keep_if_record()
        else:
            samples, _ = unembed(sample_set(line["sampleset"]), line["chains"])
            self.reads += int(samples.counts.sum())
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
            self._walkers[number] = Walker(self._links, self._start)
        return self._walkers[number]

    def _checked(self, vertices: Sequence[int], labels: Sequence[int]) -> tuple[Array, Array]:
        for values, end in ((vertices, self._links.size), (labels, self._links.most_labels)):
            if not all(type(value) is int and 0 <= value < end for value in values):
                raise ValueError
        if not len(set(vertices)) == len(vertices) == len(labels):
            raise ValueError
        return np.array(vertices, dtype=np.int64), np.array(labels, dtype=np.int64)


def _line(**entries: Any) -> bytes:
    document = {"format": ROUNDS_FORMAT, "version": ROUNDS_VERSION, **entries}
    return (json.dumps(document) + "\n").encode()


def _digest(problem: Problem) -> str:
    """The same on every machine, and after the problem has been through a map."""
    costs = problem.costs.reduced()
    parts = (
        [problem.size, problem.limit, problem.exact, str(problem.label_cost), costs.denominator],
        *(array.tolist() for array in (problem.pairs, costs.numerators, problem.different)),
    )
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]
