"""A D-Wave QPU, under the user's Ocean configuration."""

from __future__ import annotations

from typing import Any

from qgcir.solving.annealing.connection import connect
from qgcir.solving.annealing.remote import Annealer


class Qpu(Annealer):
    name = "qpu"
    uses = (*Annealer.uses, "solver")
    online = True

    def open_device(self) -> Any:
        return connect(self.settings.solver)
