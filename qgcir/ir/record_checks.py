"""Check that a record leads from a pass's output back to its input."""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import within
from qgcir.ir.block import ONE, ZERO
from qgcir.ir.codes import code_of, is_known
from qgcir.ir.model import Model, Stage
from qgcir.ir.records import Gather, ReadLabels, Record


def record_fault(record: Record | None, before: Model, after: Model) -> str | None:
    """Why `record` does not lead from samples of `after` back to samples of `before`, if so."""
    old, new = (m.problem.size if m.stage == Stage.LABELS else m.size for m in (before, after))
    if record is None:
        crosses = (before.stage == Stage.LABELS) != (after.stage == Stage.LABELS)
        lines_up = new == old or (new > old and after.stage != Stage.LABELS)
        return None if lines_up and not crosses else "it needs a record of the way back"
    if restored_width(record, new) != old:
        return f"its record does not lead from {new} columns back to {old}"
    return None


def restored_width(record: Record, width: int) -> int | None:
    """The columns that `record` makes of `width` columns, or None if it does not fit them."""
    if isinstance(record, Gather):
        size = record.sources.size
        fits = record.sources.ndim == record.flipped.ndim == 1 and within(record.flipped, 0, size)
        return size if fits and within(record.sources, ONE, width) else None
    if isinstance(record, ReadLabels):
        registers = record.registers
        if not is_known(record.scheme, record.codebook) or registers.ndim != 2:
            return None
        readable = code_of(record.scheme, record.codebook).can_read(registers.shape[1])
        return len(registers) if readable and within(registers, ONE, width) else None
    if any(part.ndim != 1 for part in vars(record).values()):
        return None
    size = width + len(record.vertices)
    fits = (
        len(record.kept) == width
        and np.array_equal(np.sort(np.concatenate([record.kept, record.vertices])), np.arange(size))
        and len(record.twins) == len(record.vertices) == len(record.starts) - 1
        and within(record.twins, -1, size)
        and within(record.avoided, 0, size)
        and within(record.starts, 0, len(record.avoided) + 1)
        and bool((np.diff(record.starts) >= 0).all())
    )
    return size if fits else None


def scrambles(record: Record | None, before: Model, after: Model) -> bool:
    """Whether the registers of `after` are other bits than those that decode as the old ones."""
    if not isinstance(record, Gather) or before.stage == Stage.LABELS:
        return False
    moved = np.append(record.sources, [ONE, ZERO])[before.registers]
    flipped = np.isin(before.registers, record.flipped).any()
    return bool(flipped) or not np.array_equal(moved, after.registers)
