"""Find passes by name: built in, installed under an entry point, or loaded from a file."""

from __future__ import annotations

import importlib
import pkgutil
import re
import sys
import types
from functools import cache
from pathlib import Path

from qgcir.base import plugins
from qgcir.base.diagnostics import Span, error, suggest
from qgcir.base.plugins import (
    Plugin,
    check_name_is_free,
    classes_in,
    installed_classes,
    plugin_failure,
)
from qgcir.encodings import TableEncoding, register_encoding
from qgcir.pipeline.base import Pass
from qgcir.readers.text import read_bytes

ENTRY_POINT_GROUP = "qgcir.passes"

_outside: dict[str, type[Pass]] = {}


def register_pass(kind: type[Pass]) -> type[Pass]:
    """Make a pass known by its name. Works as a class decorator."""
    name = getattr(kind, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][\w-]*", name):
        message = f"the pass {kind.__name__} needs a name of letters, digits and hyphens"
        raise error("plugin", message, help='add `name = "my-pass"` to the class')
    check_name_is_free("passes", name, kind, _built_in().get(name) or _outside.get(name))
    _outside[name] = kind
    return kind


def load_pass_file(path: str | Path, code: bytes | None = None) -> list[type[Pass]]:
    """Run a Python file, and register the passes, encodings and solvers that it defines.

    `code` is its content, where the file itself is out of reach.
    """
    code = read_bytes(path) if code is None else code
    module = types.ModuleType(str(Path(path).resolve()))
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # Dataclasses look their module up.
    try:
        exec(compile(code, str(path), "exec"), vars(module))
    except Exception as cause:
        raise plugin_failure(f"{path} failed to load", cause, str(path)) from cause
    found = [register_pass(kind) for kind in classes_in(module, Pass)]
    encodings = [register_encoding(kind) for kind in classes_in(module, TableEncoding)]
    plugins.loaded += (offered := classes_in(module, Plugin))
    if not offered and not encodings:
        remedy = "define a subclass of qgcir.pipeline.Pass with a `name` and an `apply` method"
        raise error(
            "plugin", "the file defines no pass, encoding or solver", Span(str(path)), remedy
        )
    return found


def all_passes() -> dict[str, type[Pass]]:
    _load_entry_points()
    return dict(sorted({**_built_in(), **_outside}.items()))


def find_pass(name: str, span: Span | None = None) -> type[Pass]:
    # Scanning the installed packages is slow, so it waits until a name is unknown.
    kind = _built_in().get(name) or _outside.get(name) or all_passes().get(name)
    if kind is None:
        remedy = suggest(name, all_passes(), "`qgcc opt --list-passes` shows them all")
        raise error("pipeline", f"there is no pass `{name}`", span, remedy)
    return kind


@cache
def _built_in() -> dict[str, type[Pass]]:
    package = importlib.import_module("qgcir.passes")
    names = [found.name for found in pkgutil.iter_modules(package.__path__) if not found.ispkg]
    modules = [importlib.import_module(f"qgcir.passes.{name}") for name in names]
    return {kind.name: kind for module in modules for kind in classes_in(module, Pass)}


@cache
def _load_entry_points() -> None:
    for kind in installed_classes(ENTRY_POINT_GROUP, Plugin):
        if issubclass(kind, Pass):
            register_pass(kind)
