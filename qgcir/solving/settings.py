"""The choices that steer solving. Checks, flags and their help all follow from these fields."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

from qgcir.base.deadline import FOR_COMPILING
from qgcir.base.diagnostics import error, suggest
from qgcir.solving.annealing import (
    DEFAULT_EMBED_TIMEOUT,
    MOCK_SWEEPS,
    NOISY_MOCK_SWEEPS,
    TOPOLOGIES,
)


class Domain(NamedTuple):
    """The values that a setting takes, in words and as a test."""

    wanted: str
    holds: Callable[[Any], object]


def _is_number(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _is_amount(value: Any) -> bool:
    try:
        return _is_number(value, Real) and 0 < float(value) < math.inf
    except OverflowError:
        return False


def _is_prefix(value: object) -> bool:
    return value is False or (isinstance(value, str | os.PathLike) and "\0" not in str(value))


COUNT = Domain("a whole number, 1 or more", lambda v: _is_number(v, Integral) and v > 0)
SEED = Domain("a whole number, 0 or more", lambda v: _is_number(v, Integral) and v >= 0)
AMOUNT = Domain("a number above 0", _is_amount)
SHARE = Domain("a share, from 0 to below 1", lambda v: _is_number(v, Real) and 0 <= v < 1)
# The text "no" would count as true.
SWITCH = Domain("True or False", lambda v: getattr(v, "ndim", 0) == 0 and v in (True, False, None))
# Ocean also selects a solver by a dict of features.
QPU = Domain("the name of a QPU", lambda v: isinstance(v, str | Mapping) and str(v).isprintable())
PREFIX = Domain("the start of a file name", _is_prefix)
KEYWORDS = Domain(
    "a dict of keywords for the sampler",
    lambda v: isinstance(v, Mapping) and all(isinstance(key, str) for key in v),
)


class Declaration(NamedTuple):
    """What is declared of a setting. One with `help` is also the command's flag of its name.

    A setting that would have no effect draws a warning in Python, since programs share settings
    among solvers. If the result would then be `misread` as something that it is not, it is refused.
    """

    kind: Domain | None
    help: str = ""
    metavar: str = "N"
    misread: bool = False


def _setting(default: Any, *about: Any, **more: Any) -> Any:
    return field(default=default, metadata={"about": Declaration(*about, **more)})


_GRAPH_SIZES = ", ".join(f"{name} {size}" for name, size in TOPOLOGIES.items())
# The settings of a search for chains, and of the ideal graph on which it may run.
CHAINS = ("embed_timeout", "embed_cache", "chain_strength")
IDEAL_GRAPH = ("topology", "embed_size", "dead_qubits")


@dataclass(frozen=True)
class Settings:
    """None leaves the choice to qgcir.

    `sampler` is a solver's name, a dimod sampler, or a Qiskit sampler. `sampler_options` go to
    its `sample` method. `save_reads` is the prefix of the files for a QPU's raw reads. `start` is
    a labelling to begin from, in any form that `score` takes.
    """

    sampler: Any = field(default=None, metadata={"about": Declaration(None)})
    reads: int | None = _setting(None, COUNT, "reads or shots of a model")
    sweeps: int | None = _setting(
        None,
        COUNT,
        "the length of a read for sa, tabu and sqa (default 1000) "
        f"or mock ({MOCK_SWEEPS}; {NOISY_MOCK_SWEEPS} with --noise)",
    )
    seed: int = _setting(0, SEED, "the same seed gives the same run (default 0)")
    polish: bool = _setting(
        True, SWITCH, "repair and improve the best reads by local search (default on)", misread=True
    )
    heuristic: bool = _setting(
        True, SWITCH, "let the bounding heuristic's labelling compete with the reads (default on)"
    )
    recompile: bool | None = _setting(
        None, SWITCH, "sample with fewer or more labels while that helps (default on; off on a QPU)"
    )
    time_limit: float | None = _setting(
        None, AMOUNT, "stop after about this long, with the best so far", "SECONDS"
    )
    budget: float | None = _setting(
        None, AMOUNT, "the most machine time that a run may be billed", "SECONDS"
    )
    start: Any = field(default=None, metadata={"about": Declaration(None)})
    solver: str | None = _setting(
        None, QPU, "the QPU (default: as your Ocean configuration says)", "NAME"
    )
    annealing_time: float | None = _setting(
        None, AMOUNT, "the length of an anneal (default: the solver's)", "MICROSECONDS"
    )
    chain_strength: float | None = _setting(
        None, AMOUNT, "what holds a chain together (default: chosen from the couplings)", "X"
    )
    topology: str = _setting("zephyr", None)
    embed_size: int | None = _setting(
        None, COUNT, f"the size of the ideal graph (default {_GRAPH_SIZES})", "M"
    )
    embed_timeout: float = _setting(
        DEFAULT_EMBED_TIMEOUT,
        AMOUNT,
        f"how long to search for chains (default {DEFAULT_EMBED_TIMEOUT:g})",
        "SECONDS",
    )
    embed_cache: bool = _setting(True, SWITCH, "use the cache of embeddings (default on)")
    save_reads: str | Path | None = field(default=None, metadata={"about": Declaration(PREFIX)})
    sampler_options: Mapping[str, Any] = field(
        default_factory=dict, metadata={"about": Declaration(KEYWORDS)}
    )
    progress: bool = _setting(False, SWITCH)
    decompose: bool = _setting(False, SWITCH, misread=True)
    decompose_size: int | None = _setting(
        None, COUNT, "variables in one small model (default: as suits the sampler)"
    )
    noise: float | None = _setting(
        None,
        SHARE,
        "give the mock a chip's ranges, and this control error (try 0.01)",
        "X",
        misread=True,
    )
    dead_qubits: float | None = _setting(
        None, SHARE, "leave qubits out of the ideal graph (try 0.04)", "SHARE", misread=True
    )
    threads: int | None = _setting(
        None, COUNT, "cores to use (default all); the result is the same"
    )

    def __post_init__(self) -> None:
        for declared in fields(self):
            value, kind = getattr(self, declared.name), SETTINGS[declared.name].kind
            is_left_out = value is None and declared.default is None
            if kind and not is_left_out and not kind.holds(value):
                message = f"`{declared.name}` must be {kind.wanted}, not {value!r:.40}"
                raise error("options", message)
        if not isinstance(self.topology, str) or self.topology not in TOPOLOGIES:
            remedy = suggest(str(self.topology), TOPOLOGIES)
            raise error("options", f"there is no topology `{self.topology}`", help=remedy)
        if self.decompose_size and not self.decompose:
            raise error("options", "`decompose_size` needs `decompose=True`")

    @property
    def changed(self) -> list[str]:
        """The names of the settings that are not at their defaults."""
        defaults = Settings()
        pairs = ((name, getattr(self, name), getattr(defaults, name)) for name in SETTINGS)
        # An array would be compared entry by entry.
        return [n for n, now, was in pairs if now is not was and (was is None or now != was)]

    def after(self, seconds: float) -> Settings:
        """With what is left of the time limit, once compiling has taken so many seconds."""
        if not self.time_limit:
            return self
        charged = min(seconds, FOR_COMPILING * self.time_limit)
        return replace(self, time_limit=self.time_limit - charged)

    def refuse_num_reads(self) -> None:
        if "num_reads" in self.sampler_options:
            message = "`num_reads` in `sampler_options` would override the number of reads"
            raise error("options", message, help="give it as `reads`")


SETTINGS: dict[str, Declaration] = {
    found.name: found.metadata["about"] for found in fields(Settings)
}
