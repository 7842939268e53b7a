"""Text in expressions, which can only be compared."""

from __future__ import annotations

import numpy as np

from qgcir.base.diagnostics import QgcError, suggest, warning
from qgcir.base.exact import Array
from qgcir.base.syntax import Node
from qgcir.language.parser import Source, subtrees, tokens, unquoted
from qgcir.language.scope import Scope
from qgcir.problems.attributes import Texts, attribute_value


def literal(node: Node, scope: Scope) -> Texts:
    return Texts.of([unquoted(tokens(node)[0])])[np.zeros(scope.size, dtype=np.int64)]


def not_a_number(node: Node, texts: Texts, source: Source) -> QgcError:
    """The error for text where a number is needed. It shows the entry that made a column text."""
    message = f"`{source.words(node)}` is text, but a number is needed here"
    odd = next((word for word in texts.words if word and not _is_number(word)), None)
    if node.data != "text" and odd:
        message = f"`{source.words(node)}` holds text, such as `{odd[:40]}`, but a number is needed"
    remedy = 'text can only be compared with text, as in `kind == "feud"`'
    return source.error("attribute", message, node, remedy)


def compare_texts(node: Node, texts: list[Texts], source: Source, scope: Scope) -> Array:
    """Whether a chain of comparisons holds for each pair, where the operands are text."""
    parts = subtrees(node)
    if {*tokens(node)} - {"==", "!=", "≠"}:
        raise not_a_number(parts[0], texts[0], source)
    holds = np.ones(scope.size, dtype=bool)
    for at, relation in enumerate(tokens(node)):
        equal = texts[at].equals(texts[at + 1])
        holds &= equal if relation == "==" else ~equal
        for one, other in ((at, at + 1), (at + 1, at)):
            if parts[one].data == "text" != parts[other].data:
                _warn_if_absent(parts[one], parts[other], texts[other], source, scope)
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


def _is_number(word: str) -> bool:
    try:
        attribute_value(word)
    except ValueError:
        return False
    return True
