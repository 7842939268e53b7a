"""`solve` and `embed`, with each setting as a named keyword, so that editors can complete it.

A test keeps the keywords in step with `Settings`. The work is in `solving`, loaded on first use.
"""

from __future__ import annotations

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Never, TypeVar, cast

from qgcir.solving.annealing import DEFAULT_EMBED_TIMEOUT
from qgcir.solving.settings import SETTINGS

if TYPE_CHECKING:
    from qgcir.problems.problem import Problem
    from qgcir.solving.annealing.embedding import Embedding
    from qgcir.solving.answer import Answer
    from qgcir.targets.program import Program

_Function = TypeVar("_Function", bound=Callable[..., object])


def solve(
    model: Program | Problem,
    sampler: Any = None,
    *,
    reads: int | None = None,
    sweeps: int | None = None,
    seed: int | None = 0,
    time_limit: float | None = None,
    budget: float | None = None,
    start: Any = None,
    polish: bool = True,
    heuristic: bool = True,
    recompile: bool | None = None,
    decompose: bool = False,
    decompose_size: int | None = None,
    solver: str | Mapping[str, Any] | None = None,
    annealing_time: float | None = None,
    chain_strength: float | None = None,
    noise: float | None = None,
    topology: Literal["zephyr", "pegasus"] = "zephyr",
    embed_size: int | None = None,
    dead_qubits: float | None = None,
    embed_timeout: float = DEFAULT_EMBED_TIMEOUT,
    embed_cache: bool = True,
    save_reads: str | Path | None = None,
    sampler_options: Mapping[str, Any] | None = None,
    progress: bool = False,
    threads: int | None = None,
    device: Any = None,
    gates: str | None = None,
    effort: int | None = None,
    **refused: Never,
) -> Answer:
    """Sample a model, polish the best reads, and return the best solution.

    `qgcir.solve` takes the result of `compile`, or a problem, which it compiles to suit the
    sampler. A setting that the sampler does not use draws a warning.

    - `sampler`: a name such as "sa", "local" or "mock", a dimod sampler, or a Qiskit sampler
    - `sampler_options`: further keywords for the sampler's `sample` method
    - `start`: a labelling to begin from, in any form that `score` takes
    - `decompose`: solve by rounds of small models, and never build the whole one
    - `device`, `gates`, `effort`: as for `compile`, for a problem that is decomposed into circuits
    - `topology`: the ideal graph of the sampler "mock"
    - `save_reads`: the start of the names of the files of raw reads
    - `progress`: show the progress of long work
    """
    given = _given(locals())
    from qgcir.api import solving

    return solving.solve(**given)


def embed(
    compiled: Program,
    topology: Literal["zephyr", "pegasus"] = "zephyr",
    *,
    embed_size: int | None = None,
    dead_qubits: float | None = None,
    embed_timeout: float = DEFAULT_EMBED_TIMEOUT,
    embed_cache: bool = True,
    chain_strength: float | None = None,
    seed: int | None = 0,
    progress: bool = False,
    threads: int | None = None,
    **refused: Any,
) -> Embedding:
    """Find a chain of qubits for each variable on an ideal annealer, offline.

    - `topology`: the annealer's graph
    - `progress`: show the progress of long work
    """
    given = _given(locals())
    from qgcir.api import solving

    return solving.embed(**given)


def as_method(function: _Function) -> _Function:
    """The same function, with its first parameter named `self`."""

    @functools.wraps(function)
    def method(*arguments: Any, **keywords: Any) -> object:
        return function(*arguments, **keywords)

    signature = inspect.signature(function)
    first, *rest = signature.parameters.values()
    parameters = [first.replace(name="self", annotation=first.empty), *rest]
    vars(method)["__signature__"] = signature.replace(parameters=parameters)
    return cast(_Function, method)


def _given(arguments: dict[str, Any]) -> dict[str, Any]:
    """Unknown keywords are passed on too, to be refused with a suggestion."""
    given = {**arguments, **arguments["refused"]}
    del given["refused"]
    optional = ("sampler_options", "device", "gates", "effort")
    return {name: v for name, v in given.items() if v is not None or name not in optional}


def _describe_settings(function: Callable[..., object]) -> None:
    """Add to its docstring the help that its settings share with the command's flags."""
    lines = []
    for name in inspect.signature(function).parameters:
        if (about := SETTINGS.get(name)) and about.help:
            unit = f", in {about.metavar.lower()}" if about.metavar.endswith("SECONDS") else ""
            lines.append(f"- `{name}`{unit}: {about.help}")
    listed = re.sub(r"--([a-z]+)", r"`\1`", "\n".join(lines))
    function.__doc__ = f"{inspect.getdoc(function)}\n{listed}"


_describe_settings(solve)
_describe_settings(embed)
