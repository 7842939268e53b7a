"""Sample on a QPU, on anything with its interface, or on a service that takes any model."""

from __future__ import annotations

import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from qgcir.base.deadline import NEVER, Deadline
from qgcir.base.diagnostics import QgcError, Warn, error, plural, warning
from qgcir.base.exact import show_number
from qgcir.solving.annealing.composites import (
    embeds_itself,
    most_qubits,
    remote_part,
    scales_itself,
    solver_properties,
    takes,
)
from qgcir.solving.annealing.embedding import Embedding, embed
from qgcir.solving.annealing.hardware import Hardware, ideal_hardware
from qgcir.solving.annealing.parameters import device_options, passed_on, qpu_price
from qgcir.solving.annealing.submitter import Submitter
from qgcir.solving.family import as_quadratic, with_penalties
from qgcir.solving.paid.bill import unknown_price
from qgcir.solving.paid.read_log import ReadLog
from qgcir.solving.reads import Batch
from qgcir.solving.sampling.warm_start import warm_start
from qgcir.solving.settings import CHAINS, Settings
from qgcir.solving.solver import SUPPLIED_READS, RoundSize, Rows, Sampler
from qgcir.targets.decoding.provenance import fingerprint
from qgcir.targets.decoding.sample_files import raw_reads_line
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.program import Program

# Past this share of broken chains, stronger ones gave better reads on every model tried.
_MANY_BREAKS = 0.15


class Remote(Sampler):
    """A sampler whose reads may be paid for. Its device is the caller's, or one that it opens."""

    uses: Collection[str] = (*passed_on(None), "budget")
    free = False

    def __init__(self, settings: Settings, warn: Warn, given: Any = None) -> None:
        super().__init__(settings, warn)
        self.options = device_options(given, settings, embedded_here=self.embeds)
        self._given = given
        self._latest: Submitter | None = None
        if given is not None:
            self.name, self.uses = type(given).__name__, (*self.uses, *passed_on(given))

    @property
    def billed(self) -> bool:
        return self.online or remote_part(self._given) is not None

    @cached_property
    def device(self) -> Any:
        """It is opened only once reads are needed."""
        return self.open_device()

    def open_device(self) -> Any:
        return self._given

    def submitter(self, labels: Sequence[Any] = ()) -> Submitter:
        """A new series of submissions. It saves its reads once it is given a `log`."""
        self._latest = Submitter(self.device, self.options, self.warn, self.bill, labels)
        return self._latest

    def prepare(self, submitter: Submitter, model: Any) -> None:
        """Refuse a model that the device would, and give the submitter its price if it is known."""
        if takes(self.device, "num_reads"):
            qubits = most_qubits(self.device) if embeds_itself(self.device) else 0
            price = qpu_price(self.device, submitter.options, qubits or len(model.variables))
            is_qpu = self.billed or "num_reads_range" in solver_properties(self.device)
            submitter.price = price if is_qpu else None

    def close(self) -> None:
        latest, failure = self._latest, sys.exception()
        if latest and (broken := latest.report["chain_break_fraction"] or 0) > _MANY_BREAKS:
            message = f"{broken:.0%} of the chains broke, so the reads say little about the model"
            self.warn(warning("chain-breaks", message, help="raise --chain-strength"))
        if latest and latest.log and latest.log.lines and isinstance(failure, Exception):
            remedy = failure.diagnostic.help if isinstance(failure, QgcError) else None
            if latest.log.command not in (remedy or ""):
                message = "the run failed, but the reads that had arrived are saved"
                self.warn(warning("job", message, help=f"decode them with `{latest.log.command}`"))
        # Ocean's `close` would wait for a job that the user has chosen to leave behind.
        left_a_job = latest and latest.job and latest.job.running
        if self._given is None and "device" in vars(self) and not left_a_job:
            self.device.close()

    def _batches(
        self,
        submitter: Submitter,
        program: Program,
        sent: tuple[Any, list[list[int]]],
        reads: int,
        rng: np.random.Generator,
    ) -> Iterator[Batch]:
        """`sent` is the model that stands for `program` on the device, and its chains."""
        (bqm, chains), model = sent, fingerprint(program.binary_terms)

        def line(found: Any, timing: Mapping[str, float]) -> bytes:
            return raw_reads_line(found, chains, model, timing)

        start = self._begin_at_start(submitter, program, sent)
        self.prepare(submitter, bqm)
        if submitter.price:
            reads = self.bill.quote(submitter.price, reads)
        elif self.settings.budget:
            raise unknown_price(self.name)
        if self.save_reads:
            submitter.log = ReadLog.of_program(self.save_reads, program)
        try:
            for batch in submitter.submit(bqm, chains, reads, line, rng):
                self.time_source = submitter.time_source
                yield replace(batch, details=batch.details | start)
        except QgcError:
            # Reads that no disk would take must at least reach the answer.
            if not (submitter.unsaved and submitter.reads):
                raise
        finally:
            if submitter.log:
                submitter.log.discard_if_empty()

    def _begin_at_start(
        self, submitter: Submitter, program: Program, sent: tuple[Any, list[list[int]]]
    ) -> dict[str, str]:
        """Set the submitter's options, and return the report's entry on how it begins."""
        if self.start is None:
            return {}
        (model, chains), warm = sent, None
        if self.takes == "quadratic" and (bits := self.initial_state(program)) is not None:
            qubits = np.concatenate(chains)
            state = np.zeros(qubits.max() + 1, np.int8)
            state[qubits] = bits.repeat(list(map(len, chains)))
            warm = warm_start(self.device, submitter.options, model, state, submitter.labels)
        if not warm:
            message = f"{self.name} cannot begin at the start, which only competes with its reads"
            self.warn(warning("start", message))
            return {}
        submitter.options = warm.options
        return {"start": warm.method}


class Annealer(Remote):
    """The device is a structured dimod sampler, or a composite over one, so models are embedded."""

    uses = (*Remote.uses, *CHAINS)
    small_model = RoundSize(variables=24, reads=10)
    embeds = keeps_pace = True

    def __init__(self, settings: Settings, warn: Warn, given: Any = None) -> None:
        super().__init__(settings, warn, given)
        settings.refuse_num_reads()

    @cached_property
    def hardware(self) -> Hardware:
        return Hardware.of_sampler(self.device)

    def submitter(self, labels: Sequence[Any] = ()) -> Submitter:
        return super().submitter(self.hardware.labels)

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        submitter = self.submitter()
        embedding = embed_with(self.settings, program, self.hardware, self.deadline)
        if not self.options.get("auto_scale", True) and not scales_itself(self.device):
            embedding = embedding.unscaled()
        for diagnostic in embedding.warnings:
            self.warn(diagnostic)
        sent = embedding.bqm, embedding.chains
        for batch in self._batches(submitter, program, sent, reads, rng):
            yield replace(batch, details={**batch.details, "embedding": embedding.report})

    def rows(self, details: dict[str, Any]) -> Rows:
        if "embedding" not in details:
            return []
        rows = embedding_rows(details["embedding"])
        rows.append(("chain breaks", f"{details['chain_break_fraction']:.2%}"))
        access = details["timing"].get("qpu_access_time")
        # The mock's timing is made up, and would contradict its bill.
        if access is not None and not details["solver"].startswith("mock"):
            submissions = plural(details["submissions"], "submission")
            spent = f"{show_number(round(access / 1000, 2))} ms in {submissions}"
            rows.append(("QPU time", spent))
        return [*rows, ("saved reads", details["saved_reads"])]


class Service(Remote):
    """The device takes a model as it is: an embedding composite, or a hybrid solver."""

    def default_reads(self, program: Program) -> int:
        return SUPPLIED_READS

    def model(self, program: Program) -> Any:
        return quadratic_model(program.binary_terms)

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        sent = self.model(program), [[v] for v in range(program.model.size)]
        for batch in self._batches(self.submitter(), program, sent, reads, rng):
            del batch.details["chain_break_fraction"]
            yield batch


def embed_with(
    settings: Settings,
    program: Program,
    hardware: Hardware | None = None,
    deadline: Deadline = NEVER,
) -> Embedding:
    """Embed on `hardware`, by default the graph that the settings describe."""
    if program.constrained:
        message = f"the target {program.target} has constraints, which no annealer takes"
        raise error("options", message, help='compile with target="dwave" to embed')
    return embed(
        as_quadratic(with_penalties(program)),
        hardware or imagined_hardware(settings),
        seed=int(settings.seed),
        timeout=settings.embed_timeout,
        chain_strength=settings.chain_strength,
        cache=settings.embed_cache,
        deadline=deadline,
    )


def imagined_hardware(settings: Settings) -> Hardware:
    ideal = ideal_hardware(settings.topology, settings.embed_size)
    return ideal.with_dead_qubits(settings.dead_qubits, int(settings.seed))


def embedding_rows(embedding: dict[str, Any]) -> Rows:
    used = f"{embedding['physical_qubits']:,} of {embedding['hardware_qubits']:,} qubits"
    rows: Rows = [("embedding", f"{used} on {embedding['hardware']}")]
    if embedding["physical_qubits"]:
        lengths = "mean {chain_mean:.2f}, variance {chain_variance:.2f}, longest {chain_max}"
        rows.append(("chain lengths", lengths.format(**embedding)))
    if embedding["physical_qubits"] and "chain_strength" in embedding:
        rows.append(("chain strength", f"{embedding['chain_strength']:.4g}"))
    return rows
