"""A classical stand-in for a QPU, on an ideal graph."""

from __future__ import annotations

from typing import Any

from qgcir.solving.annealing.mock import mock_qpu
from qgcir.solving.annealing.remote import Annealer, imagined_hardware
from qgcir.solving.settings import IDEAL_GRAPH


class Mock(Annealer):
    name = "mock"
    uses = (*Annealer.uses, *IDEAL_GRAPH, "sweeps", "noise")

    def open_device(self) -> Any:
        settings = self.settings
        hardware = imagined_hardware(settings)
        return mock_qpu(
            hardware, settings.sweeps, settings.seed, settings.noise, lambda: self.deadline
        )
