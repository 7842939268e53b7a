"""A classical stand-in for a QPU, on an ideal graph."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from qgcir.solving.annealing.mock import mock_qpu
from qgcir.solving.annealing.remote import Annealer, imagined_hardware
from qgcir.solving.paid.bill import Bill
from qgcir.solving.settings import IDEAL_GRAPH


class Mock(Annealer):
    name = "mock"
    uses = (*Annealer.uses, *IDEAL_GRAPH, "sweeps", "noise")

    @cached_property
    def bill(self) -> Bill:
        """Nothing is paid, so a plain call from Python gets the price in its report alone."""
        settings = self.settings
        is_wanted = settings.progress or settings.budget or settings.decompose
        return Bill(settings.budget, self.warn if is_wanted else lambda _: None)

    def open_device(self) -> Any:
        settings = self.settings
        hardware = imagined_hardware(settings)
        return mock_qpu(
            hardware, settings.sweeps, settings.seed, settings.noise, lambda: self.deadline
        )
