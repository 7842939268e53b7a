"""How a register's bits spell a label. This much of an encoding is data, and stands in maps."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir.features import Feature
from qgcir.ir.shapes import code_bits


class Code(ABC):
    feature: Feature
    # Every string of bits is the number of a label, which the named shapes rely on.
    binary = False
    # Any two bits of a register exclude each other.
    exclusive = False

    @abstractmethod
    def width(self, labels: int) -> int: ...

    @abstractmethod
    def write(self, labels: Array, width: int) -> Array:
        """The bits of each label, along a new last axis."""

    @abstractmethod
    def read(self, bits: Array) -> Array:
        """A label for the bits along the last axis, even if they are no valid code."""

    def can_read(self, width: int) -> bool:
        return True


class BinaryCode(Code):
    """Low bit first. A spare code reads as one more label."""

    feature, binary = Feature.LOG, True

    def width(self, labels: int) -> int:
        return code_bits(labels)

    def write(self, labels: Array, width: int) -> Array:
        return np.asarray(labels[..., None] >> np.arange(width) & 1)

    def read(self, bits: Array) -> Array:
        return np.asarray(bits @ (1 << np.arange(bits.shape[-1])))

    def can_read(self, width: int) -> bool:
        return width < 62


class OneHotCode(Code):
    """An invalid code reads as its first set bit, or as label 0."""

    feature, exclusive = Feature.ONE_HOT, True

    def width(self, labels: int) -> int:
        return labels

    def write(self, labels: Array, width: int) -> Array:
        return np.asarray(labels[..., None] == np.arange(width))

    def read(self, bits: Array) -> Array:
        return np.asarray(bits.argmax(axis=-1))

    def can_read(self, width: int) -> bool:
        return width > 0


class DomainWallCode(Code):
    """An invalid code reads as its first wall."""

    feature = Feature.DOMAIN_WALL

    def width(self, labels: int) -> int:
        return labels - 1

    def write(self, labels: Array, width: int) -> Array:
        return np.asarray(labels[..., None] > np.arange(width))

    def read(self, bits: Array) -> Array:
        return np.asarray(np.logical_and.accumulate(bits, axis=-1).sum(axis=-1))


@dataclass(frozen=True, eq=False)
class TableCode(Code):
    """Row c of `table` is the code of label c. An invalid code reads as the nearest."""

    table: Array
    feature = Feature.OUTSIDE_ENCODING

    def width(self, labels: int) -> int:
        return int(self.table.shape[1])

    def write(self, labels: Array, width: int) -> Array:
        return np.asarray(self.table[labels])

    def read(self, bits: Array) -> Array:
        return np.asarray(((2 * bits - 1) @ (2 * self.table - 1).T).argmax(axis=-1))

    def can_read(self, width: int) -> bool:
        table = self.table
        if table.ndim != 2 or table.shape[1] != width or not np.isin(table, (0, 1)).all():
            return False
        return 0 < len(table) == len({row.tobytes() for row in table})


CODES: dict[str, Code] = {
    "log": BinaryCode(),
    "one-hot": OneHotCode(),
    "domain-wall": DomainWallCode(),
}
SCHEMES = tuple(CODES)


def code_of(scheme: str, codebook: Array | None) -> Code:
    return CODES[scheme] if codebook is None else TableCode(codebook)


def is_known(scheme: str, codebook: Array | None) -> bool:
    """A scheme has a codebook exactly if it is not built in."""
    return isinstance(scheme, str) and (scheme in CODES) == (codebook is None)


def state_bits(states: Array, variables: int) -> Array:
    """State number i has variable j in its bit j. There are at most 32 variables."""
    octets = states.astype("<u4").view(np.uint8).reshape(-1, 4)
    return np.unpackbits(octets, axis=1, count=variables, bitorder="little").view(np.int8)
