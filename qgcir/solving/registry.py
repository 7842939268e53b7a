"""Find solvers by name: built in, installed under an entry point, or loaded from a file."""

from __future__ import annotations

import importlib
import re
from functools import cache

from qgcir.base import plugins
from qgcir.base.diagnostics import error, suggest
from qgcir.solving.solver import Solver
from qgcir.solving.solvers import NAMES

# One package may offer passes and solvers together, so both groups are searched.
ENTRY_POINT_GROUPS = ("qgcir.solvers", "qgcir.passes")
_DEFAULTS = {"circuit": "qaoa", "oracle": "grover"}
_TARGETS = {"circuit": "qiskit", "oracle": "grover"}


def register_solver(kind: type[Solver]) -> type[Solver]:
    """Make a solver known by its name. Works as a class decorator."""
    _add(kind, _outside())
    plugins.loaded.append(kind)
    return kind


def solver_names() -> list[str]:
    return [*NAMES, *sorted({**_installed(), **_outside()})]


def find_solver(name: str) -> type[Solver]:
    # Scanning the installed packages is slow, so it waits until a name is unknown.
    kind = _outside().get(name) or _built_in(name) or _installed().get(name)
    if kind is None:
        raise error("options", f"there is no sampler `{name}`", help=suggest(name, solver_names()))
    return kind


def default_solver(form: str) -> type[Solver]:
    """The one for a target of this form. It is never one that costs money."""
    return find_solver(_DEFAULTS.get(form, "sa"))


def default_target(solver: type[Solver]) -> str:
    """The target that suits a solver, for a user who has named none."""
    return _TARGETS.get(solver.takes, "dwave")


def _built_in(name: str) -> type[Solver] | None:
    if name not in NAMES:
        return None
    module = importlib.import_module(f"qgcir.solving.solvers.{name.replace('-', '_')}")
    kind: type[Solver] = plugins.classes_in(module, Solver)[0]
    return kind


def _outside() -> dict[str, type[Solver]]:
    return _by_name(plugins.loaded)


@cache
def _installed() -> dict[str, type[Solver]]:
    groups = (plugins.installed_classes(group, plugins.Plugin) for group in ENTRY_POINT_GROUPS)
    return _by_name([kind for group in groups for kind in group])


def _by_name(kinds: list[type]) -> dict[str, type[Solver]]:
    known: dict[str, type[Solver]] = {}
    for kind in kinds:
        if issubclass(kind, Solver):
            _add(kind, known)
    return known


def _add(kind: type[Solver], known: dict[str, type[Solver]]) -> None:
    name = getattr(kind, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][\w-]*", name):
        message = f"the solver {kind.__name__} needs a name of letters, digits and hyphens"
        raise error("plugin", message, help='add `name = "my-solver"` to the class')
    plugins.check_name_is_free("solvers", name, kind, _built_in(name) or known.get(name))
    known[name] = kind
