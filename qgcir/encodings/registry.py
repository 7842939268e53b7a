"""Find encodings by name: built in, installed under an entry point, or registered."""

from __future__ import annotations

import inspect
import re
from functools import cache

from qgcir.base.diagnostics import error, suggest
from qgcir.base.plugins import check_name_is_free, installed_classes
from qgcir.encodings.base import Encoding
from qgcir.encodings.domain_wall import DomainWall
from qgcir.encodings.log import Log
from qgcir.encodings.one_hot import OneHot
from qgcir.encodings.table import TableEncoding

ENTRY_POINT_GROUP = "qgcir.encodings"
# In the place of a name, this leaves the choice to the compiler.
AUTO = "auto"

BUILT_IN: dict[str, type[Encoding]] = {kind.name: kind for kind in (Log, OneHot, DomainWall)}
_outside: dict[str, type[Encoding]] = {}


def register_encoding(kind: type[TableEncoding]) -> type[TableEncoding]:
    """Make an encoding known by its name. Works as a class decorator."""
    if not inspect.isclass(kind) or not issubclass(kind, TableEncoding) or inspect.isabstract(kind):
        remedy = "subclass qgcir.encodings.TableEncoding, and give it a method `codes`"
        raise error("plugin", f"{kind!r} is not the class of an encoding", help=remedy)
    name = getattr(kind, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9-]*", name) or name == AUTO:
        message = f"the encoding {kind.__name__} needs a name of small letters, digits and hyphens"
        raise error("plugin", message, help='add `name = "my-encoding"` to the class')
    check_name_is_free("encodings", name, kind, BUILT_IN.get(name) or _outside.get(name))
    _outside[name] = kind
    return kind


def all_encodings() -> dict[str, type[Encoding]]:
    _load_entry_points()
    return {**BUILT_IN, **dict(sorted(_outside.items()))}


def encoding_choices() -> list[str]:
    return [*all_encodings(), AUTO]


def find_encoding(name: str) -> Encoding:
    # Scanning the installed packages is slow, so it waits until a name is unknown.
    kind = BUILT_IN.get(name) or _outside.get(name) or all_encodings().get(name)
    if kind is None:
        choices = encoding_choices()
        message = f"the encoding `{name}` is not one of {', '.join(choices)}"
        raise error("options", message, help=suggest(name, choices, "--load-pass FILE can add one"))
    return kind()


def check_encoding_choice(name: object) -> None:
    if name != AUTO:
        find_encoding(str(name))


@cache
def _load_entry_points() -> None:
    for kind in installed_classes(ENTRY_POINT_GROUP, TableEncoding):
        register_encoding(kind)
