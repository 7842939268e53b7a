"""An encoding made from nothing but a table of codes."""

from __future__ import annotations

import inspect
from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array
from qgcir.base.limits import check_limit
from qgcir.base.plugins import plugin_failure
from qgcir.encodings.base import Encoding, InvalidCode, Mismatch, label_prices, with_whole_registers
from qgcir.ir import Block, Model, Polynomial, Rationals, Role, Template, Tiling, bind, slots, total
from qgcir.ir.codes import TableCode


class TableEncoding(Encoding):
    """Subclass this with a `name` and `codes`. Every term then follows from the table, exactly.

    The terms grow as 4^bits. To give smaller ones, override their methods; then also set
    `invalid_code` to match, test the encoding, and claim that it is right with `proved = True`.
    """

    invalid_code = InvalidCode.NO_LABEL

    @abstractmethod
    def codes(self, labels: int) -> Any:
        """A row of bits for each label: all of one length, and no two alike."""

    @property
    def proved(self) -> bool:
        members = (Encoding.__abstractmethods__ - {"terms"}) | {
            "invalid_code",
            "holds_if",
            "closed",
            "entries",
        }
        return all(getattr(type(self), name) is getattr(TableEncoding, name) for name in members)

    def terms(self, model: Model, pairs: int) -> int:
        codes = 1 << int(self._codebook(model.labels).shape[1])
        return (model.problem.size + pairs * codes) * codes

    def allocate(self, model: Model) -> Model:
        codebook = self._codebook(model.labels)
        return with_whole_registers(replace(model, codebook=codebook), codebook.shape[1])

    def equality(self, model: Model, pairs: Array) -> list[Tiling]:
        width = model.registers.shape[1]
        if not len(pairs):
            return []
        check_limit("template-terms", model.labels * 4**width, advice="use fewer labels")
        x = slots(2 * width)
        both = total(
            _spells(model, label, x[:width]) * _spells(model, label, x[width:])
            for label in range(model.labels)
        )
        rows = model.registers[pairs].reshape(len(pairs), 2 * width)
        return bind(Tiling.of(Template.of(2 * width, both), rows))

    def validity(self, model: Model) -> list[Tiling]:
        x = slots(model.registers.shape[1])
        invalid = 1 - total(_spells(model, label, x) for label in range(model.labels))
        if not invalid.terms:
            return []
        return bind(Tiling.of(Template.of(len(x), invalid), model.registers))

    def holds(self, model: Model, label: int) -> tuple[Template, Array]:
        x = slots(model.registers.shape[1])
        return Template.of(len(x), _spells(model, label, x)), model.registers

    def mismatch(self, model: Model, label: int) -> Mismatch:
        width = model.registers.shape[1]
        return Mismatch(width - total(_matches(model, label, slots(width))), model.registers, width)

    def priced(self, model: Model, by_bit: list[int]) -> list[Block]:
        blocks = []
        for label, price in enumerate(label_prices(by_bit, model.labels)):
            if price:
                weights = Rationals.full(model.problem.size, price)
                blocks += bind(Block(*self.holds(model, label), weights, Role.COUNT))
        return blocks

    def _codebook(self, labels: int) -> Array:
        try:
            table = np.array(self.codes(labels))
        except Exception as cause:
            file = inspect.unwrap(type(self).codes).__code__.co_filename
            raise plugin_failure(f"the encoding `{self.name}` failed", cause, file) from cause
        if table.ndim != 2 or len(table) != labels or not TableCode(table).can_read(table.shape[1]):
            message = f"the encoding `{self.name}` gave no valid codes for {labels} labels"
            remedy = "`codes` must return a row of 0s and 1s for each label, no two alike"
            raise error("plugin", message, help=remedy)
        return table.astype(np.int64)


def _matches(model: Model, label: int, bits: list[Polynomial]) -> list[Polynomial]:
    """For each of the `bits`: 1 if it agrees with the code of `label`, else 0."""
    code = model.code.write(np.array(label), len(bits))
    return [bit if wanted else 1 - bit for bit, wanted in zip(bits, code, strict=True)]


def _spells(model: Model, label: int, bits: list[Polynomial]) -> Polynomial:
    product = Polynomial({(): 1})
    for match in _matches(model, label, bits):
        product *= match
    return product
