"""The conditions under which flags have an effect."""

from __future__ import annotations

from functools import partial

from qgcir.cli.flag import Mode, Need
from qgcir.solving.settings import CHAINS, IDEAL_GRAPH, Settings


def with_flag(name: str) -> Need:
    return Need(lambda mode: mode.has(name), f"{{flag}} needs --{name}")


def without_flag(name: str, otherwise: str) -> Need:
    return Need(lambda mode: not mode.has(name), otherwise)


def form_in(*forms: str, otherwise: str) -> Need:
    return Need(lambda mode: mode.form in forms, otherwise)


SOLVING = Need(lambda mode: mode.solver, "{flag} needs --solve")
WHOLE = Need(
    lambda mode: mode.builds, "{flag} is for the whole model, which this run builds only for -o"
)
PRESET = without_flag("pipeline", "{flag} chooses among the preset's passes, and -p replaces them")
CIRCUIT = form_in(
    "circuit", "oracle", otherwise="{flag} needs a circuit: add --target qiskit, pytket or qasm"
)
ORACLE = form_in("oracle", otherwise="{flag} needs --target grover")
NO_ORACLE = Need(
    lambda mode: mode.form != "oracle", "{flag} is for QAOA, and not the target grover"
)
# Decomposing builds small circuits, if its sampler takes them.
BUILT_CIRCUIT = WHOLE._replace(holds=lambda mode: mode.builds or mode.takes == "circuit")
WRITTEN = Need(
    lambda mode: mode.saves or mode.has("plot_circuit"),
    "{flag} shapes the circuit's file, and none is written",
)
SAMPLING = Need(
    lambda mode: mode.takes != "problem",
    "--sampler {solver.name} is {solver.summary}, so it takes no {flag}",
)
# The layers and angles of QAOA go into its file, or into its run.
QAOA = (
    CIRCUIT,
    NO_ORACLE,
    WRITTEN._replace(
        holds=lambda mode: WRITTEN.holds(mode) or mode.takes == "circuit" or not mode.has("no_save")
    ),
    WRITTEN._replace(holds=lambda mode: WRITTEN.holds(mode) or mode.takes == "circuit").warned,
)


def quadratizes(mode: Mode) -> bool:
    return mode.form not in ("polynomial", "circuit") or mode.takes == "quadratic"


def routes(mode: Mode) -> bool:
    passes = [mode.given.get("pipeline", ""), *mode.given.get("add_pass", ())]
    return mode.has("device") or "route" in " ".join(passes)


def searches_angles(mode: Mode) -> bool:
    return mode.given.get("angles") == "auto"


def solver_uses(mode: Mode, name: str) -> bool:
    from qgcir.solving.solver import uses_setting

    return mode.solver is not None and uses_setting(mode.solver, name)


def setting_used(name: str) -> tuple[Need, ...]:
    """The needs of a setting's flag. They follow from what each solver declares that it uses."""
    embedding = name in (*CHAINS, *IDEAL_GRAPH)

    def is_used(mode: Mode) -> bool:
        if embedding and mode.has("embed"):
            return True
        is_default = mode.given[name] == getattr(Settings, name) and not embedding
        return is_default or solver_uses(mode, name)

    by_solver = Need(is_used, partial(_solvers_that_use, name, embedding))
    if embedding:
        return (by_solver,)
    by_baseline = SAMPLING._replace(holds=lambda mode: SAMPLING.holds(mode) or is_used(mode))
    return SOLVING, by_baseline, by_solver


def _solvers_that_use(name: str, embedding: bool) -> str:
    from qgcir.solving.registry import find_solver, solver_names
    from qgcir.solving.solver import uses_setting

    *others, last = (found for found in solver_names() if uses_setting(find_solver(found), name))
    names = f"{', '.join(others)} or {last}" if others else last
    return f"{{flag}} needs {'--embed, or ' if embedding else ''}--sampler {names}"
