"""What an encoding must provide."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Block, Model, Polynomial, Rationals, Reason, Role

from .weights import Needs


@dataclass(frozen=True, eq=False)
class Mismatch:
    """A linear form in each vertex's `columns`: 0 if it holds a label, else from 1 to `most`."""

    form: Polynomial
    columns: Array
    most: int


class Scheme(ABC):
    """One way to hold labels in bits. Every method but `allocate` reads `model.registers`."""

    @abstractmethod
    def terms(self, model: Model, pairs: int) -> int:
        """About how many terms the blocks for the vertices and `pairs` pairs will bind."""

    @abstractmethod
    def allocate(self, model: Model) -> tuple[Model, Array]:
        """The model with the vertices' variables, and their registers."""

    @abstractmethod
    def equality(self, model: Model, pairs: Array, weights: Rationals, role: Role) -> list[Block]:
        """Blocks for the sum of `weights` over the `pairs` that share a label."""

    @abstractmethod
    def validity(self, model: Model, needs: Needs) -> tuple[list[Block], Reason]:
        """Blocks that keep every register on the code of a label."""

    @abstractmethod
    def marks(self, model: Model, label: int) -> Array:
        """For each vertex, bits that are all 1 at `label`, and not all 1 at any lower label."""

    @abstractmethod
    def mismatch(self, model: Model, label: int) -> Mismatch: ...

    @abstractmethod
    def prices(self, by_bit: list[int], labels: int) -> list[int]:
        """A weight for each register bit, so that label c costs `by_bit` summed over c's 1s."""


def allowed_labels(model: Model) -> Array:
    """A vertex-by-label table of what pins and bans leave open."""
    allowed = np.ones((model.problem.size, model.labels), dtype=bool)
    allowed[model.banned[:, 0], model.banned[:, 1]] = False
    allowed[model.pins[:, 0]] = False
    allowed[model.pins[:, 0], model.pins[:, 1]] = True
    return allowed


def label_prices(by_bit: list[int], labels: int) -> list[int]:
    return [sum(p for bit, p in enumerate(by_bit) if label >> bit & 1) for label in range(labels)]


def encoding_reason(bounds: Rationals, text: str) -> Reason:
    return Reason("encoding", Rationals.concatenate([bounds, Rationals.of([0])]).max(), text)
