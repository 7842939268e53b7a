"""Check a QPU's parameters, and work out how long a submission takes and how large it may be."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from contextlib import suppress
from types import SimpleNamespace
from typing import Any

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.solving.annealing.composites import remote_part, solver_properties, takes
from qgcir.solving.paid.bill import JobPrice
from qgcir.solving.settings import Settings

# Microseconds, on the safe side of an Advantage, for a solver that publishes no timing model.
_PROGRAMMING = 20_000.0
_READOUT = 350.0
_DECORRELATION, _DECORRELATION_PER_ANNEAL = 500.0, 5.0
# A timing model gives only typical times.
_MARGIN = 1.03
_TIMES = ("annealing_time", "programming_thermalization", "readout_thermalization")


def device_options(device: Any, settings: Settings, embedded_here: bool) -> dict[str, Any]:
    """The keywords for a device's `sample` method. `device` is None for a QPU or its mock."""
    options = dict(settings.sampler_options)
    for name in ("annealing_time",) if embedded_here else ("annealing_time", "chain_strength"):
        if (value := getattr(settings, name)) is None:
            continue
        if device is not None and not _accepts(device, name):
            message = f"{type(device).__name__} has no parameter `{name}`"
            raise error("options", message, help="leave it out")
        if options.get(name, value) != value:
            raise error("options", f"`{name}` is given twice: also in `sampler_options`")
        options[name] = float(value)
    if settings.sweeps and _accepts(device, "num_sweeps"):
        options.setdefault("num_sweeps", int(settings.sweeps))
    return options


def passed_on(device: Any) -> tuple[str, ...]:
    """The settings that reach a caller's device, unless `device_options` refuses them."""
    sweeps = ("sweeps",) if _accepts(device, "num_sweeps") else ()
    return ("sampler_options", "save_reads", "annealing_time", "chain_strength", *sweeps)


def _accepts(sampler: Any, keyword: str) -> bool:
    if takes(sampler, keyword):
        return True
    return hasattr(sampler, "sample") and keyword in inspect.signature(sampler.sample).parameters


def checked_parameters(device: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """`given` with plain lists for schedules. What the solver would reject is refused here."""
    options, properties = dict(given), solver_properties(device)
    for name in ("anneal_schedule", "h_gain_schedule"):
        if options.get(name) is not None:
            options[name] = _schedule(name, options[name])
    if options.get("anneal_schedule") and options.get("annealing_time") is not None:
        message = "`annealing_time` does not go with an `anneal_schedule`"
        raise error("options", message, help="the schedule's last point gives its length")
    for name in _TIMES:
        if options.get(name) is None:
            continue
        try:
            options[name] = time = float(options[name])
        except (TypeError, ValueError):
            raise error("options", f"`{name}` must be a number of microseconds") from None
        fast = name == "annealing_time" and options.get("fast_anneal")
        low, high = properties.get("fast_anneal_time_range" if fast else f"{name}_range", (0, time))
        if not low <= time <= high:
            message = f"this solver's {name} is {low:g} to {high:g} microseconds, not {time:g}"
            remedy = "change --annealing-time" if name == "annealing_time" else None
            raise error("options", message, help=remedy)
    return options


def _access_time(device: Any, options: Mapping[str, Any], qubits: int, reads: int) -> float:
    """The microseconds that one submission is expected to be billed for."""
    from dwave.cloud.solver import StructuredSolver

    properties = solver_properties(device)
    asked = {**options, "num_qubits": max(1, qubits), "num_reads": reads}
    # Ocean raises these for a solver with no timing model, or with one that it does not know.
    with suppress(KeyError, ValueError, TypeError):
        solver = getattr(remote_part(device) or device, "solver", None)
        if estimate := getattr(solver, "estimate_qpu_access_time", None):
            return float(estimate(**asked))
        described = SimpleNamespace(properties=properties)
        return float(StructuredSolver.estimate_qpu_access_time(described, **asked))

    anneal, programming_pause, pause = (
        float(options.get(name) or properties.get(f"default_{name}", 0.0)) for name in _TIMES
    )
    if schedule := options.get("anneal_schedule"):
        anneal = schedule[-1][0]
    if options.get("reduce_intersample_correlation"):
        pause = max(pause, _DECORRELATION + _DECORRELATION_PER_ANNEAL * anneal)
    return _PROGRAMMING + programming_pause + reads * (anneal + _READOUT + pause)


def gauges(options: Mapping[str, Any]) -> int:
    """Ocean's spin reversals repeat a submission, with all of its reads, for each gauge."""
    if (chosen := options.get("srts")) is not None:
        return max(1, len(chosen))
    return int(options.get("num_spin_reversal_transforms") or 1)


def qpu_price(device: Any, options: Mapping[str, Any], qubits: int) -> JobPrice:
    """Its `most_reads` fit the solver's limits on their number and on their total time."""
    properties, copies = solver_properties(device), gauges(options)
    one, two = (_MARGIN * _access_time(device, options, qubits, reads) / 1e6 for reads in (1, 2))
    each = two - one
    most = int(properties.get("num_reads_range", (1, 10_000))[1])
    if "problem_run_duration_range" in properties and each > 0:
        most = min(most, 1 + int((properties["problem_run_duration_range"][1] / 1e6 - one) // each))
    # The gauges share the reads, rounded up.
    fixed = copies * (one - each) + (copies - 1) * each
    return JobPrice("QPU access time", fixed, each, copies * max(1, most))


def _schedule(name: str, points: Any) -> list[list[float]]:
    with suppress(TypeError, ValueError):
        table = np.array(points, dtype=float)
        if table.ndim == 2 and table.shape[1] == 2 and len(table) > 1 and np.isfinite(table).all():
            plain: list[list[float]] = table.tolist()
            return plain
    raise error("options", f"`{name}` must be two or more pairs of a time and a value")
