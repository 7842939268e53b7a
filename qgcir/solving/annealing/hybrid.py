"""Leap's hybrid solvers. They take a large model as it is, and bill the time that it is given."""

from __future__ import annotations

import math
from typing import Any

from qgcir.base.diagnostics import Warn, error
from qgcir.solving.annealing.composites import solver_properties, takes
from qgcir.solving.annealing.remote import Service
from qgcir.solving.annealing.submitter import Submitter
from qgcir.solving.paid.bill import JobPrice, seconds_text
from qgcir.solving.settings import AMOUNT, Settings
from qgcir.solving.solver import RoundSize
from qgcir.targets.cqm import constrained_model
from qgcir.targets.program import Program


def is_hybrid(device: Any) -> bool:
    properties = solver_properties(device)
    return hasattr(device, "min_time_limit") or properties.get("category") == "hybrid"


class Hybrid(Service):
    """A submission gets the least time that the solver accepts, unless a time limit gives more."""

    # The least time buys a model of about this size. Reads mean nothing, so rounds are few.
    small_model = RoundSize(variables=1000, reads=10**9)

    @property
    def billed(self) -> bool:
        return super().billed or is_hybrid(self._given)

    def prepare(self, submitter: Submitter, model: Any) -> None:
        self._check_size(model)
        least, asked = self._least_seconds(model), self._asked_seconds()
        if asked is not None and not AMOUNT.holds(asked):
            raise error("options", "`time_limit` must be a number of seconds")
        if asked and least and asked < least:
            message = f"{self.name} takes at least {seconds_text(least)} for this model"
            raise error("options", message, help=f"raise the time limit from {seconds_text(asked)}")
        if not asked and not least:
            return
        # A time limit of the run is used up on a whole model, and shared among the rounds.
        spare = 0.0 if self.settings.decompose else self.deadline.left
        wanted = asked or (spare if spare < math.inf else 0.0)
        longest = 3600 * solver_properties(self.device).get("maximum_time_limit_hrs", math.inf)
        seconds = max(least, min(wanted, longest))
        if not self.settings.decompose and 0 < self.bill.left < seconds:
            seconds = max(least, self.bill.left)
        submitter.options = {**submitter.options, "time_limit": seconds}
        submitter.price = JobPrice("the hybrid solver's time", seconds)

    def _asked_seconds(self) -> Any:
        return self.options.get("time_limit")

    def _least_seconds(self, model: Any) -> float:
        """0 if the solver does not say."""
        least = getattr(self.device, "min_time_limit", None)
        return float(least(model)) if least else 0.0

    def _check_size(self, model: Any) -> None:
        is_cqm = hasattr(model, "constraints")
        counts = {
            "variables": len(model.variables),
            "constraints": len(model.constraints) if is_cqm else 0,
            "biases": model.num_biases() if is_cqm else len(model) + model.num_interactions,
        }
        for parts, count in counts.items():
            most = solver_properties(self.device).get(f"maximum_number_of_{parts}", math.inf)
            if count > most:
                message = f"the model has {count:,} {parts}, and {self.name} takes {most:,}"
                remedy = "try -O2, fewer labels, or --decompose on a sampler of BQMs"
                raise error("limit", message, help=remedy)


class CqmSampler(Hybrid):
    """The device has `sample_cqm`. It may cost money, so it is called once for a model."""

    takes = "constrained"

    def __init__(self, settings: Settings, warn: Warn, given: Any) -> None:
        super().__init__(settings, warn, given)
        if settings.decompose:
            message = f"{self.name} takes a whole model with constraints, and no small ones"
            raise error("options", message, help="leave `decompose` out")

    def model(self, program: Program) -> Any:
        return constrained_model(program)

    def _asked_seconds(self) -> Any:
        takes_it = takes(self.device, "time_limit")
        return self.options.get("time_limit", self.settings.time_limit if takes_it else None)
