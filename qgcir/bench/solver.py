"""The one QPU solver that a study uses from start to end."""

from __future__ import annotations

from contextlib import closing

from qgcir.base.diagnostics import Warn, warning
from qgcir.bench.cluster import call_on_dask
from qgcir.bench.journal import Journal
from qgcir.solving.annealing.connection import connect


def fixed_solver(journal: Journal, wanted: str | None, scheduler: str | None, warn: Warn) -> str:
    """The study's recorded solver. The first run records the one that Ocean chooses."""
    if journal.solver:
        return journal.solver
    # On a cluster, it may be that only the workers have a token.
    name = call_on_dask(_name, wanted, scheduler, warn) if scheduler else _name(wanted)
    if not wanted and any(row["status"] == "ok" for row in journal.rows.values()):
        message = f"the study's earlier rows name no solver; the rest will use {name}"
        remedy = "to be sure of one machine, start again in another folder"
        warn(warning("solver-unknown", message, help=remedy))
    journal.record_solver(name)
    return name


def _name(wanted: str | None) -> str:
    with closing(connect(wanted)) as device:
        name = getattr(getattr(device, "solver", None), "name", None)
        return str(name or device.properties["chip_id"])
