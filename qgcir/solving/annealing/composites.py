"""Look through Ocean's composites, to see what kind of sampler a caller has passed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any


def layers(sampler: Any) -> Iterator[Any]:
    """The sampler, then each one that it wraps, outermost first."""
    yield sampler
    children = getattr(sampler, "children", None)
    if children is None:
        # DWaveCliqueSampler has a child but is no composite.
        children = [sampler.child] if hasattr(sampler, "child") else []
    for child in children:
        yield from layers(child)


def embeds_itself(sampler: Any) -> bool:
    return any(
        hasattr(layer, "find_embedding") or hasattr(layer, "largest_clique")
        for layer in layers(sampler)
    )


def reverses_spins(sampler: Any) -> bool:
    return any("SpinReversal" in type(layer).__name__ for layer in layers(sampler))


def takes(sampler: Any, parameter: str) -> bool:
    """Whether the sampler lists it among its `parameters`, which not every sampler has."""
    return parameter in (getattr(sampler, "parameters", None) or ())


def scales_itself(sampler: Any) -> bool:
    return takes(sampler, "quadratic_range")


def most_qubits(sampler: Any) -> int:
    """How many qubits a sampler that embeds by itself may use for a model."""
    for layer in layers(sampler):
        if chains := getattr(layer, "embedding", None):
            return sum(map(len, chains.values()))
    *_, chip = layers(sampler)
    return len(getattr(chip, "nodelist", None) or ())


def structured_part(sampler: Any) -> Any:
    """The layer onto whose graph a model must be embedded, or None if any model will do."""
    if embeds_itself(sampler):
        return None
    return next((layer for layer in layers(sampler) if getattr(layer, "edgelist", None)), None)


def remote_part(sampler: Any) -> Any:
    """The layer that talks to D-Wave's service, and so costs money, or None."""
    return next((layer for layer in layers(sampler) if hasattr(layer, "client")), None)


def solver_properties(sampler: Any) -> Mapping[str, Any]:
    """The properties of all layers. An outer layer's value hides an inner one's."""
    merged: dict[str, Any] = {}
    for layer in layers(sampler):
        merged = {**(getattr(layer, "properties", None) or {}), **merged}
    return merged
