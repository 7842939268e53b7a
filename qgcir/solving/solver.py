"""What a solver is. Subclass `DimodSampler`, `Sampler` or `Baseline` to add one."""

from __future__ import annotations

import time
from abc import abstractmethod
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from qgcir.base.deadline import NEVER
from qgcir.base.diagnostics import Warn, error, suggest
from qgcir.base.exact import Array
from qgcir.base.plugins import Plugin
from qgcir.problems.problem import PAIRWISE
from qgcir.solving.paid.bill import Bill
from qgcir.solving.reads import Batch
from qgcir.targets.decoding.samples import as_samples
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.polynomial import binary_polynomial

if TYPE_CHECKING:
    from numpy.random import Generator

    from qgcir.base.options import Options
    from qgcir.problems.problem import Problem
    from qgcir.solving.contest import Contest
    from qgcir.solving.settings import Settings
    from qgcir.targets.program import Program

Form: TypeAlias = Literal["problem", "quadratic", "polynomial", "constrained", "circuit", "oracle"]
Rows: TypeAlias = list[tuple[str, object]]
# For a sampler that we know nothing about.
SUPPLIED_READS = 100


class Solver(Plugin):
    """A way to find labellings. Its attributes tell the plan, the flags and the report about it."""

    name: str
    # The form that it is given. Only a `Baseline` takes the problem itself.
    takes: Form
    # A problem with any other feature is refused. None accepts all.
    handles: Collection[str] | None
    # The settings that have an effect on it, beyond the `usual` ones of its kind.
    uses: Collection[str] = ()
    usual: Collection[str] = (
        *("sampler", "seed", "start", "heuristic"),
        *("time_limit", "progress", "threads"),
    )
    # Its name where the report says who found the answer.
    called: str | None = "the sampler"
    # Whether it connects to a paid service by itself.
    online = False
    # Whether it runs a model on chains of qubits.
    embeds = False

    def __init__(self, settings: Settings, warn: Warn) -> None:
        self.settings, self.warn = settings, warn

    @classmethod
    def check_installed(cls) -> None:
        """Raise an error if a package that it needs is missing."""

    def rows(self, details: dict[str, Any]) -> Rows:
        """What the command prints of the `details` that it gave for the report."""
        return []

    def close(self) -> None:
        """Release a connection, if there is one."""


class Baseline(Solver):
    """A classical method that works on the problem itself, so it must know each kind of term."""

    takes = "problem"
    handles: Collection[str] = PAIRWISE
    summary = "a classical solver"

    @abstractmethod
    def search(self, contest: Contest, details: dict[str, Any]) -> None:
        """Offer labellings to the contest, which has one to start from. `details` are reported."""


class RoundSize(NamedTuple):
    """What suits a sampler in one round of decomposing."""

    variables: int
    reads: int


class Sampler(Solver):
    """A solver that takes reads of a compiled model."""

    takes: Form = "quadratic"
    # The passes have put every term into the model, or refused it.
    handles = None
    usual: Collection[str] = (
        *Solver.usual,
        *("reads", "recompile", "polish", "decompose", "decompose_size"),
    )
    small_model = RoundSize(variables=24, reads=4)
    # The most variables that its device holds, if that is known.
    room: int | None = None
    # Whether sampling another model costs only this machine's time.
    free = True
    # Whether it looks for every ground state, whatever the number of reads.
    exhaustive = False
    # Whether it ignores the energies, so that its reads say nothing of the model.
    is_control = False
    # Whether it returns fewer reads than it was asked for only when time runs out.
    keeps_pace = False
    # Where a batch's seconds come from: "measured", "qpu", or "mock" for the mock's constants.
    time_source = "measured"
    # When to stop. A sampler that has no read by then may raise OutOfTimeError.
    deadline = NEVER
    # The user's labelling of the problem, if the models that it gets are of that problem.
    start: Array | None = None
    _encoded: tuple[Program, Array] | None = None

    @cached_property
    def bill(self) -> Bill:
        """The run's account. A sampler that charges it lists "budget" in `uses`."""
        return Bill(self.settings.budget, self.warn)

    def initial_state(self, program: Program) -> Array | None:
        """The `start` as bits. A sampler that begins there says how in its details, as "start"."""
        from qgcir.compiler.inverse import encode_labelling

        if self.start is None:
            return None
        if self._encoded is None or self._encoded[0] is not program:
            self._encoded = program, encode_labelling(program, self.start)
        return self._encoded[1]

    @property
    def billed(self) -> bool:
        """Whether its reads are known to cost money."""
        return self.online

    @property
    def save_reads(self) -> Path | None:
        """The start of the names of its files of raw reads. Paid reads are always saved."""
        if "save_reads" in self.uses and self.settings.save_reads:
            return Path(self.settings.save_reads)
        return Path("qgcir") if self.billed else None

    def check_form(self, form: str) -> None:
        """Raise an error if what it takes cannot be made from a target of this form."""

    def check_size(self, problem: Problem, target: str, options: Options) -> None:
        """Raise an error if the whole model would be too large, where building it takes long."""

    def default_reads(self, program: Program) -> int:
        return 1000

    @abstractmethod
    def sample(self, program: Program, reads: int, rng: Generator) -> Iterator[Batch]:
        """Take `reads` reads of a model that has variables, in batches."""

    def lasting_details(self, details: dict[str, Any]) -> dict[str, Any]:
        """Those of a batch that hold for every small model of a decomposed run."""
        return {}


class DimodSampler(Sampler):
    """A sampler that is called once for a model, in dimod's types."""

    def default_reads(self, program: Program) -> int:
        return SUPPLIED_READS

    @abstractmethod
    def sample_model(self, model: Any, reads: int, seed: int) -> Any:
        """A SampleSet for a BQM, or for a BinaryPolynomial if it `takes` a polynomial."""

    def sample(self, program: Program, reads: int, rng: Generator) -> Iterator[Batch]:
        convert = quadratic_model if self.takes == "quadratic" else binary_polynomial
        start = time.perf_counter()
        found = self.sample_model(convert(program.binary_terms), reads, draw_seed(rng))
        yield Batch(as_samples(found, program.model.size), time.perf_counter() - start)


def uses_setting(solver: Solver | type[Solver], name: str) -> bool:
    return name in solver.usual or name in solver.uses


def check_keywords(options: Iterable[str], known: Collection[str], sampler: str) -> None:
    for name in options:
        if name not in known:
            message = f"`sampler_options` cannot give `{name}` to the sampler `{sampler}`"
            remedy = "use the setting `seed`" if name == "seed" else suggest(name, sorted(known))
            raise error("options", message, help=remedy)


def draw_seed(rng: Generator) -> int:
    """A seed in the range that every Ocean sampler accepts."""
    return int(rng.integers(2**31))
