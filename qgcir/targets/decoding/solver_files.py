"""The solution files that integer programming solvers write for an LP file."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from qgcir.base.diagnostics import Span, error, plural
from qgcir.base.exact import Array
from qgcir.ir import ReadLabels, Terms
from qgcir.ir.records import read_columns
from qgcir.targets.decoding.columns import (
    COLUMN,
    NUMBER,
    column_name,
    no_solution,
    number_in,
    snapped,
    variable_of,
)
from qgcir.targets.decoding.decoder import Decoder
from qgcir.targets.decoding.provenance import check_objective
from qgcir.targets.decoding.samples import Samples, another_model

_WORD = re.compile(r"""[^\s,;=:"'*|]+""")
_XML_VALUE = re.compile(r'\bvalue="([^"]*)"')
_OBJECTIVE = re.compile(
    rf'(?:objective(?: ?value)?|=obj=)[ \t:="]*(?:objective = )?({NUMBER.pattern})', re.IGNORECASE
)
_NO_SOLUTION = re.compile(
    r"^(?:(?:model |solution |c )?status:?\s+)?(?:integer )?(?:infeasible|empty|undefined)\b"
    r"|^# primal solution values\s+none|^no solution available|no integer solution",
    re.IGNORECASE | re.MULTILINE,
)
# HiGHS goes on to name the columns again, with their dual values.
_PAST_THE_VALUES = re.compile(r"^# Dual solution values", re.MULTILINE)
_NAMED_COLUMN = re.compile(rf"^[^#\n]*\b{COLUMN.pattern}\b", re.MULTILINE)
# GLPK's own format has no names, and counts the columns from 1.
_GLPK_HEAD = re.compile(r"^s mip \d", re.MULTILINE)
_GLPK_COLUMN = re.compile(r"^j ([1-9]\d{0,17}) ", re.MULTILINE)
_PROGRAMME = re.compile(r"^Subject To$", re.MULTILINE)


def is_solver_file(text: str) -> bool:
    return any(sign.search(text) for sign in (_NAMED_COLUMN, _NO_SOLUTION, _GLPK_HEAD))


def solver_solution(text: str, name: str, decoder: Decoder, terms: Terms | None) -> Samples:
    """The one solution in a file. Many solvers leave out the columns that are 0."""
    if _PROGRAMME.search(text):
        remedy = "solve it, and pass the solution file that the solver writes"
        raise error("samples", "this is the LP file, not a solution", Span(name), remedy)
    if _NO_SOLUTION.search(text):
        raise no_solution(Span(name))
    if _GLPK_HEAD.search(text):
        text = _GLPK_COLUMN.sub(lambda found: f"{column_name(int(found[1]) - 1)} ", text)
    entries = _entries(_PAST_THE_VALUES.split(text)[0], name)
    claimed = _OBJECTIVE.search(text)
    return _solution(entries, float(claimed[1]) if claimed else None, decoder, terms)


def gurobi_solution(document: dict[str, Any], decoder: Decoder, terms: Terms | None) -> Samples:
    """Gurobi's JSON. Some versions write its numbers as text."""
    try:
        info = document["SolutionInfo"]
        if "ObjVal" not in info or str(info.get("SolCount")) == "0":
            raise no_solution()
        claimed = float(info["ObjVal"])
        values = [(variable_of(each["VarName"]), each["X"]) for each in document.get("Vars", ())]
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        message = "this Gurobi solution does not give each variable a `VarName` and an `X`"
        raise error("samples", message, help="write a .sol file instead") from None
    for name, _ in values:
        if not isinstance(name, int) or name < 0:
            raise another_model(f"they give a value to `{str(name)[:40]}`")
    return _solution(((name, str(x), None) for name, x in values), claimed, decoder, terms)


def _solution(
    entries: Iterable[tuple[int, str, Span | None]],
    objective: float | None,
    decoder: Decoder,
    terms: Terms | None,
) -> Samples:
    bits = np.full(decoder.variables, -1, dtype=np.int8)
    for variable, word, span in entries:
        column = column_name(variable)
        if variable >= decoder.variables:
            has = plural(decoder.variables, "variable")
            raise another_model(f"they give a value to {column}, and this has {has}")
        if bits[variable] >= 0:
            remedy = "keep one solution in each file, and pass all the files"
            raise error("samples", f"{column} is given a value twice", span, remedy)
        bits[variable] = _bit(column, word, span)
    solution = np.maximum(bits, 0)[None]
    if (bits < 0).any() and _lacks_labels(solution, decoder):
        listed = f"{np.count_nonzero(bits >= 0):,} of {plural(decoder.variables, 'variable')}"
        message = f"this file lists {listed}, and with the rest at 0 a vertex has no label"
        raise error("samples", message, help="it may be cut short, or of another model")
    if terms is not None and objective is not None:
        check_objective(terms, solution, objective)
    return Samples(solution, np.ones(1, dtype=np.int64))


def _entries(text: str, name: str) -> Iterator[tuple[int, str, Span]]:
    """Each line that names a column, with the word that is its value."""
    name_is_last = False
    for number, line in enumerate(text.split("\n"), 1):
        words = _WORD.findall(line.partition("#")[0])
        # HiGHS's table for people: Index, Status, Lower, Upper, Primal, Dual, Type, Name.
        name_is_last = name_is_last or (words[:1] == ["Index"] and "Primal" in words)
        places = [place for place, word in enumerate(words) if COLUMN.fullmatch(word)]
        if not places:
            continue
        span = Span(name, number, excerpt=line)
        if len(places) > 1:
            remedy = "give each a line of its own, with its name and then its value"
            raise error("samples", "this line names several variables", span, remedy)
        if line.lstrip().startswith("<"):
            values = _XML_VALUE.findall(line)
        elif name_is_last:
            values = [word for word in words if NUMBER.fullmatch(word)][3:]
        elif places == [1] and len(words) == 2:
            values = words[:1]
        else:
            values = _after_name(line, words[places[0]], words[places[0] + 1 :])
        yield int(words[places[0]][1:]), values[0] if values else "", span


def _after_name(line: str, column: str, words: list[str]) -> list[str]:
    """Where commas do not part the fields, one in the value is a decimal comma."""
    decimal = re.search(rf'{column}"?(?:\s*[;\s=:]\s*"?|,")([+-]?\d+,\d\S*?)"?;*(?:\s|$)', line)
    return [decimal[1].replace(",", ".")] if decimal else words


def _bit(column: str, word: str, span: Span | None) -> int:
    value = number_in(word)
    if math.isnan(value):
        raise error("samples", f"{column} is not followed by a number", span)
    if (bit := snapped(np.array(value))) not in (0, 1):
        remedy = "solve the integer programme, and not its relaxation"
        raise error("samples", f"{column} is {word}, which is neither 0 nor 1", span, remedy)
    return int(bit)


def _lacks_labels(solution: Array, decoder: Decoder) -> bool:
    record = decoder.records[-1]
    if not isinstance(record, ReadLabels) or record.scheme != "one-hot":
        return True
    return not read_columns(solution, record.registers).any(axis=-1).all()
