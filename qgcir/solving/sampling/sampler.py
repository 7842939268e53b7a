"""What solving and benchmarking ask of a sampler."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

from qgcir.base.deadline import NEVER
from qgcir.base.diagnostics import Diagnostic, error, suggest

if TYPE_CHECKING:
    from numpy.random import Generator

    from qgcir.targets.decoding.samples import Samples
    from qgcir.targets.program import Program

Warn: TypeAlias = Callable[[Diagnostic], None]


@dataclass(frozen=True, eq=False)
class Batch:
    """Reads that took `seconds`, after `programming_seconds` of setting a QPU up.

    `details` go into the report, and cover all the batches so far. `ground` says that the reads
    are proved to be ground states.
    """

    samples: Samples
    seconds: float
    programming_seconds: float = 0.0
    details: dict[str, Any] = field(default_factory=dict)
    ground: bool = False


class Sampler(ABC):
    name: str
    # Where a batch's seconds come from: "measured", "qpu", or "mock" for the mock's constants.
    time_source = "measured"
    # Whether sampling another model costs only this machine's time.
    free = True
    quadratic = True
    # Whether it takes constraints, and not penalties.
    constrained = False
    # Whether it runs the model's own mixer or oracle, and so needs no penalties in their place.
    runs_gates = False
    # When to stop. A sampler that has no read by then may raise OutOfTimeError.
    deadline = NEVER

    def default_reads(self, program: Program) -> int:
        return 1000

    @abstractmethod
    def sample(self, program: Program, reads: int, rng: Generator) -> Iterator[Batch]:
        """Take `reads` reads of a model that has variables, in batches."""

    def close(self) -> None:  # noqa: B027
        """Release a connection, if there is one."""


def check_keywords(options: Iterable[str], known: Collection[str], sampler: str) -> None:
    for name in options:
        if name not in known:
            message = f"`sampler_options` cannot give `{name}` to the sampler `{sampler}`"
            remedy = "use the setting `seed`" if name == "seed" else suggest(name, sorted(known))
            raise error("options", message, help=remedy)


def draw_seed(rng: Generator) -> int:
    """A seed in the range that every Ocean sampler accepts."""
    return int(rng.integers(2**31))


def portions(total: int, most: int) -> Iterator[int]:
    for start in range(0, total, most):
        yield min(most, total - start)
