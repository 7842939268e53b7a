"""What each kind of term provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from qgcir.base.exact import Array, Rationals
from qgcir.base.keyed_text import Section

# Labellings are scored in batches of so many entries.
CELLS_AT_ONCE = 4_000_000


class About(NamedTuple):
    """A feature's `words` in a message, and the key of `Problem.lines` that states it."""

    words: str
    part: str
    tells_labels_apart: bool = False


@dataclass(frozen=True, eq=False)
class Kind(ABC):
    """A problem's terms of one kind. Each field is the problem's field of that name.

    Methods that make terms return the values of those fields, by name.
    """

    names: Sequence[Hashable]
    label_names: tuple[Hashable, ...]

    features: ClassVar[dict[str, About]]
    # Its keys in IR text.
    keys: ClassVar[tuple[str, ...]]
    # A limit binds a labelling as a whole, so its breaches are few, and are listed first.
    is_limit: ClassVar[bool] = False

    def named(self, labellings: Array) -> Array:
        """The labellings, with any label past the last name as the last. That is a violation."""
        return np.minimum(labellings, len(self.label_names) - 1)

    @abstractmethod
    def present(self) -> dict[str, object]:
        """For each of the `features`, a value that is true if these terms have it."""

    def objectives(self, labellings: Array) -> Rationals | int:
        """What the terms add to the objective of each row of labels."""
        return 0

    @abstractmethod
    def violations(self, labellings: Array) -> Array | int:
        """For each row of labels: the rules it breaks, plus its distance from each limit."""

    @abstractmethod
    def breaches(self, labelling: Array) -> Iterator[str]:
        """The violations of one labelling, in words."""

    def relabelled(self, target: Array, size: int) -> dict[str, Any]:
        """The terms on `size` vertices, with v as `target[v]`, or dropped where that is -1."""
        return {}

    def label_traits(self) -> Iterator[Array]:
        """Tables with a column for each label. Labels whose columns all agree can be swapped."""
        yield from ()

    @abstractmethod
    def faults(self) -> Iterator[str]:
        """What is malformed. Take only the first."""

    @abstractmethod
    def printed(self) -> Iterator[str]:
        """Lines of IR text."""

    @classmethod
    @abstractmethod
    def parsed(cls, section: Section) -> dict[str, Any]:
        """The inverse of `printed`."""
