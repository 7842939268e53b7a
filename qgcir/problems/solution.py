"""A labelling, with its value recomputed from the problem."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import InitVar, dataclass, field, fields
from fractions import Fraction
from itertools import islice
from os import PathLike
from typing import Any

import numpy as np

from qgcir.base.exact import Array, plain_number
from qgcir.display import notebook, shortened
from qgcir.display.sketch import Sketch
from qgcir.problems.contributions import Contribution, contributions
from qgcir.problems.problem import Problem, labels_used
from qgcir.problems.sketching import sketch_of

_LABELS_IN_REPR = 20


@dataclass(frozen=True, repr=False)
class Solution:
    """A label for each vertex, judged by the problem itself."""

    # By vertex. A label is the problem's name for it, or else a number from 0, without gaps.
    labels: dict[Hashable, Any]
    # Whether it meets every rule and limit.
    feasible: bool
    # The objective as a fraction.
    exact_objective: Fraction
    # The number of parts.
    labels_used: int
    # sampler, polish, presolve, heuristic, start, or user for one that was only scored.
    found_by: str = "sampler"
    label_names: tuple[Hashable, ...] = field(default=(), kw_only=True, repr=False)
    # The `line`, `text` and `value` of each cost in the spec.
    contributions: tuple[Contribution, ...] = field(
        default=(), kw_only=True, repr=False, compare=False
    )
    # The graph, for `plot`. As it is no field, `asdict` and comparisons pass it by.
    sketch: InitVar[Sketch | None] = field(default=None, kw_only=True)

    def __post_init__(self, sketch: Sketch | None) -> None:
        object.__setattr__(self, "sketch", sketch)

    @classmethod
    def of(cls, problem: Problem, labelling: Array, found_by: str = "sampler") -> Solution:
        """The solution that gives vertex v the label `labelling[v]`, renumbered if need be."""
        rows, names = np.asarray(labelling)[None], problem.label_names
        if not names or rows.max(initial=0) >= len(names):
            rows = problem.numbered(rows)
        objective, used = problem.objectives(rows).at(0), int(labels_used(rows)[0])
        labels = [names[label] for label in rows[0].tolist()] if names else rows[0].tolist()
        is_feasible = not problem.violations(rows)[0]
        return cls(
            dict(zip(problem.names, labels, strict=True)),
            is_feasible,
            objective,
            used,
            found_by,
            label_names=names,
            contributions=contributions(
                problem.prices, rows[0], max(used, problem.paid), objective
            ),
            sketch=sketch_of(problem, rows[0], objective, is_feasible),
        )

    def name_of(self, label: int) -> Hashable:
        return self.label_names[label] if self.label_names else label

    def numbers(self) -> Array:
        """Each vertex's label as a number, in the order of the vertices."""
        number = {name: position for position, name in enumerate(self.label_names)}
        labels = self.labels.values()
        return np.array([number[label] for label in labels] if number else list(labels), np.int64)

    @property
    def objective(self) -> int | float:
        """The sum of the costs, as an int or a float."""
        return plain_number(self.exact_objective)

    @property
    def parts(self) -> dict[Any, list[Hashable]]:
        """The vertices of each label that is used, in the order of the labels."""
        numbers = self.numbers()
        parts: dict[Any, list[Hashable]] = {
            self.name_of(n): [] for n in np.unique(numbers).tolist()
        }
        for vertex, label in self.labels.items():
            parts[label].append(vertex)
        return parts

    def plot(
        self, path: str | PathLike[str] | None = None, *, layout: str = "auto", ax: Any = None
    ) -> Any:
        """A picture of the answer, as a Matplotlib figure: a new one, or that of `ax`.

        It is also written to `path`, whose name ends in .png, .svg or .pdf. The `layout` "cards"
        lists the members of each label, "graph" draws the graph in its own shape, whatever
        positions it came with, and "parts" draws it with each part gathered.
        """
        from qgcir.display.answer import answer_figure
        from qgcir.display.figures import saved

        sketch, labels = vars(self).get("sketch") or Sketch("solution"), self.numbers()
        parts = self.label_names or [f"label {n}" for n in range(labels.max(initial=0) + 1)]
        figure = answer_figure(sketch, list(self.labels), labels, list(map(str, parts)), layout, ax)
        return saved(figure, path)

    def to_json(self) -> dict[str, Any]:
        return {
            "labels": {str(name): label for name, label in self.labels.items()},
            "feasible": self.feasible,
            "objective": self.objective,
            "labels_used": self.labels_used,
            "found_by": self.found_by,
            "contributions": [part.to_json() for part in self.contributions],
        }

    def __repr__(self) -> str:
        shown = {
            each.name: repr(getattr(self, each.name)) for each in fields(self)[1:] if each.repr
        }
        first = islice(self.labels.items(), _LABELS_IN_REPR)
        labels = [
            f"{shortened(repr(vertex), 40)}: {shortened(repr(label), 40)}"
            for vertex, label in first
        ]
        if len(self.labels) > len(labels):
            labels.append(f"... {len(self.labels) - len(labels):,} more")
        rest = ", ".join(f"{name}={value}" for name, value in shown.items())
        return f"{type(self).__name__}(labels={{{', '.join(labels)}}}, {rest})"

    def _repr_html_(self) -> str:
        parts = [
            (str(label), len(part), notebook.listed(part)) for label, part in self.parts.items()
        ]
        lines = [(part.line, part.value, part.text) for part in self.contributions if part.line]
        return notebook.card(
            f"{type(self).__name__}: {self._standing()}",
            notebook.facts(
                [
                    ("objective", self.exact_objective),
                    ("labels used", self.labels_used),
                    ("found by", self.found_by),
                ]
            ),
            notebook.grid(("label", "size", "vertices"), parts),
            notebook.grid(("line", "adds", "statement"), lines if len(lines) > 1 else []),
        )

    def _standing(self) -> str:
        return "feasible" if self.feasible else "not feasible"


def best_row(problem: Problem, labellings: Array) -> int:
    """The row with the fewest violations and, among those, the lowest objective."""
    violations = problem.violations(labellings)
    closest = np.flatnonzero(violations == violations.min())
    return int(closest[problem.objectives(labellings[closest]).numerators.argmin()])
