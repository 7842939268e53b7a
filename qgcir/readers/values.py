"""Turn fields into counts, vertex numbers, names and exact numbers, a column at a time."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array, Rationals, parse_number, widen
from qgcir.problems.attributes import TRUTH_WORDS, is_truth_word
from qgcir.problems.graph import vertex_name
from qgcir.readers.fields import Fields
from qgcir.readers.names import distinct_texts

_BLOCK_FIELDS = 1 << 15
_MAX_SCAN_BYTES = 24
_GROUPING = "' \u00a0\u2009\u202f\u2019"
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}(?:[{other}{_GROUPING}]\d{{3}})+|\d*)"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Decimals:
    """Where `valid`, a field is `digits / 10**places`, and `marks` has its point or comma."""

    digits: Array
    places: Array
    marks: Array
    valid: Array

    @property
    def is_integer(self) -> Array:
        return np.asarray(self.valid & (self.marks == 0))

    @property
    def may_be_thousands(self) -> Array:
        """Which are like 1,500 and 12.345, where the mark could also separate thousands."""
        sizes = np.abs(self.digits)
        return np.asarray(self.valid & (self.places == 3) & (sizes >= 1000) & (sizes < 10**6))


def scan_decimals(table: Fields, fields: Array) -> Decimals:
    """Read the short plain decimals among `fields`, such as 12 and -0.5, all at once."""
    result = Decimals(
        *(np.zeros(len(fields), kind) for kind in (np.int64, np.int8, np.uint8, bool))
    )
    buffer = table.bytes
    for first in range(0, len(fields), _BLOCK_FIELDS):
        block = slice(first, first + _BLOCK_FIELDS)
        starts, ends = table.starts[fields[block]], table.ends[fields[block]]
        negative = buffer[starts] == ord("-")
        starts = starts + negative
        lengths = ends - starts
        valid = (lengths > 0) & (lengths <= _MAX_SCAN_BYTES)
        digits, places, marks = result.digits[block], result.places[block], result.marks[block]
        shortest = lengths.min()
        # Fields are aligned at their ends, so that a short one only gains leading zeros.
        for step, back in enumerate(range(int(lengths.max(initial=0, where=valid)), 0, -1)):
            byte = buffer.take(ends - back, mode="clip")
            digit = byte - np.uint8(ord("0"))
            if back > shortest:
                digit = np.where(lengths >= back, digit, np.uint8(0))
            if step >= 18:
                valid &= digits < 10**17
            if digit.max() <= 9:
                digits *= 10
                digits += digit
                continue
            is_mark = (digit > 9) & ((byte == ord(".")) | (byte == ord(",")))
            valid &= (digit <= 9) | (is_mark & (marks == 0) & (lengths > 1))
            if not valid.any():
                break
            places[is_mark], marks[is_mark] = back - 1, byte[is_mark]
            np.copyto(digits, digits * 10 + digit, where=~is_mark)
        np.negative(digits, out=digits, where=negative)
        result.valid[block] = valid
    return result


def read_count(table: Fields, field: int, what: str) -> int:
    """A whole number in a header, of any size."""
    text = table.text(field)
    if not re.fullmatch(r"[0-9]{1,1000}", text):
        message = f"expected {what}, but found `{text[:40]}`"
        raise error("graph-syntax", message, table.span(field), "write a whole number in digits")
    return int(text)


def read_vertices(table: Fields, fields: Array, count: int, base: int = 1) -> Array:
    """Vertex numbers from 0, for fields that number `count` vertices from `base`."""
    scanned = scan_decimals(table, fields)
    vertices = scanned.digits - base
    for bad in np.flatnonzero(~scanned.is_integer | (vertices < 0) | (vertices >= count))[:1]:
        text, span = table.text(fields[bad])[:40], table.span(fields[bad])
        if not re.fullmatch(r"-?[0-9]+", text):
            remedy = "this format numbers its vertices; for names, use an edge list"
            raise error("graph-syntax", f"`{text}` is not a vertex number", span, remedy)
        raise error(
            "vertex-range",
            f"vertex {text} is outside the header's range, {base} to {base + count - 1}",
            span,
            "this format counts from 1" if text == "0" and base else "correct it or the header",
        )
    return vertices


def read_names(table: Fields, fields: Array) -> tuple[Sequence[Hashable], Array]:
    """The distinct names, and each field's number among them.

    Names that are all integers are sorted; others keep the order in which they first appear.
    """
    scanned = scan_decimals(table, fields)
    if len(fields) and scanned.is_integer.all() and _print_the_same(table, fields, scanned.digits):
        low, high = int(scanned.digits.min()), int(scanned.digits.max())
        if high - low > 8 * len(fields):
            distinct, numbers = np.unique(scanned.digits, return_inverse=True)
            return distinct.tolist(), numbers
        offsets = scanned.digits - low
        present = np.zeros(high - low + 1, bool)
        present[offsets] = True
        if present.all():
            return range(low, high + 1), offsets
        return (np.flatnonzero(present) + low).tolist(), (np.cumsum(present) - 1)[offsets]
    texts, numbers = distinct_texts(table, fields)
    return [vertex_name(text) for text in texts], numbers


def looks_numeric(text: str) -> bool:
    """Whether `text` is a number in some spelling."""
    text = text.strip().replace("\u2212", "-")
    spelt = any(pattern.fullmatch(text) for pattern in _WITH_MARK.values())
    return bool(re.match(r"[+-]?[.,]?\d", text) and (spelt or re.fullmatch(r"[+-]?\d+/\d+", text)))


def looks_like_value(text: str) -> bool:
    """For cells that hold no vertex's name, where TRUE and FALSE are numbers too."""
    return looks_numeric(text) or is_truth_word(text)


def read_numbers(table: Fields, fields: Array, what: str, default: int | None = None) -> Rationals:
    """Exact numbers, with a decimal point or comma. An empty field is `default`, if any."""
    scanned = scan_decimals(table, fields)
    if default is not None:
        empty = table.is_empty(fields)
        scanned.digits[empty], scanned.valid[empty] = default, True
    unusual = np.flatnonzero(~scanned.valid)
    texts, positions = distinct_texts(table, fields[unusual])
    examples = fields[unusual[np.unique(positions, return_index=True)[1]]]
    scanned.digits[unusual] = scanned.places[unusual] = scanned.marks[unusual] = 0
    mark = "."
    if (scanned.marks == ord(",")).any() or any("," in text for text in texts):
        mark = _decimal_mark(table, np.union1d(examples, fields[_one_of_each_kind(scanned)]))
        scanned.places[scanned.marks != ord(mark)] = 0
    elif table.delimiter == ";":
        _warn_of_grouping_points(table, fields, scanned)

    numbers = _exact(scanned)
    if not texts:
        return numbers.reduced() if numbers.denominator > 1 else numbers
    parsed = Rationals.of(
        _parse(table, field, text, mark, what) for text, field in zip(texts, examples, strict=True)
    )
    selection = np.arange(len(fields))
    selection[unusual] = len(fields) + positions
    return Rationals.concatenate([numbers, parsed])[selection].reduced()


def _print_the_same(table: Fields, fields: Array, integers: Array) -> bool:
    """Whether no field has a leading zero, as 007 and -0 do."""
    starts = table.starts[fields]
    initials = table.bytes[starts + (integers < 0)]
    padded = (initials == ord("0")) | (integers == 0)
    return bool((table.ends[fields[padded]] - starts[padded] == 1).all())


def _exact(scanned: Decimals) -> Rationals:
    most = int(scanned.places.max(initial=0))
    if most == 0:
        return Rationals(scanned.digits)
    shifts = most - scanned.places
    reach = max(10**most, 2 * int((np.abs(scanned.digits) * 10.0**shifts).max()))
    powers = widen(np.array([10**shift for shift in range(most + 1)], object), reach)
    return Rationals(widen(scanned.digits, reach) * powers[shifts], 10**most)


def _parse(table: Fields, field: int, text: str, mark: str, what: str) -> Fraction:
    text = text.strip().replace("\u2212", "-")
    if is_truth_word(text):
        return Fraction(TRUTH_WORDS[text.lower()])
    if _WITH_MARK[mark].fullmatch(text) and looks_numeric(text):
        text = re.sub(rf"[^0-9eE+\-{mark}]", "", text).replace(mark, ".")
    try:
        return parse_number(text)
    except ValueError as cause:
        message = f"{what}: {cause}" if text else f"{what} is missing"
        remedy = "write a finite number, such as 2, -0.5 or 1e-3"
        raise error("bad-weight", message, table.span(field), remedy) from None


def _one_of_each_kind(scanned: Decimals) -> list[int]:
    """Enough fields to judge them all by: with either mark, one in doubt and one not."""
    doubtful = scanned.may_be_thousands
    marked = (scanned.marks == ord(mark) for mark in ".,")
    kinds = [has_mark & doubt for has_mark in marked for doubt in (doubtful, ~doubtful)]
    return [int(kind.argmax()) for kind in kinds if kind.any()]


def _decimal_mark(table: Fields, fields: Array) -> str:
    """The point or the comma: the one with which all of `fields` are numbers."""
    texts = table.texts(fields)
    proofs: dict[str, int] = {}
    for text, field in zip(texts, fields.tolist(), strict=True):
        text = text.strip().replace("\u2212", "-")
        marks = [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(text)]
        if len(marks) == 1:
            proofs.setdefault(marks[0], field)
        if len(proofs) == 2:
            raise error(
                "ambiguous-number",
                f"`{table.text(proofs['.'])[:40]}` has a decimal point, "
                f"but `{table.text(proofs[','])[:40]}` has a decimal comma",
                table.span(field),
                "write all numbers with a decimal point and no thousands separator",
            )
    if proofs:
        return next(iter(proofs))
    # Spreadsheets write semicolons where the comma is the decimal mark.
    is_european = table.delimiter == ";"
    for text, field in zip(texts, fields.tolist(), strict=True):
        if "," in text and looks_numeric(text) and not is_european:
            raise error(
                "ambiguous-number",
                f"`{text}` could be {text.replace(',', '')} or {text.replace(',', '.')}",
                table.span(field),
                "write it with a decimal point and no thousands separator",
            )
    return ","


def _warn_of_grouping_points(table: Fields, fields: Array, scanned: Decimals) -> None:
    """Where semicolons separate fields, 1.234 may well be a thousand and more."""
    pointed = np.flatnonzero(scanned.marks)
    if len(pointed) and scanned.may_be_thousands[pointed].all():
        text = table.text(fields[pointed[0]])
        table.source.warn(
            "ambiguous-number",
            f"`{text}` is read with a decimal point, not as {text.replace('.', '')}",
            table.span(fields[pointed[0]]),
            "if the point separates thousands, save the numbers without it",
        )
