"""The one QPU solver that a study uses from start to end, and what it will cost."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace

from qgcir.base.diagnostics import Diagnostic, Warn, plural, warning
from qgcir.bench.cluster import call_on_dask
from qgcir.bench.journal import Journal
from qgcir.bench.study import Study
from qgcir.solving.annealing.connection import connect
from qgcir.solving.annealing.parameters import qpu_price
from qgcir.solving.annealing.remote import Annealer
from qgcir.solving.paid.bill import seconds_text
from qgcir.solving.registry import find_solver
from qgcir.solving.settings import Settings

# What a QPU takes by default.
_READS, _MICROSECONDS = 1000, 20.0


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


def with_shared_budget(study: Study, configs: list[str], warn: Warn) -> Settings:
    """State the price of the rows still to run, which have these `configs`, and share the budget.

    Rows run side by side, so each gets an equal part and keeps its own account.
    """
    settings = study.settings
    paid = [config for config in configs if find_solver(study.sampler_of(config) or "sa").online]
    if not paid:
        return settings
    price = qpu_price(None, {"annealing_time": settings.annealing_time or _MICROSECONDS}, 1)
    reads, rounds = settings.reads or _READS, replace(price, most_reads=Annealer.small_model.reads)
    seconds = sum((rounds if name in study.decomposed else price).seconds(reads) for name in paid)
    seconds = min(seconds, settings.budget or seconds)
    message = f"by a cautious guess, {plural(len(paid), 'row')} will take {seconds_text(seconds)}"
    warn(Diagnostic("note", "cost", f"{message} of {price.what}"))
    return replace(settings, budget=settings.budget and settings.budget / len(paid))


def _name(wanted: str | None) -> str:
    with closing(connect(wanted)) as device:
        name = getattr(getattr(device, "solver", None), "name", None)
        return str(name or device.properties["chip_id"])
