"""The keywords that make one of Ocean's samplers begin at a given state.

A classical sampler takes initial states. A QPU anneals in reverse: from the state back to where
it can change, and forward again. Either must stay cool enough not to forget where it began.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.solving.annealing.composites import reverses_spins, solver_properties, takes

# The share of the variables that the first sweep flips against their field.
_STIRRED = 0.01
# How far back a reverse anneal goes, where 0 would be a fresh start.
_TURNING_POINT = 0.45


class WarmStart(NamedTuple):
    """`method` is for the report."""

    method: str
    options: dict[str, Any]


def warm_start(
    device: Any, options: Mapping[str, Any], bqm: Any, bits: Array, labels: Sequence[Any] = ()
) -> WarmStart | None:
    """The `options`, changed to begin at `bits`, which has the bit of variable v at index v.

    None if the device takes no state, or if the options already say how to begin.
    `labels` are the device's names for the variables, if those are not numbers.
    """
    # Ocean's spin reversals flip the model, but not the state.
    if reverses_spins(device) or options.keys() & {"initial_state", "initial_states"}:
        return None
    bits = bits[list(bqm.variables)]
    names = [labels[v] if labels else v for v in bqm.variables]
    values = (2 * bits - 1 if bqm.vartype.name == "SPIN" else bits).astype(np.int8)
    if takes(device, "initial_state") and (schedule := _reverse_schedule(device, options)):
        state = dict(zip(names, values.tolist(), strict=True))
        kept = {name: value for name, value in options.items() if name != "annealing_time"}
        reverse = {"anneal_schedule": schedule, "initial_state": state, "reinitialize_state": True}
        return WarmStart("reverse annealing", reverse | kept)
    if not takes(device, "initial_states"):
        return None
    states = {"initial_states": (values[None], names)}
    added: dict[str, Any] = states | {"initial_states_generator": "tile"}
    if takes(device, "beta_range") and options.get("beta_schedule_type") != "custom":
        added["beta_range"] = _cool_betas(bqm, bits)
    return WarmStart("initial states", added | dict(options))


def _cool_betas(bqm: Any, bits: Array) -> tuple[float, float]:
    """From where a few variables of this state can flip, to where none can."""
    size, spins = len(bits), 2.0 * bits - 1
    h, (rows, columns, j), _ = bqm.change_vartype("SPIN", False).to_numpy_vectors(bqm.variables)
    fields = h + np.bincount(rows, j * spins[columns], size)
    fields += np.bincount(columns, j * spins[rows], size)
    steps, biases = 2 * np.abs(fields[fields != 0]), np.abs(np.concatenate([h, j]))
    if not len(steps):
        return 1.0, 1.0
    cold = float(np.log(100 * size) / (2 * biases[biases > 0].min()))
    betas = np.geomspace(min(cold, 1 / steps.max()), cold, 64)
    return float(next((b for b in betas if np.exp(-b * steps).mean() <= _STIRRED), cold)), cold


def _reverse_schedule(device: Any, options: Mapping[str, Any]) -> Any:
    """The caller's if it runs in reverse, and None if that asked for a forward anneal."""
    if options.get("fast_anneal"):
        return None
    if (own := options.get("anneal_schedule")) is not None:
        return own if own[0][1] == 1 else None
    properties = solver_properties(device)
    # No part may be steeper than the solver's shortest anneal.
    shortest = 4 * properties.get("annealing_time_range", (1.0,))[0]
    whole = options.get("annealing_time") or properties.get("default_annealing_time", 20.0)
    time = float(max(whole, shortest))
    return [[0.0, 1.0], [time / 4, _TURNING_POINT], [3 * time / 4, _TURNING_POINT], [time, 1.0]]
