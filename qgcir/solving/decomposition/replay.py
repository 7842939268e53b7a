"""From the files of decomposed runs back to the best labelling."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.base.exact import Array
from qgcir.problems.problem import Problem
from qgcir.solving.answer import Answer, Sampling
from qgcir.solving.contest import Contest
from qgcir.solving.decomposition.round_log import ROUNDS_VERSION, problem_digest
from qgcir.solving.decomposition.walker import PairIndex, Walker
from qgcir.solving.settings import Settings
from qgcir.targets.decoding.sample_files import ROUNDS_FORMAT, SavedRounds, sample_set, unembed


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
        self._links, self._walkers = index, dict[int, Walker]()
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
            if line["problem"] != problem_digest(self._links.problem):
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
            self._walkers[number] = Walker(self._links, self._start)
        return self._walkers[number]

    def _checked(self, vertices: Sequence[int], labels: Sequence[int]) -> tuple[Array, Array]:
        for values, end in ((vertices, self._links.size), (labels, self._links.label_range)):
            if not all(type(value) is int and 0 <= value < end for value in values):
                raise ValueError
        if not len(set(vertices)) == len(vertices) == len(labels):
            raise ValueError
        return np.array(vertices, dtype=np.int64), np.array(labels, dtype=np.int64)
