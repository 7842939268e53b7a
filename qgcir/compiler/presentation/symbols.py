"""SymPy symbols for a model's variables, such as `x[algebra,0]`, and blocks as sums over them."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np
import sympy

from qgcir.base.diagnostics import printable
from qgcir.base.exact import Array, Number, Rationals
from qgcir.display import shortened
from qgcir.ir import Block, Constraint, Polynomial, Template
from qgcir.ir.model import PLACEHOLDER, Model, Variables

# The letters that sums run over. A vertex of such a name is put in quotes.
_RUNNING = re.compile(r"[uvwklm](?:_\d+)?")
_INDEX = re.compile(r'"(?:[^"\\]|\\.)*"|[^,]+')
# These stand outside \text, since TeX and MathJax agree on no way to escape them inside it.
_SPECIAL = {
    **{char: f"\\{char}" for char in "#$%&_{}"},
    **{char: f"{{{char}}}" for char in "<>|"},
    **{"\\": r"\backslash{}", "^": r"{\wedge}", "~": r"{\sim}", '"': r"\texttt{" + '"}'},
}
_RUN_OR_SPECIAL = re.compile(f"[^{re.escape(''.join(_SPECIAL))}]+|.")


def latex_text(text: str) -> str:
    """Mathematics that shows `text` as it is."""
    runs = _RUN_OR_SPECIAL.findall(printable(text))
    return "".join(_SPECIAL.get(run) or f"\\text{{{run}}}" for run in runs)


def latex_index(index: str) -> str:
    if _RUNNING.fullmatch(index):
        return re.sub(r"_(\d+)", r"_{\1}", index)
    return index if index.isascii() and index.isdigit() else latex_text(index)


class Variable(sympy.Symbol):  # type: ignore[misc]
    """SymPy would read markup into a plain symbol's name, and pass backslashes on to TeX."""

    def _latex(self, printer: Any) -> str:
        letter, _, indices = self.name.removesuffix("]").partition("[")
        below = ",".join(map(latex_index, _INDEX.findall(indices)))
        return f"{letter}_{{{below}}}" if below else str(letter)


class VariableFamily(NamedTuple):
    """Variables that share a `letter`. `kinds` has vertex, label or number for each index."""

    letter: str
    kinds: tuple[str, ...]
    meaning: str

    def variable(self, indices: Sequence[str]) -> Variable:
        return Variable(f"{self.letter}[{','.join(indices)}]" if indices else self.letter)


def running_index(kind: str, taken: Sequence[str]) -> str:
    """The first letter for a sum over this kind of index that is not yet `taken`."""
    letters = "uv" if kind == "vertex" else "klm"
    choices = chain(letters, (f"{letters[0]}_{n}" for n in count(len(letters) + 1)))
    return next(letter for letter in choices if letter not in taken)


class Naming:
    """Variable i is of `families[family[i]]`, with the first of `indices[i]`.

    Names of vertices and labels are cut to `longest` characters, if that is given.
    """

    def __init__(self, model: Model, longest: int | None = None) -> None:
        problem, self._longest = model.problem, longest
        # Exchangeable labels get their names only once they are decoded.
        labels = () if problem.exchangeable else problem.label_names
        self._names = {"vertex": problem.names, "label": labels, "number": ()}
        self.families: list[VariableFamily] = []
        self.family = np.zeros(model.size, np.int64)
        arity = max((len(PLACEHOLDER.findall(run.pattern)) for run in model.variables), default=0)
        self.indices = np.zeros((model.size, max(1, arity)), np.int64)
        runs: dict[str, list[tuple[Variables, Array]]] = {}
        start = 0
        for run in model.variables:
            runs.setdefault(run.pattern, []).append((run, start + np.arange(len(run))))
            start += len(run)
        for alike in runs.values():
            self._add_family(model, alike)

    def variable(self, number: int) -> Variable:
        family: VariableFamily = self.families[self.family[number]]
        return family.variable(list(map(self.index, family.kinds, self.indices[number].tolist())))

    def index(self, kind: str, value: int) -> str:
        names = self._names[kind]
        if not 0 <= value < len(names):
            return str(value)
        text = str(names[value])
        text = shortened(text, self._longest) if self._longest else text
        if re.fullmatch(r"[\w.-]+", text) and not _RUNNING.fullmatch(text):
            return text
        return printable(json.dumps(text, ensure_ascii=False))

    def _add_family(self, model: Model, runs: list[tuple[Variables, Array]]) -> None:
        """The indices are what the pattern names, vertices first and the position last."""
        first, numbers = runs[0][0], np.concatenate([numbers for _, numbers in runs])
        places = {match[0]: match for match in PLACEHOLDER.finditer(first.pattern)}
        order = sorted(places.values(), key=lambda match: "vkj".index(match[1] or "j"))
        kinds: list[str] = []
        letters: dict[str, str] = {}
        for at, match in enumerate(order):
            is_label = match[1] == "k" and first.pattern.endswith("label ", 0, match.start())
            kinds.append("vertex" if match[1] == "v" else "label" if is_label else "number")
            letters[match[0]] = running_index(kinds[-1], list(letters.values()))
            for run, own in runs:
                rows, positions = np.divmod(np.arange(len(run)), run.each)
                self.indices[own, at] = run.keys[rows, int(match[2])] if match[1] else positions
        meaning = PLACEHOLDER.sub(lambda match: letters[match[0]], first.pattern)
        if not _are_distinct(self.indices[numbers]):
            kinds, self.indices[numbers, 0] = ["number"], numbers
            meaning = f"variable k, {'an auxiliary' if first.auxiliary else 'of the model'}"
        self.family[numbers] = len(self.families)
        letter = self._free_letter(model, first, numbers)
        self.families.append(VariableFamily(letter, tuple(kinds), meaning))

    def _free_letter(self, model: Model, run: Variables, numbers: Array) -> str:
        letters = "abcdefg" if run.auxiliary else "yzpqrt"
        if (model.owners[numbers] >= 0).any():
            letters = ("s" if model.spin else "x") + letters
        taken = {family.letter for family in self.families}
        choices = (letter * times for times in count(1) for letter in letters)
        return next(letter for letter in choices if letter not in taken)


def _are_distinct(rows: Array) -> bool:
    return bool(np.diff(rows[np.lexsort(rows.T)], axis=0).any(axis=1).all())


@dataclass(frozen=True, eq=False)
class BlockSum:
    """The block's template over the `slots`, times each of the `weights`.

    `running` gives the kind of each index that the slots leave open, and its value in each row.
    """

    slots: list[Variable]
    running: dict[str, tuple[str, Array]]
    weights: Rationals


def sums_of(block: Block, naming: Naming) -> Iterator[BlockSum]:
    """One sum for the rows whose slots hold the same families of variables."""
    while len(block.rows):
        families = naming.family[block.rows]
        alike = np.asarray((families == families[0]).all(axis=1))
        yield _sum(block.subset(alike), naming)
        block = block.subset(~alike)


def _sum(block: Block, naming: Naming) -> BlockSum:
    running: dict[str, tuple[str, Array]] = {}

    def index(kind: str, values: Array) -> str:
        if (values == values[0]).all():
            return naming.index(kind, int(values[0]))
        for letter, (known_kind, known) in running.items():
            if known_kind == kind and np.array_equal(known, values):
                return letter
        running[letter := running_index(kind, list(running))] = kind, values
        return letter

    slots = []
    for column in block.rows.T:
        family = naming.families[naming.family[column[0]]]
        slots.append(family.variable(list(map(index, family.kinds, naming.indices[column].T))))
    vertices_first = sorted(running.items(), key=lambda item: item[1][0] != "vertex")
    return BlockSum(slots, dict(vertices_first), block.weights)


def rational(value: Number) -> Any:
    return sympy.Rational(value.numerator, value.denominator)


def monomials(factor: Polynomial, slots: Sequence[Variable]) -> Iterator[Any]:
    """The factor's terms, by rising degree."""
    for monomial in sorted(factor.terms, key=lambda monomial: (len(monomial), monomial)):
        yield sympy.Mul(rational(factor.terms[monomial]), *(slots[slot] for slot in monomial))


def product(weight: Number, template: Template, slots: Sequence[Variable]) -> Any:
    """The weighted template, with its factors kept apart."""
    factors = (sympy.Add(*monomials(factor, slots)) for factor in template.factors)
    return sympy.Mul(rational(weight), *factors)


def subject_terms(constraint: Constraint, naming: Naming) -> Iterator[Iterator[Any]]:
    """For each subject in turn, the terms that count toward it."""
    orders = [np.argsort(tiling.subjects, kind="stable") for tiling in constraint.tilings]
    starts = [
        np.searchsorted(tiling.subjects[order], np.arange(constraint.subjects + 1))
        for tiling, order in zip(constraint.tilings, orders, strict=True)
    ]

    def terms(subject: int) -> Iterator[Any]:
        for tiling, order, start in zip(constraint.tilings, orders, starts, strict=True):
            for row in order[start[subject] : start[subject + 1]]:
                times = 1 if tiling.coefficients is None else int(tiling.coefficients[row])
                slots = list(map(naming.variable, tiling.rows[row]))
                yield from sympy.Add.make_args(product(times, tiling.template, slots))

    return map(terms, range(constraint.subjects))
