"""Load the Lark grammars, and turn their syntax errors into diagnostics."""

from __future__ import annotations

import re
from functools import cache
from importlib import resources
from typing import TypeAlias

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from qgcir.base.diagnostics import Diagnostic, Span

Node: TypeAlias = Tree[Token]

_WORD = re.compile(r"\w+|.", re.DOTALL)


@cache
def parser(grammar: str, *starts: str) -> Lark:
    text = resources.files("qgcir.grammars").joinpath(f"{grammar}.lark").read_text("utf-8")
    return Lark(text, parser="lalr", start=["start", *starts], propagate_positions=True)


def span_of(file: str, text: str, part: Node | Token) -> Span:
    if isinstance(part, Token):
        return Span.in_text(file, text, part.start_pos or 0, part.end_pos)
    return Span.in_text(file, text, part.meta.start_pos, part.meta.end_pos)


def stumbling_block(text: str, failure: UnexpectedInput) -> tuple[int, str]:
    """Where parsing failed, and the word or character there; at the end of the text, none."""
    if isinstance(failure, UnexpectedToken) and failure.token.type == "$END":
        return len(text.rstrip()), ""
    position = failure.pos_in_stream or 0
    match = _WORD.match(text, position)
    return position, match[0] if match else ""


def expected_terminals(failure: UnexpectedInput) -> set[str]:
    """What could have come next here. The failure's own list covers every place with its state."""
    stalled = getattr(failure, "interactive_parser", None)
    return set(stalled.accepts()) if stalled else set()


def syntax_error(file: str, text: str, failure: UnexpectedInput, remedy: str) -> Diagnostic:
    position, word = stumbling_block(text, failure)
    found = {"": "end of input", "\n": "end of line"}.get(word, f"`{word[:40]}`")
    span = Span.in_text(file, text, position, position + len(word))
    return Diagnostic("error", "syntax", f"unexpected {found}", span, remedy)
