"""Modules that version 1 had at the top of the package still import under those paths."""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_LAYERS = {
    "base": ("diagnostics", "exact", "files", "limits", "options", "syntax", "vertex_names"),
    "problems": ("bounds", "graph", "problem"),
    "compiler": ("estimate", "loading", "report"),
    "api": ("compiled",),
}
MOVED = {
    f"qgcir.{name}": f"qgcir.{layer}.{name}" for layer, names in _LAYERS.items() for name in names
}
# Pickles of solutions name this module.
MOVED["qgcir.decoding.solution"] = "qgcir.problems.solution"


class MovedModules:
    """A finder and loader for `sys.meta_path`. An old path gives the very same module."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])
