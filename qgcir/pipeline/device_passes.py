"""The passes that `--device` and `--gates` ask for. They follow any pipeline, preset or not."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgcir.base.diagnostics import error
from qgcir.base.options import Options
from qgcir.pipeline.base import Pass
from qgcir.pipeline.registry import find_pass


def with_device_passes(passes: list[Pass], options: Options) -> list[Pass]:
    """A `route` that is there already takes the options. Its device is read now, to fail early."""
    given = options.for_devices
    routed = any(step.name == "route" for step in passes)
    if not given and not routed:
        return passes
    if options.form != "circuit" and given:
        remedy = "choose the target qiskit, pytket or qasm"
        raise error("options", f"`{next(iter(given))}` is for circuits", help=remedy)
    goal = {"goal": "depth"} if options.synthesis == "shallow" else {}
    if routed or "device" in given:
        if options.ancillas:
            remedy = "leave them out: a routed layer has only CX, RZ and RZZ"
            raise error("options", "ancillas do not go with a device", help=remedy)
        planned = passes if routed else [*passes, find_pass("route")()]
        return [_set(step, given | goal) if step.name == "route" else step for step in planned]
    for name in sorted(given.keys() - {"gates"}):
        raise error("options", f"`{name}` steers routing, so it needs a device")
    if options.gates == "rzz" and all(step.name != "native-rzz" for step in passes):
        return [*passes, find_pass("native-rzz")(**goal)]
    return passes


def _set(route: Any, values: dict[str, Any]) -> Any:
    from qgcir.circuits.devices.reading import read_device

    device = values.get("device", route.device or None)
    return replace(route, **values | ({} if device is None else {"device": read_device(device)}))
