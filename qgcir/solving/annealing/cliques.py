"""Chains from Ocean's clique embedder, cut down to what a model needs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any, TypeAlias

Chains: TypeAlias = list[list[int]]

# Asked for fewer variables, minorminer 0.2.22's one-off clique search can allocate without end.
SMALLEST_CLIQUE = 9


def clique_chains(size: int, chip: Any) -> Chains:
    """Chains that all touch each other, shortest first: `size` of them, or as many as Ocean fits.

    `chip` is a `Hardware.graph()`. On an unknown topology there are none.
    """
    from minorminer.busclique import busgraph_cache, find_clique_embedding

    class Unstored(busgraph_cache):  # type: ignore[misc]
        """Ocean's table of cliques, without its files in the user's data folder."""

        def _fetch_cache(self, dirname: str, compute: Callable[[], Any], **_: Any) -> Any:
            return compute()

    if "family" not in chip.graph:
        return []
    try:
        table = Unstored(chip)
    except NotImplementedError:
        return []
    best = _sorted(table.find_clique_embedding(size) or table.largest_clique())
    if size >= SMALLEST_CLIQUE:
        # Ocean's two methods differ, and either can have the shorter chains.
        other = _sorted(find_clique_embedding(size, chip, seed=0, use_cache=False))
        if len(other) == size and (len(best) < size or no_worse(other, best)):
            return other
    return best


def no_worse(chains: Chains, rival: Chains) -> bool:
    """Both in the longest chain and in the number of qubits."""
    return all(measure(map(len, chains)) <= measure(map(len, rival)) for measure in (max, sum))


def trimmed(chains: Chains, model: Any, chip: Any) -> Chains:
    """Without the ends of chains that no edge of the graph `model` relies on."""
    owner = {qubit: variable for variable, chain in enumerate(chains) for qubit in chain}

    def touched(qubit: int) -> list[int]:
        return [owner[other] for other in chip[qubit] if other in owner]

    for variable in sorted(range(len(chains)), key=lambda variable: -len(chains[variable])):
        chain = list(chains[variable])
        couplers = Counter(other for qubit in chain for other in touched(qubit))
        waiting = list(chain)
        while waiting:
            qubit = waiting.pop()
            lost = Counter(touched(qubit))
            is_end = qubit in owner and lost[variable] == 1
            if is_end and all(couplers[v] > lost[v] for v in lost if v in model[variable]):
                couplers -= lost
                del owner[qubit]
                waiting += [other for other in chip[qubit] if owner.get(other) == variable]
    return [[qubit for qubit in chain if qubit in owner] for chain in chains]


def _sorted(embedding: Any) -> Chains:
    return sorted((sorted(map(int, chain)) for chain in embedding.values()), key=len)
