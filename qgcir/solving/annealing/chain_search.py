"""Search for chains: Ocean's clique embedding, and minorminer from three starts."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

import numpy as np

from qgcir.base.deadline import NEVER, Deadline, OutOfTimeError
from qgcir.base.exact import Array
from qgcir.base.launcher import call_within
from qgcir.base.progress import progress
from qgcir.display.layout import pivot_distances, pivot_scaling
from qgcir.solving.annealing.cliques import Chains, clique_chains, no_worse, trimmed
from qgcir.solving.annealing.hardware import Hardware
from qgcir.solving.solver import draw_seed

# Passes without progress that minorminer may make: from each start, and then from the winner.
_HEAT_PATIENCE = 3
_FINAL_PATIENCE = 6
# Its clock overflows on much longer timeouts, and it then gives up at once.
_LONGEST_TIMEOUT = 1e8
# It reads its clock once a pass. On more pairs than this, a pass can take seconds.
_QUICK_PAIRS = 300
# minorminer works on this part alone, and rejects a start that lies outside it.
# Both are kept, since a study embeds many small models on one chip.
_mainland = lru_cache(maxsize=1)(Hardware.mainland)
_graph = lru_cache(maxsize=1)(Hardware.graph)
_PIVOTS = 30
# The area to start on, in qubits for each edge or variable, whichever there are more of.
_SPREAD = 1.5


def find_chains(
    size: int,
    pairs: Array,
    hardware: Hardware,
    seed: int,
    timeout: float,
    deadline: Deadline = NEVER,
) -> Chains:
    """Chains for a model's graph, or none. Neither the longest nor their sum exceeds a clique's.

    The search winds up after `timeout`, and is stopped dead at `deadline`.
    """
    hardware = _mainland(hardware)
    search = _Search(size, pairs, hardware, seed, timeout, deadline)
    dense = _is_dense(search.model, search.chip)
    if search.best and dense:
        return search.best
    if search.best:
        search.refine(_HEAT_PATIENCE)
    elif dense:
        search.extend_largest_clique()
    if len(pairs):
        search.start_from(layout_chains(size, pairs, hardware))
    search.start_from({})
    if not search.best and not dense:
        search.extend_largest_clique()
    if search.best:
        search.refine(_FINAL_PATIENCE)
    return search.best


def _is_dense(model: Any, chip: Any) -> bool:
    """Whether a clique is the shape to aim for, since minorminer does worse on such graphs.

    Their variables have more neighbours than any qubit, and nearly all are two steps apart.
    """
    import networkx as nx

    if 2 * model.number_of_edges() <= len(model) * max(degree for _, degree in chip.degree):
        return False
    adjacency = nx.to_scipy_sparse_array(model)
    return bool((adjacency @ adjacency + adjacency).nnz > 0.9 * len(model) ** 2)


class _Search:
    def __init__(
        self,
        size: int,
        pairs: Array,
        hardware: Hardware,
        seed: int,
        timeout: float,
        deadline: Deadline,
    ):
        import networkx as nx

        self._wind_up = Deadline.after(min(float(timeout), _LONGEST_TIMEOUT))
        self._deadline = deadline if len(pairs) > _QUICK_PAIRS else NEVER
        self._rng, self._couplers = np.random.default_rng(seed), hardware.couplers.tolist()
        self.chip, self.model = _graph(hardware), nx.empty_graph(size)
        self.model.add_edges_from(pairs.tolist())
        self._clique = clique_chains(size, self.chip)
        self._clique_fits = len(self._clique) == size
        self.best = trimmed(self._clique, self.model, self.chip) if self._clique_fits else []

    def start_from(self, chains: dict[int, list[int]]) -> None:
        # Further tries start cold, so they are left to the cold start, as a last resort.
        tries = 1 if chains or self.best else 10
        self._mine(initial_chains=chains, tries=tries, chainlength_patience=_HEAT_PATIENCE)

    def extend_largest_clique(self) -> None:
        if self._clique:
            busiest = sorted(self.model, key=self.model.degree, reverse=True)
            self.start_from(dict(zip(busiest, self._clique, strict=False)))

    def refine(self, patience: int) -> None:
        chains = dict(enumerate(self.best))
        self._mine(initial_chains=chains, skip_initialization=True, chainlength_patience=patience)

    def _mine(self, **options: Any) -> None:
        left = self._wind_up.left
        if not left or sum(map(len, self.best)) == len(self.model):
            return
        options |= {"random_seed": draw_seed(self._rng), "timeout": left}
        search = partial(_minorminer, self.model, self._couplers, **options)
        is_slow = self.model.number_of_edges() > _QUICK_PAIRS
        with suppress(OutOfTimeError), progress("minorminer", at_once=is_slow):
            if found := call_within(self._deadline.left, search):
                chains = [sorted(map(int, found[variable])) for variable in self.model]
                self._offer(trimmed(chains, self.model, self.chip))

    def _offer(self, chains: Chains) -> None:
        if self._clique_fits and not no_worse(chains, self._clique):
            return
        if not self.best or _cost(chains) < _cost(self.best):
            self.best = chains


def _minorminer(model: Any, couplers: list[list[int]], **options: Any) -> Any:
    """Its own function does not pickle, and so could not go to another process."""
    import minorminer

    return minorminer.find_embedding(model, couplers, **options)


def _cost(chains: Chains) -> int:
    """Squares count both the qubits and the long chains, which break first."""
    return sum(len(chain) ** 2 for chain in chains)


def layout_chains(size: int, pairs: Array, hardware: Hardware) -> dict[int, list[int]]:
    """A first qubit for each variable, such that neighbours in the model start close on the chip.

    Both graphs are drawn in the plane, and the model is laid over the middle of the chip.
    """
    from scipy.spatial import KDTree

    (qubits, chip), model = _chip_drawing(hardware), _drawing(size, pairs)
    middle = np.sort((chip**2).sum(axis=1))[: int(_SPREAD * max(size, len(pairs)))]
    model *= np.sqrt(middle.mean() / ((model**2).sum(axis=1).mean() or 1))
    nearest = KDTree(chip).query(model)[1]
    return {variable: [int(qubit)] for variable, qubit in enumerate(qubits[nearest])}


@lru_cache(maxsize=1)
def _chip_drawing(hardware: Hardware) -> tuple[Array, Array]:
    qubits, numbered = np.unique(hardware.couplers, return_inverse=True)
    return qubits, _drawing(len(qubits), numbered.reshape(-1, 2))


def _drawing(size: int, edges: Array) -> Array:
    """In linear time, where `minorminer.layout` needs seconds for a few hundred vertices."""
    return pivot_scaling(pivot_distances(size, edges, _PIVOTS))
