"""Rounds on a gate device: one job a round, with a circuit for each small model.

A job costs as much as thousands of shots, so a run takes few jobs and fills them. Its models are as
large as the errors allow: among a hundred shots of 8 bits, even random ones hold a good choice.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qgcir.base.exact import Array
from qgcir.solving.decomposition.quota import Quota
from qgcir.solving.decomposition.rounds import Offer
from qgcir.solving.decomposition.sources import ReadSource
from qgcir.solving.qaoa.choice import choose_angles
from qgcir.solving.qaoa.jobs import QiskitService, is_simulator
from qgcir.solving.qaoa.sampling import DEFAULT_LAYERS, origin_of
from qgcir.solving.solver import draw_seed
from qgcir.solving.solvers.qaoa import Qaoa
from qgcir.targets.circuit_angles import is_auto, read_angles
from qgcir.targets.decoding.samples import Samples, as_samples
from qgcir.targets.noise import best_layers, signal_warnings
from qgcir.targets.program import Program

_JOBS = 20
# The most variables of a model, and the shots of a job. A simulator gets less, or it takes hours.
_ON_A_MACHINE, _ON_A_SIMULATOR = (20, 3200), (14, 800)
# A job has from 8 to 32 circuits of up to 200 shots, or fewer if that leaves one under 10 shots.
_CIRCUITS, _SHOTS = (8, 32), (10, 200)
# A model shrinks, down to the smallest size, until this share of its shots is free of errors.
_SMALLEST, _LEAST_SHARE, _TRIAL_LAYERS = 8, 0.15, 2


class GateJobs(ReadSource):
    """`trial` makes a typical small model of a size, if there is any move to offer."""

    def __init__(
        self, sampler: Qaoa, quota: Quota, room: int, trial: Callable[[int], Program | None]
    ) -> None:
        assert sampler.service is not None
        service, settings = sampler.service, sampler.settings
        self._service: QiskitService = service
        self._layers, self._angles = map(sampler.options.get, ("layers", "angles"))
        self._shares: list[float] = []
        self._depths: list[int] = []
        largest, each = _ON_A_SIMULATOR if is_simulator(service.sampler) else _ON_A_MACHINE
        size = quota.size if settings.decompose_size else self._size(min(largest, room), trial)
        reads = int(settings.reads or _JOBS * each)
        each = min(-(-reads // _JOBS), _CIRCUITS[1] * _SHOTS[1])
        width = max(1, min(max(_CIRCUITS[0], each // _SHOTS[1]), each // _SHOTS[0]))
        super().__init__(sampler, Quota(size, width, reads, each))
        if service.has_price:
            self.price = replace(service.price(count=width), most_reads=each)
        self.details["job_ids"] = service.job_ids

    def cost(self) -> dict[str, Any]:
        seconds = self.price.seconds(self.quota.reads) if self.price else None
        return super().cost() | {"most_qpu_seconds": seconds}

    def read(
        self,
        offers: Sequence[Offer],
        programs: Sequence[Program],
        reads: int,
        rng: np.random.Generator,
    ) -> list[Array]:
        service, log = self._service, self.log
        circuits = [self._circuit(program, draw_seed(rng)) for program in programs[:reads]]
        # Long circuits cost more than was quoted. A model that gets no shot takes no move.
        reads = service.bill.affordable(service.price(circuits), reads)
        circuits = circuits[:reads]

        def tables(counts: list[dict[str, int]]) -> list[Array]:
            # Twirling may add shots. A table with fewer than another repeats its rows.
            rows = max((sum(own.values()) for own in counts), default=1)
            found = [np.zeros((rows, program.model.size), dtype=np.int8) for program in programs]
            for table, own in zip(found, counts, strict=False):
                samples = as_samples(own, table.shape[1])
                table[:] = np.resize(samples.bits.repeat(samples.counts, axis=0), table.shape)
            return found

        def line(job_id: str | None, counts: list[dict[str, int]]) -> bytes:
            assert log
            bits, taken = np.hstack(tables(counts)), sum(sum(own.values()) for own in counts)
            side_by_side = Samples(bits, np.ones(len(bits), dtype=np.int64))
            return log.samples_line(offers, side_by_side, job_id=job_id, reads=taken)

        if not circuits:
            return tables([])
        began = time.perf_counter()
        shots = reads // len(circuits)
        counts, self.interrupted = service.run(circuits, shots, log.file if log else None, line)
        self.seconds += time.perf_counter() - began
        self.reads += sum(sum(own.values()) for own in counts)
        self.submissions += 1
        return [np.unique(table, axis=0) for table in tables(counts)]

    def _size(self, largest: int, trial: Callable[[int], Program | None]) -> int:
        layers = self._layers if isinstance(self._layers, int) else _TRIAL_LAYERS
        for size in range(largest, _SMALLEST, -2):
            program = trial(size)
            if (noise := self._service.noise(program, 0) if program else None) is None:
                return min(size, _ON_A_SIMULATOR[0])
            if noise.share(layers) >= _LEAST_SHARE:
                return size
        return min(largest, _SMALLEST)

    def _circuit(self, program: Program, seed: int) -> Any:
        """By default on the ramp, with layers that suit the noise if that is known."""
        service, layers, angles = self._service, self._layers, self._angles
        if is_auto(layers) or (layers is None and isinstance(angles, str)):
            noise = service.noise(program, seed)
            layers = best_layers(noise, program.model.size) if noise or layers else DEFAULT_LAYERS
        if angles is None or is_auto(angles):
            angles = choose_angles(program, layers or DEFAULT_LAYERS, seed=seed)
        layers, angles = read_angles(program.terms, layers, angles)
        assert angles is not None
        circuit = service.circuit(program, angles, seed)
        if errors := service.errors(circuit):
            self._shares.append(float(np.exp(-errors)))
            for found in signal_warnings(layers, self._shares[0]) if len(self._shares) == 1 else ():
                service.warn(replace(found, help="lower --decompose-size or --layers"))
        self._depths.append(layers)
        self.details["qaoa"] = origin_of(service.sampler) | {
            "layers": int(np.median(self._depths)),
            "error_free_share": float(np.median(self._shares)) if self._shares else None,
        }
        return circuit
