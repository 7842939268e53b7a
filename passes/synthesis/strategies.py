"""Ways to make a network hold every edge of its graph. Each takes time about linear in it."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice

from .network import Network

# Taller trees save a few turns, and add their height to the depth twice.
_TREE_HEIGHT = 6
_CHOICES = 16
# A hub is judged by so many of its neighbours.
_SAMPLED = 128


def by_matchings(network: Network) -> None:
    """Two slides an edge, in the rounds of a first-fit edge colouring: the shallowest, mostly."""
    unmet, done = network.unmet, set()
    edges = []
    for u in sorted(range(network.ground), key=lambda vertex: -len(unmet[vertex])):
        done.add(u)
        edges += [(u, v) for v in unmet[u].keys() - done]
    rounds = first_fit_rounds(edges)
    for edge in sorted(range(len(edges)), key=rounds.__getitem__):
        u, v = edges[edge]
        network.slide(v, u)
        network.slide(v, network.ground)


def first_fit_rounds(edges: Iterable[Sequence[int]]) -> list[int]:
    """For each edge in turn, the first round in which both of its ends are free."""
    busy: dict[int, int] = defaultdict(int)
    rounds = []
    for u, v in edges:
        taken = busy[u] | busy[v]
        first_free = ~taken & (taken + 1)
        busy[u] |= first_free
        busy[v] |= first_free
        rounds.append(first_free.bit_length())
    return rounds


def by_forests(network: Network) -> None:
    """Hold a spanning forest at a time, and the edges that single slides reach from it.

    Every slide holds a new edge or returns from one, so there are at most two for each edge.
    All the walks of a tree twist it alike, so only its root needs a turn.
    """
    unmet = network.unmet
    active = [vertex for vertex in range(network.ground) if unmet[vertex]]
    while active:
        active.sort(key=lambda vertex: -len(unmet[vertex]))
        roots, links = _forest(network, active)
        for child, parent in reversed(links):
            network.slide(child, parent)
        _close_triangles(network, [child for child, _ in links])
        network.unwind(roots)
        active = [vertex for vertex in active if unmet[vertex]]


def by_hubs(network: Network) -> None:
    """Finish one vertex at a time: its neighbours slide onto it and stay there.

    A later hub fetches all its neighbours from one such place for two extra slides, so a dense
    graph takes little more than one slide an edge.
    """
    unmet, ready = network.unmet, network.ready
    # Natural hubs start, then the rest from low degree up. Once tried, each waits until it is free.
    natural = 2 * sum(map(len, unmet)) / network.ground
    waiting = sorted(
        (-network.ground if len(edges) > natural else len(edges) - network.ground, vertex)
        for vertex, edges in enumerate(unmet)
        if edges
    )
    while waiting:
        soonest = (heapq.heappop(waiting)[1] for _ in range(min(_CHOICES, len(waiting))))
        candidates = [vertex for vertex in soonest if unmet[vertex]]
        if candidates:
            _sweep(network, min(candidates, key=lambda hub: _detours(network, hub)))
        for vertex in candidates:
            if unmet[vertex]:
                heapq.heappush(waiting, (ready[vertex], vertex))


def _forest(network: Network, active: list[int]) -> tuple[list[int], list[tuple[int, int]]]:
    """Breadth-first trees of unmet edges, each within one basis: roots, and (child, parent)s."""
    unmet = network.unmet
    free: tuple[set[int], set[int]] = (set(), set())
    for vertex in active:
        free[network.leaving_basis(vertex)].add(vertex)
    roots, links = [], []
    for root in active:
        basis = network.leaving_basis(root)
        if root not in free[basis]:
            continue
        free[basis].remove(root)
        if not _common(unmet[root], free[basis], len(active)):
            if not _common(unmet[root], free[1 - basis], len(active)):
                continue
            basis = 1 - basis
        roots.append(root)
        level, unseen = [root], free[basis]
        for _ in range(_TREE_HEIGHT):
            parents, level = level, []
            for parent in parents:
                children = _common(unmet[parent], unseen, len(active))
                unseen.difference_update(children)
                level += children
                links += [(child, parent) for child in children]
    return roots, links


def _common(neighbours: dict[int, int], vertices: set[int], capacity: int) -> list[int]:
    """Scan the cheaper side. A set that has shrunk still takes its old `capacity` to scan."""
    if len(neighbours) <= len(vertices) + capacity // 16:
        return [vertex for vertex in neighbours if vertex in vertices]
    return [vertex for vertex in vertices if vertex in neighbours]


def _close_triangles(network: Network, queue: list[int]) -> None:
    """Slide vertices on for as long as each slide holds a new edge."""
    parents, ready = network.parent, network.ready
    for vertex in queue:
        parent, unmet = parents[vertex], network.unmet[vertex]
        if not unmet:
            continue
        siblings = islice(unmet.keys() & network.children[parent], _CHOICES)
        moves = [(network.clashes(vertex, onto), ready[onto], onto) for onto in siblings]
        if parents[parent] in unmet:
            moves.append((network.clashes(vertex, parent), ready[parent], parents[parent]))
        if moves:
            network.slide(vertex, min(moves)[2])
            queue.append(vertex)


def _detours(network: Network, hub: int) -> float:
    """The slides, for each of the hub's edges, that would hold no edge."""
    parents, neighbours = network.parent, network.unmet[hub]
    on_the_way = network.ground, parents[hub]
    fetched: dict[int, int] = {}
    for vertex in islice(neighbours, _SAMPLED):
        if (place := parents[vertex]) not in on_the_way:
            fetched[place] = 2 if place in fetched else 1
    return sum(fetched.values()) / min(len(neighbours), _SAMPLED)


def _sweep(network: Network, hub: int) -> None:
    ground, unmet = network.ground, network.unmet[hub]
    network.slide_all(network.children[network.parent[hub]].intersection(unmet), hub, hub)
    if network.parent[hub] != ground:
        network.slide(hub, ground)
    places = defaultdict(list)
    for vertex in unmet:
        places[network.parent[vertex]].append(vertex)
    places.pop(ground, None)
    for place in sorted(places, key=network.ready.__getitem__):
        if len(places[place]) == 1:
            network.slide_all(places[place], place, ground)
        else:
            network.slide(hub, place)
            network.slide_all(places[place], hub, hub)
            network.slide(hub, ground)
    network.slide_all(list(unmet), hub, hub)
