"""The valid states of a model: a product of small sets of codes, each on variables of its own."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array
from qgcir.encodings.base import allowed_labels
from qgcir.ir import Model

_EITHER = np.array([[0], [1]], dtype=np.int8)


@dataclass(frozen=True, eq=False)
class CodeSet:
    """Each of the `rows` of variables holds one of the `codes`, which are rows of bits.

    The codes start with equal chances, unless a free bit has another chance of `one`.
    """

    codes: Array
    rows: Array
    one: float | None = None

    @property
    def amplitudes(self) -> Array:
        """Of each code in the start state."""
        if self.one is None:
            return np.full(len(self.codes), len(self.codes) ** -0.5)
        return np.sqrt([1 - self.one, self.one])

    @property
    def complete(self) -> bool:
        """Whether any bits are a code."""
        return len(self.codes) == 1 << int(self.codes.shape[1])


def free_bits(variables: Array) -> CodeSet:
    return CodeSet(_EITHER, variables[:, None])


def leaning(sets: list[CodeSet], bits: Array, doubt: float) -> list[CodeSet]:
    """The sets, where each free bit starts as in `bits`, but for the chance `doubt`."""
    made = []
    for found in sets:
        if np.array_equal(found.codes, _EITHER):
            for bit, one in enumerate((doubt, 1 - doubt)):
                made.append(CodeSet(_EITHER, found.rows[bits[found.rows[:, 0]] == bit], one))
        else:
            made.append(found)
    return [found for found in made if len(found.rows)]


def code_sets(model: Model) -> list[CodeSet]:
    """Each variable is in one row. A vertex has the codes of the labels that it may take.

    A bit that does not depend on the rest of its register stands alone, as does any variable
    outside the registers: those of the label count, of witnesses and of slack.
    """
    found: dict[tuple[int, bytes], list[Array]] = defaultdict(list)
    if len(loose := np.flatnonzero(model.owners < 0)):
        found[1, _EITHER.tobytes()].append(loose[:, None])
    for codes, rows in _by_register(model):
        for part, columns in _factors(codes):
            found[len(columns), part.tobytes()].append(rows[:, columns])
    return [
        CodeSet(np.frombuffer(codes, np.int8).reshape(-1, width), np.concatenate(rows))
        for (width, codes), rows in found.items()
    ]


def _by_register(model: Model) -> Iterator[tuple[Array, Array]]:
    """The codes and the distinct variables of each group of vertices that are alike."""
    registers, width = model.registers, model.registers.shape[1]
    if not registers.size:
        return
    # As in `bind`, a pattern has a column's constant, or the first column with its variable.
    _, first, inverse = np.unique(registers, return_index=True, return_inverse=True)
    owners, sources = np.divmod(first[inverse.reshape(registers.shape)], width)
    shared = (owners != np.arange(len(registers))[:, None]) & (registers >= 0)
    _check(not model.scrambled and not shared.any())
    patterns = np.column_stack([np.where(registers < 0, registers, sources), allowed_labels(model)])
    kinds, kind_of = np.unique(patterns, axis=0, return_inverse=True)
    for number, kind in enumerate(kinds):
        pattern, labels = kind[:width], np.flatnonzero(kind[width:])
        codes = model.code.write(labels, width).astype(np.int8)
        with_constants = np.column_stack([codes, np.tile([1, 0], (len(codes), 1))])
        codes = codes[(with_constants[:, pattern] == codes).all(axis=1)]
        _check(len(codes) > 0)
        columns = np.flatnonzero(pattern == np.arange(width))
        yield codes[:, columns], registers[kind_of.ravel() == number][:, columns]


def _check(spell_labels: bool) -> None:
    if not spell_labels:
        message = "a pass has moved, flipped or merged the registers' bits, so no code is known"
        raise error("pipeline", message, help="leave that pass out, or use --mixer x")


def _factors(codes: Array) -> Iterator[tuple[Array, list[int]]]:
    """Each column that is constant or free on its own, and then the rest together."""
    rest = []
    for column in range(codes.shape[1]):
        is_set = codes[:, column] == 1
        if is_set.all() or not is_set.any():
            yield codes[:1, [column]], [column]
        elif 2 * is_set.sum() == len(codes) and _closed_under_flip(codes, column):
            yield _EITHER, [column]
            codes = codes[~is_set]
        else:
            rest.append(column)
    if rest:
        yield codes[:, rest], rest


def _closed_under_flip(codes: Array, column: int) -> bool:
    return 2 * len({row.tobytes() for row in np.delete(codes, column, axis=1)}) == len(codes)
