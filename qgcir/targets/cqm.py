"""A dimod constrained quadratic model, in dimod's own file format."""

from __future__ import annotations

import io
import zipfile
from typing import Any

from qgcir.base.diagnostics import error
from qgcir.ir.rows import each_row
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.program import Program


def constrained_model(program: Program) -> Any:
    """A ConstrainedQuadraticModel over BINARY variables 0..N-1. Every constraint is hard."""
    if program.has_oracle or not program.constrained:
        own = "an oracle" if program.has_oracle else "penalties"
        message = f"the target {program.target} has {own} in the place of constraints"
        raise error("target", message, help='compile the problem with target="cqm"')
    import dimod

    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_variables("BINARY", program.model.size)
    cqm.set_objective(quadratic_model(program.terms))
    for row in each_row(program.rows):
        terms = zip(row.variables, row.coefficients, strict=True)
        sense = "==" if row.sense == "=" else row.sense
        cqm.add_constraint_from_iterable(terms, sense, row.value, label=row.name)
        if row.kind == "one-label" and len(row.variables) > 1:
            # `add_discrete` would search all the earlier ones for an overlap, and there is none.
            cqm.constraints[row.name].lhs.mark_discrete()
    return cqm


def emit(program: Program) -> bytes:
    with constrained_model(program).to_file() as file:
        return _undated(file.read())


def _undated(contents: bytes) -> bytes:
    """dimod writes a header and a zip archive, whose dates would make each run's bytes differ."""
    with zipfile.ZipFile(io.BytesIO(contents)) as dated:
        file = io.BytesIO(contents[: dated.infolist()[0].header_offset])
        with zipfile.ZipFile(file, "a") as undated:
            for entry in dated.infolist():
                undated.writestr(zipfile.ZipInfo(entry.filename), dated.read(entry))
    return file.getvalue()
