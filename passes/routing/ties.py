"""What it costs that variables which the mixer joins lie apart at the ends of a layer."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import helper

from .chip import Chip
from .network import Network
from .task import Ties


def tie_cost(ties: Ties, network: Network, chip: Chip) -> float:
    if not ties:
        return 0.0
    pairs, prices = np.array(list(ties)), np.array(list(ties.values()))
    ends = np.argsort(network.start), network.end_places()
    return float(sum(prices @ (chip.distances[tuple(end[pairs].T)] - 1) for end in ends))


class Ends(NamedTuple):
    """The ties as the annealer holds them. A variable's row of `partners` ends with -1.

    Row 0 of `holders` has each qubit's variable at the start, and row 1 at the end. `places` is
    the inverse.
    """

    partners: Array
    prices: Array
    distances: Array
    holders: Array
    places: Array


def ends_of(ties: Ties, network: Network, chip: Chip, size: int) -> Ends:
    """For `size` qubits, of which those past the chip's do not exist."""
    listed: list[list[tuple[int, float]]] = [[] for _ in range(size)]
    for (u, v), price in ties.items():
        listed[u].append((v, price))
        listed[v].append((u, price))
    partners = np.full((size, 1 + max(map(len, listed))), -1)
    prices, places = np.zeros(partners.shape), np.tile(np.arange(size), (2, 1))
    distances = np.zeros((size, size) if ties else (0, 0))
    if ties:
        for variable, row in enumerate(listed):
            for column, (partner, price) in enumerate(row):
                partners[variable, column], prices[variable, column] = partner, price
        places[:, : chip.size] = np.argsort(network.start), network.end_places()
        distances[: chip.size, : chip.size] = chip.distances
    return Ends(partners, prices, distances, np.argsort(places, axis=1), places)


@helper
def stretch(ends: Ends, end: int, here: int, there: int) -> float:
    """What the ties of one qubit's variable gain in price, if it trades places with another."""
    variable, gain, column = ends.holders[end, here], 0.0, 0
    while ends.partners[variable, column] >= 0:
        place = ends.places[end, ends.partners[variable, column]]
        if place != there:
            further = ends.distances[there, place] - ends.distances[here, place]
            gain += ends.prices[variable, column] * further
        column += 1
    return gain


@helper
def trade(ends: Ends, end: int, a: int, b: int) -> None:
    u, v = ends.holders[end, a], ends.holders[end, b]
    ends.holders[end, a], ends.holders[end, b] = v, u
    ends.places[end, u], ends.places[end, v] = b, a
