"""A circuit's QAOA, on the local simulator or on the caller's Qiskit sampler."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from qgcir.base.deadline import FOR_ANGLES
from qgcir.base.diagnostics import Warn, error, plural
from qgcir.base.launcher import call_within
from qgcir.solving.reads import Batch
from qgcir.solving.settings import Settings
from qgcir.solving.solver import RoundSize, Rows, Sampler, check_keywords, draw_seed
from qgcir.targets.program import Program

if TYPE_CHECKING:
    from qgcir.solving.qaoa.jobs import QiskitService

# Those of `sample_qaoa` that the settings leave to `sampler_options`.
_KEYWORDS = ("layers", "angles", "save_reads", "sampler")
# In a warm start, the chance that a bit begins unlike the start. With less, few shots get away from
# it. See Egger, Mareček and Woerner, "Warm-starting quantum optimization".
_DOUBT = 0.25
# One simulation of more qubits than this takes seconds, and watches no clock.
_QUICK_QUBITS = 19


class Qaoa(Sampler):
    name = "qaoa"
    takes = "circuit"
    uses: tuple[str, ...] = ("sampler_options",)
    small_model = RoundSize(variables=12, reads=10)

    def __init__(self, settings: Settings, warn: Warn, primitive: Any = None) -> None:
        super().__init__(settings, warn)
        settings.refuse_num_reads()
        self._primitive, self.free = primitive, primitive is None
        # A search for each small model's angles would take far longer than its shots.
        defaults: dict[str, Any] = {"angles": "ramp"} if settings.decompose else {}
        self.service: QiskitService | None = None
        if primitive is not None:
            from qgcir.solving.qaoa import jobs

            self.service = jobs.QiskitService(primitive, self.bill)
            self.uses = (*self.uses, "save_reads", "budget")
            self.room = getattr(self.service.backend, "num_qubits", None)
            defaults["save_reads"] = settings.save_reads
        check_keywords(settings.sampler_options, _KEYWORDS, self.name)
        self.options = {**defaults, **settings.sampler_options, "sampler": self.service}

    @property
    def billed(self) -> bool:
        from qgcir.solving.qaoa.jobs import is_simulator

        return self._primitive is not None and not is_simulator(self._primitive)

    def check_form(self, form: str) -> None:
        if form == "oracle":
            remedy = "name no sampler; or run the circuit of `save(path, iterations=R)`, and decode"
            raise error("options", "Grover search runs only on the simulator", help=remedy)
        if form != "circuit":
            raise error("options", "QAOA needs a circuit", help="compile with --target qiskit")

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        from qgcir.solving.qaoa import sample_qaoa
        from qgcir.solving.qaoa.simulation import MAX_QUBITS

        own: dict[str, Any] = {
            "shots": reads,
            "seed": draw_seed(rng),
            "deadline": self.deadline.share(FOR_ANGLES).at,
        }
        start, details = time.perf_counter(), {}
        if (bits := self.initial_state(program)) is not None:
            program = replace(program, warm_start=(bits, _DOUBT))
            if any(found.one for found in program.mixed_sets):
                details["start"] = "warm start"
        is_slow = self.free and _QUICK_QUBITS < program.model.size <= MAX_QUBITS
        work = partial(sample_qaoa, program, **own, **self.options)
        run = call_within(self.deadline.left if is_slow else math.inf, work)
        yield Batch(
            run.samples, time.perf_counter() - start, details={"qaoa": run.report, **details}
        )

    def lasting_details(self, details: dict[str, Any]) -> dict[str, Any]:
        return {"qaoa": {key: details["qaoa"][key] for key in ("layers", "simulated", "note")}}

    def rows(self, details: dict[str, Any]) -> Rows:
        if not (report := details.get("qaoa")):
            return []
        return [("run", report["note"])] if self.settings.decompose else qaoa_rows(report)


def qaoa_rows(report: dict[str, Any]) -> Rows:
    """For the report of a `QaoaRun`."""
    shape = f"{plural(report['layers'], 'layer')}, {plural(report['shots'], 'shot')}"
    chance = _percent(report["best_probability"])
    if report["random_probability"] is not None:
        chance += f" a shot, against {_percent(report['random_probability'])} by random guessing"
    chance += "" if report["probabilities_exact"] else " (estimated)"
    chance += "" if report["best_feasible"] else "; even the best is infeasible"
    return [
        ("QAOA", f"{shape}, {report['angles_from']} angles"),
        *angle_rows(report),
        ("chance of the best", chance),
        *_noise_rows(report),
        ("run", report["note"]),
    ]


def _noise_rows(report: dict[str, Any]) -> Rows:
    share = report.get("error_free_share")
    return [] if share is None else [("error-free shots", f"about {_percent(share)}")]


def angle_rows(report: dict[str, Any]) -> Rows:
    named = report["angles"].items()
    return [(name, " ".join(f"{value:.4g}" for value in values)) for name, values in named]


def _percent(chance: float) -> str:
    return f"{100 * chance:.3g}%"
