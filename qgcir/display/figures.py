"""What all pictures share: a figure that takes text literally, and its file."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any
from unicodedata import east_asian_width

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qgcir.base.arguments import require_type
from qgcir.base.diagnostics import Diagnostic, QgcWarning, Span, error, warning
from qgcir.base.files import write_files
from qgcir.display import PICTURE_SUFFIXES

RED = "#d7191c"
# No red among these: red means a broken rule.
LABEL_COLOURS = (
    *("#56b4e9", "#f5a623", "#4cc38a", "#f0e442", "#c792ea"),
    *("#f7a8c4", "#b08968", "#7fe3e0", "#b5b5b5", "#6f86d6"),
)


class Picture(Figure):
    """A notebook shows this figure even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return picture_bytes(self, ".png", warn_in_python)


@contextmanager
def canvas(size: tuple[float, float], given: Any = None) -> Iterator[Any]:
    """The `given` axes, or those of a new figure of `size` inches. `$` is no markup meanwhile."""
    require_type("ax", given, Axes | None, "Matplotlib axes")
    with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False}):
        axes = given or Picture(figsize=size, layout="constrained").add_subplot()
        axes.set_axis_off()
        yield axes


def text_width(text: str, font: float) -> float:
    """About how many points wide the text is. East Asian characters take a full square."""
    return font * sum(1.0 if east_asian_width(character) in "WF" else 0.62 for character in text)


def picture_bytes(figure: Any, suffix: str, warn: Callable[[Diagnostic], None]) -> bytes:
    """The file's contents, which are the same in every run."""
    format, stream = suffix.lower()[1:], io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    with (
        matplotlib.rc_context({"svg.hashsalt": "qgcir", "svg.fonttype": "none"}),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.filterwarnings("always", "Glyph .* missing")
        figure.savefig(stream, format=format, dpi=130, metadata=undated, bbox_inches="tight")
    if format != "svg" and any(str(found.message).startswith("Glyph") for found in caught):
        message = "the font lacks some characters of the names, which are drawn as boxes"
        warn(warning("plot", message, help="in an .svg file the viewer's fonts draw them"))
    return stream.getvalue()


def saved(figure: Any, path: str | PathLike[str] | None) -> Any:
    """`figure`, once it is written to `path` if there is one."""
    if path is not None:
        file = _checked_path(path)
        write_files({file: picture_bytes(figure, file.suffix, warn_in_python)})
    return figure


def _checked_path(path: str | PathLike[str]) -> Path:
    require_type("path", path, str | PathLike, "the path of a file", "give axes as `ax=`")
    if Path(path).suffix.lower() not in PICTURE_SUFFIXES:
        message = f"the name of a picture must end in {' or '.join(PICTURE_SUFFIXES)}"
        raise error("output", message, Span(str(path)))
    return Path(path)


def warn_in_python(diagnostic: Diagnostic) -> None:
    warnings.warn(diagnostic.render(), QgcWarning, stacklevel=5)
