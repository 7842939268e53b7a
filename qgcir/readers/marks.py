"""Tell the formats that a keyword or a bracket gives away, and name some that are not read."""

from __future__ import annotations

import re

from qgcir.base.diagnostics import Span, error
from qgcir.readers.graph6 import is_graph6
from qgcir.readers.source import Source

_HEAD_CHARACTERS = 1 << 16
_COMMENTS = r"(?:\s*+[#%].*+)*+\s*+"
_MARKS = {
    "matrix-market": r"\s*+%+ ?MatrixMarket",
    "gexf": r"\s*+(?:<[?!][^>]*+>\s*+)*+<gexf\b",
    "graphml": r"\s*+<(?:[?!]|(?:\w+:)?(?:graphml|graph|html)\b)",
    "json": r"\s*+(?:\{\s*+(?:[\"}]|'\w+'\s*:)|\[\s*+[\[{\]]|[{\[]\s*+\Z)",
    "pajek": _COMMENTS + r"\*(?:vertices|network)\b",
    "gml": _COMMENTS + r'(?:\w++\s++(?:"[^"]*+"|[\d.]++)' + _COMMENTS + r")*+graph\s*+\[",
}
_DOT = (
    r"(?:\s*+(?:(?:#|//).*+|/\*(?s:.*?)\*/))*+\s*+"
    r"(?:strict\s++)?(?:di)?graph\b[^{\n]*+\s*+\{(?!['\"}])"
)
_UCINET = r"\s*+dl[\s,]++(?:(?:n[rcm]?|format)\s*+=|n[rcm]?[ ,]++\d++\s++(?:format|labels|data)\b)"
_DIMACS_PROBLEM = r"^[ \t]*+p\s++(?:edges?|col|band|clq|graph|sp|tw|w?cnf|qubo)[ \t]++\d++[ \t]++\d"
_DIMACS_LINES = r"(?:\s*+c\b.*+)*+\s*+(?:p[ \t]++\w\w++.*+\s*+)?(?:e[ \t]++\d++[ \t]++\d.*+\s*+){2}"


def marked_format(source: Source) -> str | None:
    """The format, if it is one that a keyword or a bracket gives away."""
    head = source.text[:_HEAD_CHARACTERS]
    for format, mark in _MARKS.items():
        if re.match(mark, head, re.IGNORECASE):
            return format
    if re.match(_UCINET, head, re.IGNORECASE) or (
        source.suffix == ".dl" and re.match(r"\s*+dl\b", head, re.IGNORECASE)
    ):
        message = "this is a UCINET DL file, a format that cannot be read"
        raise error("graph-format", message, Span(source.name), "export it as Pajek or CSV")
    if re.match(_DOT, head, re.IGNORECASE) or (source.suffix in (".dot", ".gv") and "{" in head):
        raise error(
            "graph-format",
            "this looks like a Graphviz DOT file or a spec, not a graph file that can be read",
            Span(source.name),
            "convert Graphviz with gv2gml; give a spec the extension .qgp",
        )
    if (
        re.search(_DIMACS_PROBLEM, head, re.IGNORECASE | re.MULTILINE)
        or re.match(_DIMACS_LINES, source.text)
        or (source.suffix in (".col", ".clq", ".dimacs") and re.match(r"\s*+[cpe]\s", head))
    ):
        return "dimacs"
    if source.suffix in (".g6", ".s6") or is_graph6(source.text):
        return "graph6"
    if source.suffix == ".json" and re.search(r'"(?:nodes|links|edges)"\s*+:', head):
        return "json"
    if source.suffix == ".gml" and re.match(r'\s*+(?:graph\s*+\Z|Creator\s++")', head):
        return "gml"
    if source.suffix == ".mtx" and re.match(_COMMENTS + r"(\d+)[ \t]+\1[ \t]+\d+\s", head):
        return "matrix-market"
    return None
