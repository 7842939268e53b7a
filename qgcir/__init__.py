"""Compile graph partitioning problems for quantum annealers and circuits."""

import importlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from qgcir.base.diagnostics import Diagnostic, QgcError, QgcWarning
from qgcir.base.limits import raised_limits
from qgcir.base.moved import MOVED, MovedModules
from qgcir.base.version import VERSION

if TYPE_CHECKING:
    from qgcir.api.compiled import Compiled
    from qgcir.api.functions import compile, from_networkx, load, parse, score
    from qgcir.api.keywords import solve
    from qgcir.compiler.checking.verification import verify
    from qgcir.problems.problem import Problem
    from qgcir.problems.solution import Solution
    from qgcir.targets.decoding.map_file import load_map

__version__ = VERSION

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
    "score",
    "solve",
    "verify",
]

# These load on first use, so that `qgcc --help` is instant.
_HOMES = {
    **dict.fromkeys(("compile", "from_networkx", "load", "parse", "score"), "api.functions"),
    "Compiled": "api.compiled",
    "Problem": "problems.problem",
    "Solution": "problems.solution",
    "load_map": "targets.decoding.map_file",
    "verify": "compiler.checking.verification",
    "solve": "api.keywords",
}

# In a checkout, passes/ and grammars/ stand beside this package rather than inside it.
if not (Path(__file__).parent / "passes").is_dir():
    __path__.append(str(Path(__file__).parent.parent))

sys.meta_path.insert(0, MovedModules())

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if f"qgcir.{name}" in MOVED:
            return importlib.import_module(f"qgcir.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'qgcir' has no attribute {name!r}")
        return getattr(importlib.import_module(f"qgcir.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
