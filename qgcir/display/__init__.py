"""Pictures and notebook tables of plain data, so that every layer's values can show themselves."""

from qgcir.base.diagnostics import printable

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
LAYOUTS = ("auto", "graph", "parts", "cards")


def shortened(value: object, most: int) -> str:
    """The text of `value` on one line, in at most so many characters."""
    text = printable(str(value)[: most + 1])
    return text if len(text) <= most else f"{text[: most - 3]}..."
