"""Compile graph partitioning problems for quantum annealers and circuits."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING

from qgcir.diagnostics import Diagnostic, QgcError, QgcWarning
from qgcir.limits import raised_limits

if TYPE_CHECKING:
    from qgcir.api import compile, from_networkx, load, parse
    from qgcir.checking.verification import verify
    from qgcir.compiled import Compiled
    from qgcir.decoding.map_file import load_map
    from qgcir.decoding.solution import Solution
    from qgcir.problem import Problem
    from qgcir.solving.api import solve

__version__ = "0.1.0"

__all__ = [
    "Compiled",
    "Diagnostic",
    "Problem",
    "QgcError",
    "QgcWarning",
    "Solution",
    "compile",
    "from_networkx",
    "load",
    "load_map",
    "parse",
    "raised_limits",
    "solve",
    "verify",
]

# These load on first use, so that `qgcc --help` is instant.
_HOMES = {
    **dict.fromkeys(("compile", "from_networkx", "load", "parse"), "api"),
    "Compiled": "compiled",
    "Problem": "problem",
    "Solution": "decoding.solution",
    "load_map": "decoding.map_file",
    "verify": "checking.verification",
    "solve": "solving.api",
}

# In a checkout, passes/ and grammars/ stand beside this package rather than inside it.
if not (Path(__file__).parent / "passes").is_dir():
    __path__.append(str(Path(__file__).parent.parent))

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'qgcir' has no attribute {name!r}")
        return getattr(importlib.import_module(f"qgcir.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
