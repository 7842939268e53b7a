"""The choices that steer solving."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from qgcir.annealing import DEFAULT_EMBED_TIMEOUT
from qgcir.base.diagnostics import error, suggest

SAMPLERS = ("sa", "tabu", "sqa", "exact", "mock", "qpu", "qaoa")


@dataclass(frozen=True)
class Settings:
    """Each field is the command's flag of that name. None leaves the choice to qgcir.

    `sampler` may also be a dimod sampler, or a Qiskit sampler for a circuit. `sampler_options`
    go to its `sample` method. `save_reads` is the prefix of the files for a QPU's raw reads.
    """

    sampler: Any = None
    reads: int | None = None
    sweeps: int | None = None
    seed: int = 0
    polish: bool = True
    heuristic: bool = True
    recompile: bool | None = None
    time_limit: float | None = None
    solver: str | None = None
    annealing_time: float | None = None
    chain_strength: float | None = None
    topology: str = "zephyr"
    embed_size: int | None = None
    embed_timeout: float = DEFAULT_EMBED_TIMEOUT
    embed_cache: bool = True
    save_reads: str | Path | None = None
    sampler_options: Mapping[str, Any] = field(default_factory=dict)
    progress: bool = False
    decompose: bool = False
    decompose_size: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.sampler, str) and self.sampler not in SAMPLERS:
            remedy = suggest(self.sampler, SAMPLERS)
            raise error("options", f"there is no sampler `{self.sampler}`", help=remedy)
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise error("options", "`seed` must be a whole number, 0 or more")
        for name in ("reads", "sweeps", "embed_size", "decompose_size"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and int(value) > 0):
                raise error("options", f"`{name}` must be a whole number, 1 or more")
        for name in ("time_limit", "annealing_time", "chain_strength", "embed_timeout"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise error("options", f"`{name}` must be a number above 0")
