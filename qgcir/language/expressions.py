"""Evaluate expressions exactly, for all selected pairs at once.

A value is one number, a vector with a number for each pair, or text, which can only be compared.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from lark import Token, Tree

from qgcir.base.diagnostics import QgcError, suggest, warning
from qgcir.base.exact import Array, Rationals, largest, parse_number
from qgcir.base.limits import MAX_NUMBER_BITS
from qgcir.base.syntax import Node
from qgcir.language.parser import Source, subtrees, tokens, unquoted
from qgcir.language.scope import Scope, Selection, Value, end_vertices, look_up, vertex_columns
from qgcir.problems.attributes import Texts, attribute_value
from qgcir.readers.names import plain_spelling

_VERTEX_FUNCTIONS = ("degree", "strength", "loop_weight")
_ROUNDINGS: dict[str, Callable[..., Any]] = {"round": round, "ceil": math.ceil, "floor": math.floor}
_FUNCTIONS = ("abs", "min", "max", *_ROUNDINGS, "if", *_VERTEX_FUNCTIONS)
_RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    ">": operator.gt,
    "==": operator.eq,
    **dict.fromkeys(("<=", "≤"), operator.le),
    **dict.fromkeys((">=", "≥"), operator.ge),
    **dict.fromkeys(("!=", "≠"), operator.ne),
}


def evaluate_number(node: Node, source: Source, scope: Scope) -> Fraction:
    """For a scope without a selection, in which no value is a vector."""
    return _as_vector(_Evaluator(source, scope).value(node), 1).at(0)


def evaluate_vector(node: Node, source: Source, scope: Scope) -> Rationals:
    return _as_vector(_Evaluator(source, scope).value(node), scope.size)


def evaluate_on_vertices(node: Node, source: Source, scope: Scope) -> Rationals:
    """A number for every vertex. A name that stands alone is the attribute, if there is one."""
    assert scope.facts
    everyone = Selection.of_vertices(np.arange(len(scope.facts.graph.names)))
    if node.data == "name" and tokens(node)[0] in vertex_columns(scope):
        node = Tree("vertex_attribute", [Token("NAME", "v"), *node.children], node.meta)
    return evaluate_vector(node, source, scope.selecting(everyone, node))


def names_in(node: Node) -> list[Token]:
    """The plain names that an expression mentions."""
    return [tokens(part)[0] for part in node.iter_subtrees() if part.data == "name"]


@dataclass(frozen=True)
class _Evaluator:
    """Has one method for each kind of node in the grammar."""

    source: Source
    scope: Scope

    def value(self, node: Node) -> Value:
        return self._as_number(node, self._value_or_text(node))

    def _as_number(self, node: Node, result: Value | Texts) -> Value:
        if not isinstance(result, Texts):
            return result
        if node.data == "text" or not result.is_blank:
            raise _not_a_number(node, result, self.source)
        return Fraction(0)

    def _value_or_text(self, node: Node) -> Value | Texts:
        try:
            result: Value | Texts = getattr(self, f"_{node.data}")(node)
        except ZeroDivisionError:
            if self.scope.selection and not len(self.scope.selection.pairs):
                return Fraction(0)  # No pair is selected, so no pair divides by zero.
            remedy = "leave out the pairs concerned with `where`" if self.scope.selection else None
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

    _vertex_attribute = _name

    def _call(self, node: Node) -> Value:
        function, arguments = tokens(node)[0], subtrees(node)
        if function not in _FUNCTIONS:
            message = f"there is no function `{function}`"
            raise self.source.error(
                "unknown-name", message, function, suggest(function, _FUNCTIONS)
            )
        if function == "round" or (function in _ROUNDINGS and len(arguments) == 1):
            return self._rounded(node)
        if function == "if":
            return self._if(node)
        if len(arguments) != 1 and (function not in ("min", "max") or not arguments):
            wanted = "one argument or more" if function in ("min", "max") else "one argument"
            raise self.source.error("arguments", f"`{function}` takes {wanted}", node)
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
        """A quotient is rounded pair by pair: exact ones may share no small denominator."""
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
        sides = (_as_vector(side, self.scope.size).tolist() for side in (top, bottom))
        rounding, digits = _ROUNDINGS[tokens(node)[0]], [int(places)] if rest else []
        values = Rationals.of(rounding(x, *digits) for x in map(operator.truediv, *sides))
        return values if self.scope.selection else values.at(0)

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
            result = _combine(result, value, operator.mul)
            result = result.reduced() if isinstance(result, Rationals) else result
            self._checked(result, node)
        return result

    def _power(self, node: Node) -> Value:
        base, exponent = (self.value(part) for part in subtrees(node))

        def raised(base: Fraction, exponent: Fraction) -> Fraction:
            if exponent.denominator != 1:
                message = "an exponent must be a whole number, so that the result is exact"
                raise self.source.error("arithmetic", message, subtrees(node)[1])
            if (_bits_of(base) - 1) * abs(exponent.numerator) > MAX_NUMBER_BITS:
                raise self._too_large(node)
            return base**exponent.numerator

        if isinstance(base, Fraction) and isinstance(exponent, Fraction):
            return raised(base, exponent)
        size = max(len(value) for value in (base, exponent) if isinstance(value, Rationals))
        bases, exponents = _as_vector(base, size), _as_vector(exponent, size)
        ranks = [np.unique(v.numerators, return_inverse=True)[1] for v in (bases, exponents)]
        _, firsts, positions = np.unique(
            ranks[0] * size + ranks[1], return_index=True, return_inverse=True
        )
        return Rationals.of(raised(bases.at(i), exponents.at(i)) for i in firsts)[positions]

    def _comparison(self, node: Node) -> Value:
        operands = [self._value_or_text(part) for part in subtrees(node)]
        texts = [operand for operand in operands if isinstance(operand, Texts)]
        holds: Any = True
        if len(texts) == len(operands):
            holds = _compare_texts(node, texts, self.source, self.scope)
            return _truth(holds if self.scope.selection else bool(holds[0]))
        values = list(map(self._as_number, subtrees(node), operands))
        for left, relation, right in zip(values, tokens(node), values[1:], strict=False):
            holds = holds & _RELATIONS[relation](_signs_of(_combine(left, -right, operator.add)), 0)
        return _truth(holds)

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


def _as_vector(value: Value, size: int) -> Rationals:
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
    if node.data != "text" and odd:
        message = f"`{source.words(node)}` holds text, such as `{odd[:40]}`, but a number is needed"
    remedy = 'text can only be compared with text, as in `kind == "feud"`'
    return source.error("attribute", message, node, remedy)


def _compare_texts(node: Node, texts: list[Texts], source: Source, scope: Scope) -> Array:
    """Whether a chain of comparisons holds for each pair, where the operands are text."""
    parts = subtrees(node)
    if {*tokens(node)} - {"==", "!=", "≠"}:
        raise _not_a_number(parts[0], texts[0], source)
    holds = np.ones(scope.size, dtype=bool)
    for at, relation in enumerate(tokens(node)):
        equal = texts[at].equals(texts[at + 1])
        holds &= equal if relation == "==" else ~equal
        for one, other in ((at, at + 1), (at + 1, at)):
            if parts[one].data == "text" != parts[other].data:
                _warn_if_absent(parts[one], parts[other], texts[other], source, scope)
        _warn_if_spelt_alike(node, texts[at], texts[at + 1], source, scope)
        are_attributes = "text" not in (parts[at].data, parts[at + 1].data)
        if are_attributes and '""' not in source.text and (equal & (texts[at].codes == 0)).any():
            message = "for some pairs both sides are blank, which counts as equal"
            remedy = f'to leave those out, add `and {source.words(parts[at])} != ""`'
            scope.warnings.append(warning("blank-attribute", message, source.span(node), remedy))
    return holds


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
