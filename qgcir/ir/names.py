"""What each variable of a model means, in words."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import overload

from qgcir.ir.model import Model


class Names(Sequence[str]):
    """What each variable means, worded only when asked for."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._starts = [0, *accumulate(map(len, model.variables))]

    def __len__(self) -> int:
        return self._starts[-1]

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[variable] for variable in range(len(self))[index]]
        variable = range(len(self))[index]
        run = bisect_right(self._starts, variable) - 1
        problem = self._model.problem
        # Exchangeable labels get their names only once they are decoded.
        labels = () if problem.exchangeable else problem.label_names
        return self._model.variables[run].describe(
            variable - self._starts[run], problem.names, labels
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"Names({self[:4]}{' ...' if len(self) > 4 else ''})"
