"""The angles of a QAOA circuit. Layer k is exp(-i gamma_k H), then exp(-i beta_k mixer)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, cast

import numpy as np

from qgcir.base.diagnostics import error, plural
from qgcir.base.exact import Array
from qgcir.ir import Terms

MAX_LAYERS = 10_000
# The heights of the ramp, with gamma in `gamma_unit`: near the best for colourings and cuts.
RAMP = (1.2, 0.5)


@dataclass(frozen=True)
class Angles:
    """One gamma and one beta for each layer, in radians."""

    gamma: tuple[float, ...]
    beta: tuple[float, ...]

    def to_json(self) -> dict[str, list[float]]:
        return {"gamma": list(self.gamma), "beta": list(self.beta)}


@dataclass(frozen=True)
class ChosenAngles(Angles):
    """`source` names the method that chose them, and `note` says more, if there is more."""

    source: str
    note: str | None

    @classmethod
    def of(cls, angles: Angles, source: str, note: str | None = None) -> ChosenAngles:
        return cls(angles.gamma, angles.beta, source, note)

    @property
    def report(self) -> dict[str, Any]:
        return {"angles": self.to_json(), "angles_from": self.source, "angles_note": self.note}


def is_auto(value: Any) -> bool:
    """Whether the angles or the layers are left to us. They are chosen before a back end runs."""
    return isinstance(value, str) and value == "auto"


def gamma_unit(terms: Terms) -> float:
    """One over the typical field that a qubit feels, given the terms over spins."""
    parts = [(degree, values.floats()) for degree, (_, values) in terms.by_degree.items()]
    if not parts:
        return 1.0
    peak = max(float(np.abs(values).max()) for _, values in parts)
    squares = sum(degree * float(np.square(values / peak).sum()) for degree, values in parts)
    return 1 / (peak * math.sqrt(squares / terms.size))


def ramp(layers: int) -> Array:
    """Gammas that rise, then betas that shrink: an anneal in steps.

    The betas are negative because the start is the ground state of minus the mixer.
    """
    progress = (np.arange(layers) + 0.5) / layers
    return np.concatenate([RAMP[0] * progress, -RAMP[1] * (1 - progress)])


def scaled_angles(values: Array, unit: float) -> Angles:
    """The angles for a vector of gammas, in `unit`, followed by betas."""
    gamma, beta = np.split(values, 2)
    return Angles(tuple((gamma * unit).tolist()), tuple(beta.tolist()))


def ramp_angles(terms: Terms, layers: int) -> Angles:
    """Angles that need no search: a linear ramp, scaled to the terms over spins."""
    return scaled_angles(ramp(layers), gamma_unit(terms))


def read_angles(
    terms: Terms, layers: int | None, angles: Any, default_layers: int = 1
) -> tuple[int, Angles | None]:
    """The number of layers and their angles, if `angles` fixes any.

    `angles` is None, "ramp", a (gamma, beta) pair for each layer, or a mapping with the lists
    "gamma" and "beta". Given angles decide the layers, unless `layers` contradicts them.
    """
    if layers is not None and not (isinstance(layers, Integral) and 1 <= layers <= MAX_LAYERS):
        message = f"the layers must be a whole number from 1 to {MAX_LAYERS:,}, not {layers!r}"
        raise error("options", message)
    count = int(layers or default_layers)
    if angles is None:
        return count, None
    if isinstance(angles, str) and angles == "ramp":
        return count, ramp_angles(terms, count)
    given = _given(angles)
    if layers not in (None, len(given.gamma)):
        message = f"there are angles for {plural(len(given.gamma), 'layer')}, not {layers}"
        raise error("options", message, help="give one gamma and one beta for each layer")
    return len(given.gamma), given


def finite_angle(value: object) -> float:
    if not isinstance(value, Real) or not -1e300 < cast(float, value) < 1e300:
        raise error("options", f"an angle must be a finite number, not {str(value)[:40]!r}")
    return float(value)


def parameter_names(layers: int) -> tuple[list[str], list[str]]:
    """The gammas' names and the betas'. Zeros pad them, so sorting keeps the layers in order."""
    numbers = [f"{layer:0{len(str(layers - 1))}}" for layer in range(layers)]
    return [f"gamma_{number}" for number in numbers], [f"beta_{number}" for number in numbers]


def _given(angles: Any) -> Angles:
    angles = angles.to_json() if isinstance(angles, Angles) else angles
    try:
        if isinstance(angles, Mapping):
            angles = zip(angles["gamma"], angles["beta"], strict=True)
        gamma, beta = zip(*angles, strict=True)
    except (KeyError, TypeError, ValueError):
        remedy = 'pass [(gamma, beta), ...], {"gamma": [...], "beta": [...]}, "auto" or "ramp"'
        raise error("options", "each layer needs one gamma and one beta", help=remedy) from None
    return Angles(tuple(map(finite_angle, gamma)), tuple(map(finite_angle, beta)))
