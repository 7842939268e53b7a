"""What a release had at the top of the package still imports under that path."""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_LAYERS = {
    "base": ("diagnostics", "exact", "files", "limits", "options", "syntax", "vertex_names"),
    "problems": ("bounds", "graph", "problem"),
    "circuits": ("devices", "mixers", "oracles"),
    "targets": ("decoding",),
    "compiler": ("estimate", "loading", "report", "checking", "presentation"),
    "solving": ("annealing", "cp_sat", "decomposition", "local_search", "sampling"),
    "api": ("compiled",),
}
MOVED = {
    f"qgcir.{name}": f"qgcir.{layer}.{name}" for layer, names in _LAYERS.items() for name in names
}
# Pickles of solutions name this module.
MOVED["qgcir.decoding.solution"] = "qgcir.problems.solution"


def _new_path(name: str) -> str:
    """Where the module is now, if it has moved by itself or with its folder."""
    folder, _, module = name.rpartition(".")
    return MOVED.get(name) or (f"{MOVED[folder]}.{module}" if folder in MOVED else "")


class MovedModules:
    """A finder and loader for `sys.meta_path`. An old path gives the very same module."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _new_path(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(_new_path(module.__name__))
