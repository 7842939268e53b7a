"""Lines of mathematics that are set once, and read both as plain text and as LaTeX."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import sympy

from qgcir.compiler.presentation.symbols import latex_text

_WIDTH = 96
_INDENT = "    "


class Piece(NamedTuple):
    """No line breaks inside one."""

    text: str
    latex: str

    @classmethod
    def of(cls, expression: Any) -> Piece:
        return cls(sympy.sstr(expression), sympy.latex(expression).replace(r"\frac", r"\tfrac"))

    @classmethod
    def words(cls, text: str) -> Piece:
        return cls(text, latex_text(text))

    @classmethod
    def sign(cls, text: str) -> Piece:
        return cls(text, text)


Line = list[Piece]
TIMES = Piece(" * ", r"\,")
DOTS = Piece(" + ...", r" + \cdots")


def joined(*pieces: Piece) -> Piece:
    return Piece("".join(p.text for p in pieces), "".join(p.latex for p in pieces))


def added(terms: Iterable[Any], most: int | None) -> Line:
    """The terms with their signs between them, and dots for any after the first `most`."""
    line: Line = []
    for number, term in enumerate(terms):
        if number == most:
            return [*line, DOTS]
        negative = term.could_extract_minus_sign()
        sign = (" - " if negative else " + ") if line else "-" if negative else ""
        first, *rest = _factored(-term if negative else term)
        line += [joined(Piece.sign(sign), first), *rest]
    return line or [Piece.sign("0")]


def _factored(term: Any) -> Line:
    """A product of sums may break between them."""
    sums = [factor for factor in sympy.Mul.make_args(term) if factor.is_Add]
    if len(sums) < 2:
        return [Piece.of(term)]
    line = [] if (rest := term / sympy.Mul(*sums)) == 1 else [Piece.of(rest)]
    for factor in sums:
        line += bracketed([Piece.of(factor)], TIMES if line else Piece.sign(""))
    return line


def bracketed(line: Line, before: Piece) -> Line:
    """Brackets of one size, since TeX cannot break a line between those that stretch."""
    line = [joined(before, Piece("(", r"\bigl("), line[0]), *line[1:]]
    return [*line[:-1], joined(line[-1], Piece(")", r"\bigr)"))]


def kept_together(line: Line) -> Line:
    """As one piece, if that fits on a line."""
    whole = joined(*line)
    return [whole] if len(whole.text) <= _WIDTH - len(_INDENT) else line


def as_text(paragraphs: Iterable[list[Line]]) -> str:
    return "\n\n".join(
        "\n".join(_INDENT * depth + piece.text.strip() for depth, piece in _wrapped(paragraph, len))
        for paragraph in paragraphs
    )


def as_latex(paragraphs: Iterable[list[Line]]) -> str:
    """The rows of an `aligned` or `align*` environment."""
    return " \\\\[1ex]\n".join(
        " \\\\\n".join(
            "&" + r"\quad " * depth + piece.latex
            for depth, piece in _wrapped(paragraph, _set_width)
        )
        for paragraph in paragraphs
    )


def _set_width(text: str) -> int:
    """Once set, indices lose their brackets and products their stars."""
    return len(text) - sum(map(text.count, "[]*"))


def _wrapped(paragraph: list[Line], measure: Callable[[str], int]) -> Iterator[tuple[int, Piece]]:
    """Each printed line with its depth: 0 if it starts one of the paragraph's, and else 1."""
    for line in paragraph:
        depth, width, pending = 0, 0, list[Piece]()
        for piece in line:
            if pending and width + measure(piece.text) > _WIDTH:
                yield depth, joined(*pending)
                depth, width, pending = 1, len(_INDENT), []
            pending.append(piece)
            width += measure(piece.text)
        yield depth, joined(*pending)
