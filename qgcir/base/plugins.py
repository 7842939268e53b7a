"""Find the classes that other packages and users' files define."""

from __future__ import annotations

import inspect
import sys
import traceback
from abc import ABC
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from qgcir.base.diagnostics import QgcError, Span, error


class Plugin(ABC):  # noqa: B024
    """A pass or a solver: what a user's file or an entry point may offer."""


# Those of users' files. Solvers stand above the loader, so their registry looks here.
loaded: list[type[Plugin]] = []


def classes_in(module: ModuleType, base: type) -> list[Any]:
    """The concrete subclasses of `base` that the module itself defines."""
    return [
        member
        for _, member in inspect.getmembers(module, inspect.isclass)
        if member.__module__ == module.__name__
        and issubclass(member, base)
        and not inspect.isabstract(member)
    ]


def installed_classes(group: str, base: type) -> list[Any]:
    """The subclasses of `base` under a group of entry points, each a class or a module."""
    from importlib.metadata import entry_points

    found = []
    for entry in entry_points(group=group):
        try:
            target = entry.load()
            kinds = classes_in(target, base) if inspect.ismodule(target) else [target]
            if not all(issubclass(kind, base) for kind in kinds):
                raise TypeError("it is neither a class that this group takes nor a module")
        except Exception as cause:
            raise plugin_failure(f"the entry point {entry.value} failed", cause, "") from cause
        found += kinds
    return found


def check_name_is_free(nouns: str, name: str, kind: type, known: type | None) -> None:
    """Refuse `kind` if another class is `known` by its name. Loading one class twice is fine."""
    if known and (known.__module__, known.__qualname__) != (kind.__module__, kind.__qualname__):
        message = f"two {nouns} are named `{name}`: in {known.__module__} and in {kind.__module__}"
        raise error("plugin", message, help="rename one of them")


@contextmanager
def blamed_if_outside(plugin: Plugin, what: str) -> Iterator[None]:
    """Turn an exception in a plugin that is not our own into an error that points at its line."""
    module = type(plugin).__module__
    try:
        yield
    except (QgcError, MemoryError):
        raise
    except Exception as cause:
        if module.startswith("qgcir."):
            raise
        file = getattr(sys.modules.get(module), "__file__", None) or ""
        raise plugin_failure(f"{what} failed", cause, file) from cause


def plugin_failure(what: str, cause: Exception, file: str) -> QgcError:
    """An error that points at the last line of `file` that ran before `cause` was raised."""
    lines = [f.lineno for f in traceback.extract_tb(cause.__traceback__) if f.filename == file]
    line = lines[-1] if lines else getattr(cause, "lineno", 0)
    span = Span(file, line or 0) if file else None
    return error("plugin", f"{what}: {type(cause).__name__}: {cause}", span)
