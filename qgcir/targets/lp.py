"""A linear programme over bits, in the part of the CPLEX LP format that all its readers share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from qgcir.ir.model import Names
from qgcir.ir.rows import UNIT, each_row
from qgcir.targets.decoding.columns import column_name
from qgcir.targets.program import Program

# Some readers cut a line at 255 characters.
_WIDTH = 100


def emit(program: Program) -> bytes:
    return "".join(f"{line}\n" for line in _lines(program)).encode("ascii")


def unit_columns(program: Program) -> list[int]:
    """The variable that is fixed at 1 to carry the constant, if there is one."""
    return [row.variables[0] for row in each_row(r for r in program.rows if r.kind == UNIT)][:1]


def _lines(program: Program) -> Iterator[str]:
    columns = [column_name(variable) for variable in range(program.model.size)]
    yield _comment(f"Written by qgcir for the problem {program.problem.name}")
    yield "Minimize"
    # Readers number the columns as they meet them, so all are listed here, in order.
    yield from _wrapped(["objective:", *map(_term, _costs(program), columns)])
    yield "Subject To"
    for row in each_row(program.rows):
        terms = [*map(_term, row.coefficients, (columns[v] for v in row.variables))]
        # A row with no variables is one that presolve has made impossible to meet.
        terms = terms or [_term(0, columns[0])]
        yield from _wrapped([f"{row.name}:", *terms, f"{row.sense} {row.value}"])
    yield "Binary"
    for column, meaning in zip(columns, Names(program.model), strict=True):
        yield f" {column} {_comment(meaning)}"
    yield "End"


def _costs(program: Program) -> list[float]:
    variables, coefficients = program.terms.of_degree(1)
    costs = np.zeros(program.model.size)
    costs[variables[:, 0]] = coefficients.floats()
    costs[unit_columns(program)] += float(program.terms.offset)
    return list(costs.tolist())


def _term(coefficient: float, column: str) -> str:
    """`repr` gives the fewest digits that read back as the same double."""
    digits = repr(abs(coefficient)).removesuffix(".0")
    return f"{'-' if coefficient < 0 else '+'} {'' if digits == '1' else f'{digits} '}{column}"


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if len(line) + len(word) >= _WIDTH:
            yield line
            line = "  "
        line += f" {word}"
    yield line


def _comment(text: str) -> str:
    """Users' text, escaped to printable ASCII on one short line, so that it stays a comment."""
    escaped = text.encode("unicode_escape").decode("ascii")
    if len(escaped) > _WIDTH:
        escaped = f"{escaped[: _WIDTH // 2]}...{escaped[-_WIDTH // 2 :]}"
    return f"\\ {escaped}"
