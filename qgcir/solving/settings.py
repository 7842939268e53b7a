"""The choices that steer solving."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from qgcir.base.deadline import FOR_COMPILING
from qgcir.base.diagnostics import QgcError, error, suggest
from qgcir.base.options import check_switch
from qgcir.solving.annealing import DEFAULT_EMBED_TIMEOUT, TOPOLOGIES

# The classical baselines, which solve the problem itself and need no model of ours.
BASELINES = {"local": "classical local search", "cp-sat": "a classical exact solver"}
SAMPLERS = ("sa", "tabu", "sqa", "exact", "mock", "qpu", "qaoa", *BASELINES)

_SAMPLER_METHODS = ("sample", "sample_poly", "sample_cqm", "run")
_COUNTS = ("reads", "sweeps", "embed_size", "decompose_size")
_AMOUNTS = ("time_limit", "annealing_time", "chain_strength", "embed_timeout")
_SHARES = ("noise", "dead_qubits")
_SWITCHES = ("polish", "heuristic", "recompile", "embed_cache", "progress", "decompose")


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
    noise: float | None = None
    dead_qubits: float | None = None

    def __post_init__(self) -> None:
        self._check_sampler()
        self._check_names()
        self._check_numbers()
        for name in _SWITCHES:
            check_switch(name, getattr(self, name))
        if self.decompose_size and not self.decompose:
            raise error("options", "`decompose_size` needs `decompose=True`")
        options = self.sampler_options
        if not isinstance(options, Mapping) or not all(isinstance(key, str) for key in options):
            raise self._wrong("sampler_options", "a dict of keywords for the sampler")

    @property
    def is_baseline(self) -> bool:
        return isinstance(self.sampler, str) and self.sampler in BASELINES

    def after(self, seconds: float) -> Settings:
        """With what is left of the time limit, once compiling has taken so many seconds."""
        if not self.time_limit:
            return self
        charged = min(seconds, FOR_COMPILING * self.time_limit)
        return replace(self, time_limit=self.time_limit - charged)

    def _check_sampler(self) -> None:
        sampler = self.sampler
        if isinstance(sampler, type):
            raise error("options", "the sampler is a class", help=f"pass {sampler.__name__}()")
        if isinstance(sampler, str):
            if sampler not in SAMPLERS:
                remedy = suggest(sampler, SAMPLERS)
                raise error("options", f"there is no sampler `{sampler}`", help=remedy)
        elif sampler is not None and not any(hasattr(sampler, name) for name in _SAMPLER_METHODS):
            remedy = "give a name such as `sa`, a dimod sampler, or a Qiskit sampler"
            raise error("options", f"a {type(sampler).__name__} is not a sampler", help=remedy)

    def _check_names(self) -> None:
        if not isinstance(self.topology, str) or self.topology not in TOPOLOGIES:
            remedy = suggest(str(self.topology), TOPOLOGIES)
            raise error("options", f"there is no topology `{self.topology}`", help=remedy)
        # Ocean also selects a solver by a dict of features.
        if not isinstance(self.solver, str | Mapping | None) or not str(self.solver).isprintable():
            raise self._wrong("solver", "the name of a QPU")
        prefix: object = self.save_reads
        is_path = isinstance(prefix, str | os.PathLike) and "\0" not in str(prefix)
        if not (is_path or prefix is None or prefix is False):
            raise self._wrong("save_reads", "the start of a file name")

    def _check_numbers(self) -> None:
        if not _is_number(self.seed, Integral) or self.seed < 0:
            raise self._wrong("seed", "a whole number, 0 or more")
        for name in (*_COUNTS, *_AMOUNTS, *_SHARES):
            value = getattr(self, name)
            if value is None and name != "embed_timeout":
                continue
            if name in _COUNTS and not (_is_number(value, Integral) and value > 0):
                raise self._wrong(name, "a whole number, 1 or more")
            if name in _AMOUNTS and not (_is_number(value, Real) and 0 < _float(value) < math.inf):
                raise self._wrong(name, "a number above 0")
            if name in _SHARES and not (_is_number(value, Real) and 0 <= value < 1):
                raise self._wrong(name, "a share, from 0 to below 1")

    def _wrong(self, name: str, wanted: str) -> QgcError:
        return error("options", f"`{name}` must be {wanted}, not {getattr(self, name)!r:.40}")


def _is_number(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf
