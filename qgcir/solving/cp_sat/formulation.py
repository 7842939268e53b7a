"""What the two ways to state a problem for CP-SAT have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from ortools.sat.python.cp_model import CpModel

from qgcir.base.exact import Array
from qgcir.solving.cp_sat.task import Task


class Formulation(ABC):
    """The constraints of a task, without an objective.

    `together` has a bit for each open cost, and `parts` counts the labels. Each solution gives a
    feasible labelling that pays no more than these say. Each feasible labelling within
    `Task.most_labels` has a solution that pays no more than it does, on any pair or for labels.
    """

    together: list[Any]
    parts: Any

    def __init__(self, task: Task) -> None:
        self.task, self.problem, self.model = task, task.problem, CpModel()

    @abstractmethod
    def terms(self) -> int:
        """About how many variables `build` will write into constraints."""

    @abstractmethod
    def build(self) -> None:
        """Fill `model`, and set `together` and `parts`."""

    @abstractmethod
    def labelling(self, values: Array) -> Array:
        """From the value of each variable."""

    def new_bit(self) -> Any:
        return self.model.new_bool_var("")
