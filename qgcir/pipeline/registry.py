"""Find passes by name: built in, installed under an entry point, or loaded from a file."""

from __future__ import annotations

import importlib
import inspect
import pkgutil
import re
import sys
import traceback
import types
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from qgcir.base.diagnostics import QgcError, Span, error, suggest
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
    known = _built_in().get(name) or _outside.get(name)
    if known and (known.__module__, known.__qualname__) != (kind.__module__, kind.__qualname__):
        message = f"two passes are named `{name}`: in {known.__module__} and in {kind.__module__}"
        raise error("plugin", message, help="rename one of them")
    _outside[name] = kind
    return kind


def load_pass_file(path: str | Path) -> list[type[Pass]]:
    """Run a Python file, and register the passes that it defines."""
    code = read_bytes(path)
    module = types.ModuleType(str(Path(path).resolve()))
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # Dataclasses look their module up.
    try:
        exec(compile(code, str(path), "exec"), vars(module))
    except Exception as cause:
        raise plugin_failure(f"{path} failed to load", cause, str(path)) from cause
    found = [register_pass(kind) for kind in _passes_in(module)]
    if not found:
        remedy = "define a subclass of qgcir.pipeline.Pass with a `name` and an `apply` method"
        raise error("plugin", "the file defines no pass", Span(str(path)), remedy)
    return found


def plugin_failure(what: str, cause: Exception, file: str) -> QgcError:
    """An error that points at the last line of `file` that ran before `cause` was raised."""
    lines = [f.lineno for f in traceback.extract_tb(cause.__traceback__) if f.filename == file]
    line = lines[-1] if lines else getattr(cause, "lineno", 0)
    span = Span(file, line or 0) if file else None
    return error("plugin", f"{what}: {type(cause).__name__}: {cause}", span)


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


def _passes_in(module: types.ModuleType) -> Iterable[type[Pass]]:
    for _, member in inspect.getmembers(module, inspect.isclass):
        defined_here = member.__module__ == module.__name__
        if defined_here and issubclass(member, Pass) and not inspect.isabstract(member):
            yield member


@cache
def _built_in() -> dict[str, type[Pass]]:
    package = importlib.import_module("qgcir.passes")
    names = [found.name for found in pkgutil.iter_modules(package.__path__) if not found.ispkg]
    modules = [importlib.import_module(f"qgcir.passes.{name}") for name in names]
    return {kind.name: kind for module in modules for kind in _passes_in(module)}


@cache
def _load_entry_points() -> None:
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            target = entry.load()
            kinds = list(_passes_in(target)) if inspect.ismodule(target) else [target]
            if not all(issubclass(kind, Pass) for kind in kinds):
                raise TypeError("it is neither a pass nor a module")
        except Exception as cause:
            raise plugin_failure(f"the entry point {entry.value} failed", cause, "") from cause
        for kind in kinds:
            register_pass(kind)
