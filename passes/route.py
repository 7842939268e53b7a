"""A cost layer on the couplers of a device."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from qgcir.base.diagnostics import error, plural
from qgcir.base.exact import Array
from qgcir.base.progress import progress
from qgcir.circuits.devices.device import Device
from qgcir.circuits.mixers import mixer
from qgcir.circuits.mixers.mixing import mixed_sets
from qgcir.ir import Circuit, Feature, Gate, Layout, Model, Rationals, Stage, expand
from qgcir.ir.circuit import check_gates
from qgcir.pipeline import Pass, Result

from .native_rzz import NativeRzz
from .routing.network import DEFAULT_EFFORT, RoutingTask, Ties
from .synthesis.subcircuits import over_z
from .synthesize import Synthesize

# A mixer crosses a gap by a SWAP there and back, and stands at each end for half of the layers.
_GAP_PRICE = 3.0


@dataclass(frozen=True)
class Route(Pass):
    """Build the cost layer again on the couplers of a `device`, and choose its qubits.

    `gates=auto` takes RZZ if the device names it. The search's work is in proportion to `effort`,
    and the same `seed` gives the same layer.
    """

    name = "route"
    accepts = (Stage.CIRCUIT,)
    handles = Feature.ANY_ENERGY | Feature.LIMITED | Feature.TABLES | Feature.CODE_MIXER
    proved = True

    device: str | Device = ""
    gates: Literal["auto", "cx", "rzz"] = "auto"
    goal: Literal["cnots", "depth"] = "cnots"
    effort: int = DEFAULT_EFFORT
    seed: int = 0

    def unmet(self, model: Model) -> str | None:
        if not self.device:
            return "a device: write route{device=line:20}, or give --device"
        if self.effort < 1 or self.seed < 0:
            return "an `effort` of 1 or more, and a `seed` of 0 or more"
        layer = _layer(model)
        if layer.qubits > model.size or not np.isin(layer.gates[:, 0], [Gate.CX, Gate.RZ]).all():
            return "a layer of CX and RZ alone, with no ancillas"
        return None

    def apply(self, model: Model) -> Result:
        from qgcir.circuits.devices.reading import read_device

        device = read_device(self.device)
        rzz, clique = self._uses_rzz(device), device.clique()
        _check_room(model.size, device, device.qubits if clique is None else len(clique))
        if clique is None and model.size:
            layer = self._searched(model, device, rzz)
        else:
            layer = _layer(NativeRzz(self.goal).apply(model).model if rzz else model)
            places = np.arange(0) if clique is None else clique[: model.size]
            layer = replace(layer, layout=Layout.fixed(model.size)).on_qubits(places, device.qubits)
        circuit = replace(layer, couplers=device.couplers)
        return Result(replace(model, circuit=circuit), diagnostics=device.warnings)

    def _uses_rzz(self, device: Device) -> bool:
        if self.gates == "rzz" and device.target is not None and not device.rzz:
            message = f"the device {device} does not have RZZ on every working coupler"
            raise error("device", message, help="leave `gates` out: a Target decides for itself")
        return device.rzz if self.gates == "auto" else self.gates == "rzz"

    def _searched(self, model: Model, device: Device, rzz: bool) -> Circuit:
        from .routing.search import route

        assert device.couplers is not None
        terms = expand(model)
        parts = terms.by_degree.items()
        task = RoutingTask(
            variables=model.size,
            parities=[tuple(row) for _, (rows, _) in parts for row in rows.tolist()],
            registers=model.registers,
            networks=_networks(model),
            qubits=device.qubits,
            couplers=device.couplers,
            errors=device.errors,
            rzz=rzz,
            goal=self.goal,
            effort=int(self.effort),
            seed=int(self.seed),
            ties=_ties(model),
        )
        with progress(f"routing for {device}", total=100) as work:
            routed = route(task, lambda share: work.reach(int(100 * share)))
        check_gates(len(routed.gates))
        gates = routed.gates[:, :3].astype(np.int32)
        over_zs = Rationals.concatenate([over_z(values, degree) for degree, (_, values) in parts])
        layout = Layout(routed.initial.tolist(), routed.final.tolist())
        coefficients = over_zs[routed.gates[gates[:, 0] != Gate.CX, 3]]
        return Circuit(device.qubits, gates, coefficients, terms.offset, layout)


def _layer(model: Model) -> Circuit:
    assert model.circuit is not None
    return model.circuit


def _check_room(variables: int, device: Device, room: int) -> None:
    if variables > room:
        has = plural(room, "working qubit") if room < device.qubits else f"{room:,}"
        message = f"the problem needs {plural(variables, 'qubit')}, and {device} has {has}"
        remedy = "use a larger device, fewer labels, the log encoding, -O2 or --decompose"
        raise error("device", message, help=remedy)


def _ties(model: Model) -> Ties:
    """The variables that the mixer joins. A register's pairs share a chain's price, by use."""
    ties: dict[tuple[int, int], float] = {}
    for tile in mixer(mixed_sets(model)).tiles:
        uses = Counter(tuple(sorted(step.qubits)) for step in tile.steps if len(step.qubits) == 2)
        price = _GAP_PRICE * (tile.rows.shape[1] - 1) / max(1, uses.total())
        for row in tile.rows.tolist():
            ties |= {(row[a], row[b]): price * count for (a, b), count in uses.items()}
    return ties


def _networks(model: Model) -> list[Array]:
    """The CNOTs of the given layer and of our shortest and shallowest, without repeats."""
    others = (Synthesize(goal=goal).apply(model).model for goal in ("cnots", "depth"))
    layers = [_layer(each).gates for each in (model, *others)]
    networks = [gates[gates[:, 0] == Gate.CX, 1:].astype(np.int64) for gates in layers]
    return list({network.tobytes(): network for network in networks}.values())
