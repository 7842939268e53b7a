"""Where the reads of a round come from: a chip takes all its models at once, others take one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from qgcir.base.deadline import OutOfTimeError
from qgcir.base.diagnostics import QgcError, error, plural
from qgcir.base.exact import Array
from qgcir.solving.annealing.parameters import gauges
from qgcir.solving.annealing.remote import Annealer, Remote
from qgcir.solving.annealing.tiles import ChipTiling
from qgcir.solving.decomposition.quota import Quota
from qgcir.solving.decomposition.round_log import RoundLog
from qgcir.solving.decomposition.rounds import Offer
from qgcir.solving.paid.bill import JobPrice
from qgcir.solving.reads import Batch
from qgcir.solving.settings import Settings
from qgcir.solving.solver import Sampler
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.program import Program


def open_source(sampler: Sampler, settings: Settings, vertices: int, room: int) -> ReadSource:
    quota = Quota.of(settings, sampler, vertices, room)
    if isinstance(sampler, Annealer):
        return _Chip(sampler, quota, settings)
    if not isinstance(sampler, Remote):
        return ReadSource(sampler, quota)
    if not settings.decompose_size and (fixed := getattr(sampler.device, "embedding", None)):
        quota = replace(quota, size=min(quota.size, len(fixed)))
    return _Service(sampler, quota)


class ReadSource:
    """Any sampler, with one small model a round. `seconds` is the sampler's time so far.

    `interrupted` says that Ctrl-C came too late to stop the latest reads.
    """

    # That of the rounds, if the sampler is paid for by time.
    price: JobPrice | None = None

    def __init__(self, sampler: Sampler, quota: Quota) -> None:
        self.sampler, self.quota = sampler, quota
        self.log: RoundLog | None = None
        self.reads = self.submissions = 0
        self.seconds, self.interrupted = 0.0, False
        self.details: dict[str, Any] = {}

    def cost(self) -> dict[str, Any]:
        """The most that the run may take."""
        return {"most_submissions": self.quota.rounds, "most_reads": self.quota.reads}

    def read(
        self,
        offers: Sequence[Offer],
        programs: Sequence[Program],
        reads: int,
        rng: np.random.Generator,
    ) -> list[Array]:
        """A table of bits for each program."""
        (program,) = programs
        try:
            batches = list(self.sampler.sample(program, reads, rng))
        except (QgcError, OutOfTimeError):
            raise
        except Exception as cause:
            message = f"the sampler failed ({type(cause).__name__}: {str(cause)[:300]})"
            raise error("sampler", message) from cause
        if self.log:
            self.log.keep_samples(offers, [batch.samples for batch in batches])
        self.details |= self.sampler.lasting_details(batches[-1].details)
        self.submissions += 1
        return [self._counted(batches, reads)]

    def _counted(self, batches: list[Batch], reads: int) -> Array:
        self.seconds += sum(batch.seconds + batch.programming_seconds for batch in batches)
        # An exact solver returns every ground state, or every state, whatever it was asked for.
        self.reads += min(reads, sum(int(batch.samples.counts.sum()) for batch in batches))
        return np.concatenate([batch.samples.bits for batch in batches])


class _Service(ReadSource):
    """A sampler whose reads may be paid for, and which takes a model as it is."""

    def __init__(self, sampler: Remote, quota: Quota) -> None:
        import dimod

        self._submitter, self._device = sampler.submitter(), sampler.device
        # Spin reversals submit once for each gauge, so reads come in multiples of that.
        self._gauges = gauges(sampler.options)
        sampler.prepare(self._submitter, dimod.BQM(self._qubits(quota), "BINARY"))
        price = self._submitter.price
        each = self._gauges * max(1, quota.each // self._gauges)
        if price:
            each = min(each, price.most_reads)
            self.price = replace(price, most_reads=each)
        if quota.reads < each:
            raise error("options", f"{self._gauges} spin reversals need at least as many reads")
        reads = quota.reads - quota.reads % self._gauges
        super().__init__(sampler, replace(quota, reads=reads, each=each))

    def cost(self) -> dict[str, Any]:
        return super().cost() | {"most_submissions": self.quota.rounds * self._gauges}

    def read(
        self,
        offers: Sequence[Offer],
        programs: Sequence[Program],
        reads: int,
        rng: np.random.Generator,
    ) -> list[Array]:
        (sent, chains), submitter, log = self._placed(programs), self._submitter, self.log
        submitter.log = log.file if log else None
        batches: list[Batch] = []

        def line(found: Any, timing: Any) -> bytes:
            assert log
            return log.reads_line(offers, found, chains, timing)

        try:
            for batch in submitter.submit(sent, chains, reads, line, rng):
                batches.append(batch)
        except KeyboardInterrupt:
            if not batches:
                raise
            self.interrupted = True
        self.details |= submitter.report
        self.submissions = self.details.pop("submissions")
        self.sampler.time_source = submitter.time_source
        ends = np.cumsum([program.model.size for program in programs])
        return np.split(self._counted(batches, reads), ends[:-1], axis=1)

    def _qubits(self, quota: Quota) -> int:
        return quota.size

    def _placed(self, programs: Sequence[Program]) -> tuple[Any, list[list[int]]]:
        """The model to send, and for each variable of the programs its chain there."""
        (program,) = programs
        sent = quadratic_model(program.binary_terms)
        if getattr(self._device, "embedding", ()) is None:
            # Ocean's lazy composite keeps the embedding of its first model, which must hold all.
            sent.add_quadratic_from((u, v, 0) for u, v in combinations(range(self.quota.size), 2))
        return sent, [[v] for v in range(program.model.size)]


class _Chip(_Service):
    """An annealer, with each small model of a round on a clique of its own."""

    def __init__(self, sampler: Annealer, quota: Quota, settings: Settings) -> None:
        self._chain_strength = settings.chain_strength
        # A size that was not asked for shrinks until it fits.
        for size in [quota.size] if settings.decompose_size else range(quota.size, 0, -1):
            self._tiles = ChipTiling.find(
                sampler.hardware, size, quota.width, settings.embed_timeout
            )
            if self._tiles.cliques:
                break
        else:
            message = f"no clique of {plural(size, 'variable')} fits {sampler.hardware.name}"
            raise error("no-embedding", message, help="lower --decompose-size, or leave it out")
        super().__init__(sampler, replace(quota, size=size, width=len(self._tiles.cliques)))
        self.details["embedding"] = self._tiles.report

    def cost(self) -> dict[str, Any]:
        seconds = self.price.seconds(self.quota.reads) if self.price else None
        return super().cost() | {"most_qpu_seconds": seconds}

    def _qubits(self, quota: Quota) -> int:
        return int(self._tiles.report["physical_qubits"])

    def _placed(self, programs: Sequence[Program]) -> tuple[Any, list[list[int]]]:
        return self._tiles.place(programs, self._chain_strength)
