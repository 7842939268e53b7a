"""Parse a spec, and report every line with a syntax error."""

from __future__ import annotations

import re
from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property

from lark import Token, Tree, UnexpectedInput

from qgcir.base.diagnostics import Diagnostic, QgcError, Span, error, suggest
from qgcir.base.limits import MAX_NESTING
from qgcir.base.syntax import (
    Node,
    expected_terminals,
    parser,
    span_of,
    stumbling_block,
    syntax_error,
)

MAX_ERRORS = 10
RULE_FORMS = "write `require same`, `require different`, or a condition on `label(v)`"

_STATEMENTS = [
    "problem",
    "param",
    "graph",
    "vertices",
    "labels",
    "size",
    "lambda",
    "constant",
    "on",
]
_CLAUSES = ["alpha", "beta", "cost", "require", "allow", "forbid"]
_SKIPPED_OR_BRACE = re.compile(r'"(?:[^"\\\n]|\\.)*"|#[^\n]*|([{}()])')
# The first of these terminals that the parser would have taken tells what was being written.
_REMEDIES = {
    "SAME": RULE_FORMS,
    "AT_LEAST": "write `size <= N`, `size >= N` or `size = N`; `size(seats)` sums an attribute",
    "AT_MOST": "write `labels <= K` for a limit, or `labels = K` for exactly K",
    "FAMILY": "select `edges`, `nonedges`, `pairs`, `vertices`, one vertex, or a pair `a -- b`",
    "NUMBER": "a number, a name or `(` must come here; powers are written `x^2`",
    "TITLE": "give the problem a name, or leave the line out",
    "VERTEX": 'a vertex must come here: a word, an integer or a "quoted string"',
    "LSQB": 'join vertices with `--`, part them with `;`, and put unusual names in "quotes"',
    "_WHERE": "a selector is followed by `where CONDITION` or by `{ ... }`",
    "STRING": 'write `graph { a -- b }`, `graph "file.col"` or `graph petersen()`',
    "TIMES": "an operator must come here, a closing bracket, or the end of the statement",
    "EXACTLY": "`=` and a value must come here",
    "NAME": "a name must come here",
    "LPAR": 'a generator needs brackets, as in `petersen()`, and a file name needs "quotes"',
}


@dataclass(frozen=True)
class Source:
    """A text, and the name under which messages refer to it."""

    file: str
    text: str

    def span(self, part: Node | Token) -> Span:
        return span_of(self.file, self.text, part)

    def line(self, node: Node) -> int:
        return bisect_left(self._line_ends, node.meta.start_pos) + 1

    @cached_property
    def _line_ends(self) -> list[int]:
        return [match.start() for match in re.finditer("\n", self.text)]

    def words(self, node: Node) -> str:
        """A node as it is written, on one line."""
        return " ".join(self.text[node.meta.start_pos : node.meta.end_pos].split())

    def error(
        self, code: str, message: str, part: Node | Token, help: str | None = None
    ) -> QgcError:
        return error(code, message, self.span(part), help)


def parse_spec(source: Source) -> list[Node]:
    """The statements of a spec."""
    text = _unwrapped(source)
    errors: dict[int, Diagnostic] = {}
    while len(errors) < MAX_ERRORS:
        try:
            tree = parser("qgp", "expression").parse(text, "start")
        except UnexpectedInput as failure:
            position, word = stumbling_block(text, failure)
            line_start = text.rfind("\n", 0, position) + 1
            if line_start in errors or (errors and not word):
                break
            found = syntax_error(source.file, text, failure, _remedy(text, failure))
            span = Span.in_text(source.file, source.text, position, position + len(word))
            errors[line_start] = replace(found, span=span)
            text = _without_statement(text, line_start)
        else:
            if not errors:
                return subtrees(_checked_depth(source, tree))
            break
    raise QgcError(*errors.values())


def parse_expression(source: Source) -> Node:
    text = _unwrapped(source)
    try:
        return _checked_depth(source, parser("qgp", "expression").parse(text, "expression"))
    except UnexpectedInput as failure:
        remedy = "give a number or an expression, such as 2.5 or 1/3"
        raise QgcError(syntax_error(source.file, source.text, failure, remedy)) from None


def subtrees(node: Node) -> list[Node]:
    return [child for child in node.children if isinstance(child, Tree)]


def tokens(node: Node) -> list[Token]:
    return [child for child in node.children if isinstance(child, Token)]


def unquoted(token: Token) -> str:
    """A token's text. In a string only quote and backslash are escaped, so Windows paths work."""
    return re.sub(r'\\(["\\])', r"\1", token[1:-1]) if token.type == "STRING" else str(token)


def _remedy(text: str, failure: UnexpectedInput) -> str:
    position, word = stumbling_block(text, failure)
    expected = expected_terminals(failure)
    if word == '"' and text[position:].partition("\n")[0].count('"') == 1:
        return "close the string on the same line"
    if word and word in "\u201c\u201d\u2018\u2019'":
        return 'strings take straight double quotes: "like this"'
    if word and word in "\u2013\u2014\u2212":
        return "use the plain hyphen: `--` for an edge, `-` for minus"
    if word[:1] in ",0123456789" and re.search(r"\d,\d", text[max(0, position - 2) : position + 2]):
        return "decimals take a point, as in 2.5"
    if word == "=" and text[position - 1 : position] == "=":
        return "write a single `=` here"
    if word == "=" and "RELATION" in expected:
        return "compare with `==`"
    if not word and text.count("{") > text.count("}"):
        return "a `{` is never closed: add `}`"
    if "_PARAM" in expected:
        if word in _CLAUSES:
            return f"`{word}` belongs in a block, such as `on edges {{ ... }}`"
        return str(suggest(word, _STATEMENTS, f"a statement starts with {', '.join(_STATEMENTS)}"))
    if "ALPHA" in expected:
        if word in _STATEMENTS:
            return f"`{word}` belongs outside the block: is a `}}` missing before it?"
        holds = "a block holds `alpha =`, `beta =`, `cost =`, `require`, `allow` and `forbid`"
        return str(suggest(word, _CLAUSES, holds))
    line = text[max(0, position - 100) : position].rpartition("\n")[2]
    if re.search(r"\b(allow|forbid)\b[^{};]*$|\blabels\W+\{[^}]*$", line):
        return 'list the labels with commas between them, and put unusual names in "quotes"'
    if re.search(r"(^|;)\s*vertices\s*$", line):
        return 'name the table of vertices in quotes: `vertices "guests.csv"`'
    known = (remedy for terminal, remedy in _REMEDIES.items() if terminal in expected)
    return next(known, "end the statement here, with a line end or `;`")


def _without_statement(text: str, line_start: int) -> str:
    """`text` with a line blanked, and any block that it opens, so that parsing can go on."""
    line_end = text.find("\n", line_start) % (len(text) + 1)
    depth, end = 0, line_end
    for match in _SKIPPED_OR_BRACE.finditer(text, line_start):
        if match.start() >= line_end and depth <= 0:
            break
        depth += {"{": 1, "}": -1}.get(match[1], 0)
        end = max(end, match.end())
    blank = re.sub(r"[^\n]", " ", text[line_start:end])
    closes_outer_block = depth < 0 and text.count("{", 0, line_start) > text.count(
        "}", 0, line_start
    )
    return text[:line_start] + ("}" + blank[1:] if closes_outer_block else blank) + text[end:]


def _too_deep(span: Span) -> QgcError:
    message = f"nesting is deeper than the limit of {MAX_NESTING} levels"
    return error("limit", message, span, "name the inner parts with `param`")


def _unwrapped(source: Source) -> str:
    """The text with line ends and comments inside round brackets blanked; positions stay."""
    text, pieces, done = source.text, [], 0
    opened: list[int] = []
    for match in _SKIPPED_OR_BRACE.finditer(text):
        if match[1] == "(":
            opened.append(match.start())
            if len(opened) > MAX_NESTING:
                raise _too_deep(Span.in_text(source.file, text, match.start()))
        elif match[1] == ")" and opened:
            start = opened.pop()
            if not opened and "\n" in (inside := text[start : match.start()]):
                pieces += [text[done:start], re.sub(r"#.*|\n", lambda m: " " * len(m[0]), inside)]
                done = match.start()
        elif match[1]:
            opened.clear()
    return "".join([*pieces, text[done:]])


def _checked_depth(source: Source, tree: Node) -> Node:
    """Signs, `not` and `^` nest without brackets."""
    level = [tree]
    for _ in range(MAX_NESTING + 5):
        level = [child for node in level for child in subtrees(node)]
    if level:
        raise _too_deep(source.span(level[0]))
    return tree
