"""Evaluate expressions exactly, for all selected pairs at once.

A value is one number, a vector with a number for each pair, or text, which can only be compared.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from lark import Token, Tree

from qgcir.base.diagnostics import QgcError, suggest, warning
from qgcir.base.exact import Array, Rationals, largest, parse_number, show_number
from qgcir.base.limits import MAX_NUMBER_BITS
from qgcir.base.syntax import Node
from qgcir.language.parser import Source, subtrees, tokens, unquoted
from qgcir.language.rounding import INEXACT_FUNCTIONS, rounded_function, rounded_quotient
from qgcir.language.scope import (
    Scope,
    Selection,
    Value,
    end_vertices,
    is_label_call,
    labels_at,
    look_up,
    vertex_columns,
)
from qgcir.problems.attributes import Texts, attribute_value, given_in
from qgcir.readers.names import plain_spelling

_VERTEX_FUNCTIONS = ("degree", "strength", "loop_weight")
_ROUNDINGS = ("round", "ceil", "floor")
_OF_ONE_ARGUMENT = ("abs", "ceil", "floor", *INEXACT_FUNCTIONS, "sum", "label", *_VERTEX_FUNCTIONS)
_FUNCTIONS = (*_OF_ONE_ARGUMENT, "min", "max", "round", "if")
EQUALITIES = ("==", "!=", "≠")
_PLAIN_OPERANDS = ("text", "number", "name", "vertex_attribute")
_RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    ">": operator.gt,
    "==": operator.eq,
    **dict.fromkeys(("<=", "≤"), operator.le),
    **dict.fromkeys((">=", "≥"), operator.ge),
    **dict.fromkeys(("!=", "≠"), operator.ne),
}


def evaluate(node: Node, source: Source, scope: Scope) -> Value | Texts:
    return _Evaluator(source, scope).value_or_text(node)


def evaluate_number(node: Node, source: Source, scope: Scope) -> Fraction:
    """For a scope without a selection, in which no value is a vector."""
    return as_vector(_Evaluator(source, scope).value(node), 1).at(0)


def evaluate_vector(node: Node, source: Source, scope: Scope) -> Rationals:
    return as_vector(_Evaluator(source, scope).value(node), scope.size)


def evaluate_on_vertices(node: Node, source: Source, scope: Scope) -> Rationals:
    """A number for every vertex. A name that stands alone is the attribute, if there is one."""
    assert scope.facts
    everyone = Selection.of_vertices(np.arange(len(scope.facts.graph.names)))
    if node.data == "name" and tokens(node)[0] in vertex_columns(scope):
        node = Tree("vertex_attribute", [Token("NAME", "v"), *node.children], node.meta)
    return evaluate_vector(node, source, scope.selecting(everyone, node))


def product_of(left: Value, right: Value) -> Value:
    result = _combine(left, right, operator.mul)
    return result.reduced() if isinstance(result, Rationals) else result


def names_in(node: Node) -> list[Token]:
    """The plain names that an expression mentions."""
    return [tokens(part)[0] for part in node.iter_subtrees() if part.data == "name"]


@dataclass(frozen=True)
class _Evaluator:
    """Has one method for each kind of node in the grammar."""

    source: Source
    scope: Scope

    def value(self, node: Node) -> Value:
        return self._as_number(node, self.value_or_text(node))

    def _as_number(self, node: Node, result: Value | Texts) -> Value:
        if not isinstance(result, Texts):
            return result
        if node.data == "text" or not result.is_blank:
            raise _not_a_number(node, result, self.source)
        return Fraction(0)

    def value_or_text(self, node: Node) -> Value | Texts:
        try:
            result: Value | Texts = getattr(self, f"_{node.data}")(node)
        except ZeroDivisionError:
            if self.scope.selection and not len(self.scope.selection.pairs):
                return Fraction(0)  # No pair is selected, so no pair divides by zero.
            remedy = self._remedy_for_undefined()
            raise self.source.error("arithmetic", "division by zero", node, remedy) from None
        except QgcError as failure:
            if failure.diagnostic.span:
                raise
            raise self._too_large(node) from None
        return result if isinstance(result, Texts) else self._checked(result, node)

    def _checked(self, value: Value, node: Node) -> Value:
        if _bits_of(value) > MAX_NUMBER_BITS:
            raise self._too_large(node)
        return value

    def _too_large(self, node: Node) -> QgcError:
        message = f"this needs a number past the limit of {MAX_NUMBER_BITS:,} bits"
        remedy = "use a smaller exponent, or round each quotient, as in `round(1 / weight, 6)`"
        return self.source.error("limit", message, node, remedy)

    def _number(self, node: Node) -> Value:
        try:
            return parse_number(tokens(node)[0])
        except ValueError as cause:
            raise self.source.error("limit", str(cause), node) from None

    def _text(self, node: Node) -> Texts:
        return Texts.of([unquoted(tokens(node)[0])])[np.zeros(self.scope.size, dtype=np.int64)]

    def _name(self, node: Node) -> Value | Texts:
        return look_up(node, self.source, self.scope)

    _vertex_attribute = _label_attribute = _name

    def _call(self, node: Node) -> Value | Texts:
        function, arguments = tokens(node)[0], subtrees(node)
        if function not in _FUNCTIONS:
            message = f"there is no function `{function}`"
            raise self.source.error(
                "unknown-name", message, function, suggest(function, _FUNCTIONS)
            )
        if function in _OF_ONE_ARGUMENT and len(arguments) != 1:
            raise self.source.error("arguments", f"`{function}` takes one argument", node)
        if function in ("min", "max") and not arguments:
            raise self.source.error("arguments", f"`{function}` takes one argument or more", node)
        if function in _ROUNDINGS:
            return self._rounded(node)
        if function in INEXACT_FUNCTIONS:
            return self._inexact(node)
        if function == "if":
            return self._if(node)
        if function == "label":
            return self._name(node)
        if function == "sum":
            if not self.scope.facts:
                message = "`sum` adds up over the vertices, so the graph cannot depend on it"
                raise self.source.error("unknown-name", message, node)
            return evaluate_on_vertices(arguments[0], self.source, self.scope).sum()
        if function in _VERTEX_FUNCTIONS:
            end = tokens(arguments[0])[0] if arguments[0].data == "name" else ""
            vertices = end_vertices(end, arguments[0], self.source, self.scope)
            by_vertex: Rationals = getattr(self.scope.facts, function)
            return by_vertex[vertices]
        values = [self.value(argument) for argument in arguments]
        if function == "abs":
            values.append(-values[0])

        def pick(first: Any, second: Any) -> Any:
            if isinstance(first, Rationals):
                return first.minimum(second) if function == "min" else first.maximum(second)
            return min(first, second) if function == "min" else max(first, second)

        return reduce(lambda first, second: _combine(first, second, pick), values)

    def _if(self, node: Node) -> Value:
        """`if(condition, this, otherwise)`: each branch sees only the pairs that take it."""
        if len(subtrees(node)) != 3:
            message = "`if` takes a condition, its value if true, and its value if false"
            raise self.source.error("arguments", message, node)
        condition, this, otherwise = subtrees(node)
        holds = _signs_of(self.value(condition)) != 0
        if not isinstance(holds, np.ndarray):
            return self.value(this if holds else otherwise)
        branches = [
            evaluate_vector(branch, self.source, self.scope.narrowed(taken))
            for branch, taken in ((this, holds), (otherwise, ~holds))
        ]
        places = np.concatenate([np.flatnonzero(holds), np.flatnonzero(~holds)])
        return Rationals.concatenate(branches)[np.argsort(places)]

    def _rounded(self, node: Node) -> Value:
        if not subtrees(node):
            raise self.source.error("arguments", "`round` needs a number to round", node)
        operand, *rest = subtrees(node)
        places = self.value(rest[0]) if rest else Fraction(0)
        if rest[1:] or not isinstance(places, Fraction) or places not in range(-30, 31):
            message = "`round` takes a number, and a whole number of decimal places from -30 to 30"
            raise self.source.error("arguments", message, node)
        if operand.data == "product" and tokens(operand)[-1] == "/":
            top = self._product(Tree("product", operand.children[:-2], operand.meta))
            bottom = self.value(subtrees(operand)[-1])
        else:
            top, bottom = self.value(operand), Fraction(1)
        is_one_number = isinstance(top, Fraction) and isinstance(bottom, Fraction)
        size = 1 if is_one_number else self.scope.size
        sides = as_vector(top, size), as_vector(bottom, size)
        values = rounded_quotient(tokens(node)[0], *sides, int(places))
        return values.at(0) if is_one_number else values

    def _inexact(self, node: Node) -> Value:
        function, argument = tokens(node)[0], self.value(subtrees(node)[0])
        values = as_vector(argument, min(1, self.scope.size))
        least_sign = {"sqrt": 0, "log": 1}.get(function, -1)
        for at in np.flatnonzero(values.signs() < least_sign)[:1]:
            message = f"`{function}` of {show_number(values.at(at))} is undefined"
            raise self.source.error("arithmetic", message, node, self._remedy_for_undefined())
        try:
            results = rounded_function(function, values)
        except OverflowError:
            raise self._too_large(node) from None
        return results.at(0) if isinstance(argument, Fraction) and len(results) else results

    def _remedy_for_undefined(self) -> str | None:
        has_where = self.scope.selection and self.scope.selection.kind != "labels"
        return "leave out the pairs concerned with `where`" if has_where else None

    def _signed(self, node: Node) -> Value:
        value = self.value(subtrees(node)[0])
        return -value if tokens(node)[0] == "-" else value

    def _sum(self, node: Node) -> Value:
        first, *rest = subtrees(node)
        result = self.value(first)
        for sign, part in zip(tokens(node), rest, strict=True):
            value = self.value(part)
            result = _combine(result, -value if sign == "-" else value, operator.add)
            self._checked(result, node)
        return result

    def _product(self, node: Node) -> Value:
        first, *rest = subtrees(node)
        result = self.value(first)
        for symbol, part in zip(tokens(node), rest, strict=True):
            value = self.value(part)
            if symbol == "/":
                value = value.reciprocal() if isinstance(value, Rationals) else 1 / value
            result = self._checked(product_of(result, value), node)
        return result

    def _power(self, node: Node) -> Value:
        base, exponent = (self.value(part) for part in subtrees(node))

        def raised(base: Fraction, exponent: Fraction) -> Fraction:
            if exponent.denominator != 1:
                message = "an exponent must be a whole number, so that the result is exact"
                remedy = "`sqrt`, `exp` and `log` give rounded results"
                raise self.source.error("arithmetic", message, subtrees(node)[1], remedy)
            if (_bits_of(base) - 1) * abs(exponent.numerator) > MAX_NUMBER_BITS:
                raise self._too_large(node)
            return base**exponent.numerator

        if isinstance(base, Fraction) and isinstance(exponent, Fraction):
            return raised(base, exponent)
        size = max(len(value) for value in (base, exponent) if isinstance(value, Rationals))
        bases, exponents = as_vector(base, size), as_vector(exponent, size)
        ranks = [np.unique(v.numerators, return_inverse=True)[1] for v in (bases, exponents)]
        _, firsts, positions = np.unique(
            ranks[0] * size + ranks[1], return_index=True, return_inverse=True
        )
        return Rationals.of(raised(bases.at(i), exponents.at(i)) for i in firsts)[positions]

    def _comparison(self, node: Node) -> Value:
        parts = subtrees(node)
        if all(map(is_label_call, parts)) and {*tokens(node)} <= {*EQUALITIES}:
            # Places in the list serve as well as names, and need no limit on labels.
            places = (labels_at(part, self.source, self.scope) for part in parts)
            operands: list[Value | Texts] = list(map(Rationals, places))
        else:
            operands = list(map(self.value_or_text, parts))
        holds: Any = True
        for at, relation in enumerate(tokens(node)):
            link = slice(at, at + 2)
            holds = holds & self._compared(node, relation, parts[link], operands[link])
        return _truth(holds)

    def _compared(
        self, node: Node, relation: str, parts: list[Node], operands: list[Value | Texts]
    ) -> Any:
        """Whether one link of a chain holds: a truth value, or one for each pair."""
        texts = [operand for operand in operands if isinstance(operand, Texts)]
        if relation in EQUALITIES:
            for one, other in ((0, 1), (1, 0)):
                if is_label_call(parts[one]) and parts[other].data in _PLAIN_OPERANDS:
                    named = self._labels_named(parts[other], operands[other])
                    equal = labels_at(parts[one], self.source, self.scope) == named
                    return equal == (relation == "==")
            if len(texts) == 2:
                equal = _equal_texts(node, parts, texts, self.source, self.scope)
                return (equal if self.scope.selection else bool(equal[0])) == (relation == "==")
        elif len(texts) == 2:
            raise _not_a_number(parts[0], texts[0], self.source)
        left, right = map(self._as_number, parts, operands)
        return _RELATIONS[relation](_signs_of(_combine(left, -right, operator.add)), 0)

    def _labels_named(self, node: Node, value: Value | Texts) -> Array:
        """The label that a constant or an attribute names for each pair, or else -1."""
        labels = self.scope.labels
        column = value if isinstance(value, Texts) else as_vector(value, 1)
        if labels.read_alike and not isinstance(column, Texts):
            message = "a number cannot tell the labels `{}` and `{}` apart".format(
                *labels.read_alike
            )
            raise self.source.error("labels", message, node, "rename one of them")
        named = labels.named_by(column)
        for at in np.flatnonzero((named < 0) & given_in(column))[:1]:
            if isinstance(column, Texts):
                word = column.words[column.codes[at]]
            else:
                word = show_number(column.at(at))
            message = f"there is no label `{word[:40]}`"
            remedy = suggest(word, labels.listed, f"the labels are {labels.in_words}")
            if node.data in ("text", "number") and labels.listed:
                raise self.source.error("unknown-name", message, node, remedy)
            span = self.source.span(node)
            self.scope.warnings.append(warning("unknown-text", message, span, remedy))
        return named

    def _negated(self, node: Node) -> Value:
        return _truth(_signs_of(self.value(subtrees(node)[0])) == 0)

    def _conjunction(self, node: Node) -> Value:
        return self._short_circuit(node, settles=False)

    def _expression(self, node: Node) -> Value:
        return self._short_circuit(node, settles=True)

    def _short_circuit(self, node: Node, settles: bool) -> Value:
        """`and` and `or`: an operand sees only the pairs that the earlier ones left open."""
        selection = self.scope.selection
        unsettled = np.ones(self.scope.size, dtype=bool)
        for part in subtrees(node):
            if not unsettled.any():
                break
            values = evaluate_vector(part, self.source, self.scope.narrowed(unsettled))
            unsettled[unsettled.copy()] = (values.signs() != 0) != settles
        holds = unsettled != settles
        return _truth(holds if selection else bool(holds[0]))


def as_vector(value: Value, size: int) -> Rationals:
    return value if isinstance(value, Rationals) else Rationals.full(size, value)


def _combine(left: Value, right: Value, how: Callable[[Any, Any], Any]) -> Value:
    """Apply a commutative operation, with the vector first since only it knows both types."""
    combined: Value = how(right, left) if isinstance(right, Rationals) else how(left, right)
    return combined


def _truth(holds: Array | bool) -> Value:
    return Rationals(holds.astype(np.int64)) if isinstance(holds, np.ndarray) else Fraction(holds)


def _signs_of(value: Value) -> Any:
    return value.signs() if isinstance(value, Rationals) else (value > 0) - (value < 0)


def _bits_of(value: Value) -> int:
    top = largest(value.numerators) if isinstance(value, Rationals) else value.numerator
    return max(top.bit_length(), value.denominator.bit_length())


def _not_a_number(node: Node, texts: Texts, source: Source) -> QgcError:
    """The error for text where a number is needed. It shows the entry that made a column text."""
    message = f"`{source.words(node)}` is text, but a number is needed here"
    odd = next((word for word in texts.words if word and not _is_number(word)), None)
    example = 'kind == "feud"'
    if node.data != "text" and odd:
        example = f'{source.words(node)} == "{odd[:40]}"'
        message = f"`{source.words(node)}` holds text, such as `{odd[:40]}`, but a number is needed"
        message += f"; {texts.odd_row}" if texts.odd_row else ""
    remedy = f"text can only be compared with text, as in `{example}`"
    if is_label_call(node):
        remedy = f"for the label's place in the list, write `{source.words(node)}.index`"
    return source.error("attribute", message, node, remedy)


def _equal_texts(
    node: Node, parts: list[Node], texts: list[Texts], source: Source, scope: Scope
) -> Array:
    """For each pair, whether two texts are equal. It warns of likely slips."""
    equal = texts[0].equals(texts[1])
    for one, other in ((0, 1), (1, 0)):
        if parts[one].data == "text" != parts[other].data:
            _warn_if_absent(parts[one], parts[other], texts[other], source, scope)
    _warn_if_spelt_alike(node, texts[0], texts[1], source, scope)
    are_attributes = "text" not in (parts[0].data, parts[1].data)
    if are_attributes and '""' not in source.text and (equal & (texts[0].codes == 0)).any():
        message = "for some pairs both sides are blank, which counts as equal"
        remedy = f'to leave those out, add `and {source.words(parts[0])} != ""`'
        scope.warnings.append(warning("blank-attribute", message, source.span(node), remedy))
    return equal


def _warn_if_absent(node: Node, other: Node, column: Texts, source: Source, scope: Scope) -> None:
    if (word := unquoted(tokens(node)[0])) not in column.words:
        message = f"`{source.words(other)}` is never {source.words(node)}"
        remedy = suggest(word, column.words[1:10_000], "text must match exactly, capitals too")
        scope.warnings.append(warning("unknown-text", message, source.span(node), remedy))


def _warn_if_spelt_alike(
    node: Node, left: Texts, right: Texts, source: Source, scope: Scope
) -> None:
    """Of the first pair whose texts differ only in capitals, spaces or the like."""
    plain_left, plain_right = (
        Texts.of(map(plain_spelling, side.words))[side.codes] for side in (left, right)
    )
    for at in np.flatnonzero(plain_left.equals(plain_right) & ~left.equals(right))[:1]:
        one, other = sorted(side.words[side.codes[at]][:40] for side in (left, right))
        message = f"{one!a} and {other!a} are read as two different texts"
        remedy = "if they are one, spell it in one way"
        scope.warnings.append(warning("similar-names", message, source.span(node), remedy))


def _is_number(word: str) -> bool:
    try:
        attribute_value(word)
    except ValueError:
        return False
    return True
