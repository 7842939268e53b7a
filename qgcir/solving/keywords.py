"""See that each setting given from Python reaches the sampler, or that the caller hears of it."""

from __future__ import annotations

import inspect
from collections.abc import Collection
from typing import Any

from qgcir.base.diagnostics import error, warning
from qgcir.solving.annealing.composites import structured_part
from qgcir.solving.sampling.sampler import Warn
from qgcir.solving.settings import BASELINES, Settings

_GRAPH = ("topology", "embed_size", "dead_qubits")
EMBEDDING = (*_GRAPH, "embed_timeout", "embed_cache", "chain_strength")
_SUBMITTING = ("annealing_time", "save_reads", "sampler_options")
_EMBEDDED = ("embed_timeout", "embed_cache", "chain_strength")
_USED_BY = {
    **dict.fromkeys(("sa", "tabu", "sqa"), ("sweeps", "sampler_options")),
    **dict.fromkeys(("exact", *BASELINES), ()),
    "qaoa": ("sampler_options",),
    "mock": (*EMBEDDING, *_SUBMITTING, "sweeps", "noise"),
    "qpu": (*_EMBEDDED, *_SUBMITTING, "solver"),
}
_PARTICULAR = (*EMBEDDING, *_SUBMITTING, "sweeps", "noise", "solver")
_MOCK_ONLY = ("noise", "dead_qubits")


def check_for_sampler(settings: Settings, warn: Warn) -> None:
    choice = settings.sampler
    if choice is None or isinstance(choice, str):
        used: Collection[str] = _USED_BY[choice or "sa"]
        user = f"the sampler `{choice}`" if choice else "the default sampler"
    else:
        used, user = _used_by_object(choice), type(choice).__name__
    check_unused(settings, [name for name in _PARTICULAR if name not in used], user, warn)
    if settings.is_baseline:
        check_unused(settings, ("reads", "recompile"), user, warn)


def check_unused(settings: Settings, names: Collection[str], user: str, warn: Warn) -> None:
    """Warn of each of `names` that was set, since programs share settings among samplers.

    Where the result would then pass for something that it is not, refuse.
    """
    defaults = Settings()
    for name in names:
        if getattr(settings, name) != getattr(defaults, name):
            message = f"`{name}` has no effect on {user}"
            if name in _MOCK_ONLY:
                raise error("options", message, help='it is for the sampler "mock"')
            warn(warning("unused-setting", message, help="leave it out"))


def device_options(device: Any, settings: Settings, embedded_here: bool) -> dict[str, Any]:
    """The keywords for a device's `sample` method. `device` is None for a QPU or its mock."""
    options = dict(settings.sampler_options)
    for name in ("annealing_time",) if embedded_here else ("annealing_time", "chain_strength"):
        if (value := getattr(settings, name)) is None:
            continue
        if device is not None and not takes(device, name):
            message = f"{type(device).__name__} has no parameter `{name}`"
            raise error("options", message, help="leave it out")
        if options.get(name, value) != value:
            raise error("options", f"`{name}` is given twice: also in `sampler_options`")
        options[name] = float(value)
    if settings.sweeps and takes(device, "num_sweeps"):
        options.setdefault("num_sweeps", int(settings.sweeps))
    return options


def takes(sampler: Any, keyword: str) -> bool:
    if keyword in (getattr(sampler, "parameters", None) or ()):
        return True
    return hasattr(sampler, "sample") and keyword in inspect.signature(sampler.sample).parameters


def _used_by_object(sampler: Any) -> list[str]:
    if not (hasattr(sampler, "sample") or hasattr(sampler, "sample_poly")):
        return ["save_reads", "sampler_options"]
    # `device_options` passes these on, or refuses them.
    used = [*_SUBMITTING, "chain_strength"]
    if takes(sampler, "num_sweeps"):
        used.append("sweeps")
    if structured_part(sampler) is not None:
        used += _EMBEDDED
    return used


def cqm_options(device: Any, settings: Settings) -> dict[str, Any]:
    if settings.decompose:
        message = f"{type(device).__name__} takes a whole model with constraints, and no small ones"
        raise error("options", message, help="leave `decompose` out")
    timed = settings.time_limit and "time_limit" in (getattr(device, "parameters", None) or ())
    return {**({"time_limit": settings.time_limit} if timed else {}), **settings.sampler_options}
