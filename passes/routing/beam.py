"""The compiled loops of `swaps`: annealing for a placement, and a beam search for exchanges."""

from __future__ import annotations

from typing import NamedTuple

from qgcir.base.exact import Array
from qgcir.base.jit import helper, kernel

# An edge is open until its ends meet. Its gate can then merge with one exchange of the two.
OPEN, MET, MERGED = 0, 1, 2
# After so many exchanges that close no edge, only steps along one edge's shortest path are tried.
_PATIENCE = 12


class EdgeLists(NamedTuple):
    """Vertex v has the neighbours `others[first[v]:first[v + 1]]`, by the edges `numbers[...]`."""

    first: Array
    others: Array
    numbers: Array
    edges: Array


class Moves(NamedTuple):
    """An exchange on `couplers[c]` costs `prices[c]`, or `merged` times that along an edge.

    An open edge between the sites p and q is expected to cost `estimates[p, q]` more, which is 0
    where they are neighbours. Each further round of exchanges costs `delay`.
    """

    couplers: Array
    prices: Array
    merged: float
    delay: float
    distances: Array
    estimates: Array
    keys: Array


class Beam(NamedTuple):
    """Two generations of states, and for each step and state its parent and its exchange.

    A row of `states` has the vertex on each site, the site of each vertex, each site's round, the
    status of each edge, and three totals. `scores` are the cost so far plus the estimates.
    """

    states: Array
    scores: Array
    hashes: Array
    history: Array


OPEN_EDGES, STALLED, ROUNDS = -1, -2, -3


@helper
def _moved(lists: EdgeLists, table: Array, sites: Array, vertex: int, other: int) -> float:
    """The change in the sum over `vertex`'s edges, if it takes the place of `other`."""
    change = 0.0
    for entry in range(lists.first[vertex], lists.first[vertex + 1]):
        if lists.others[entry] != other:
            there = sites[lists.others[entry]]
            change += table[sites[other], there] - table[sites[vertex], there]
    return change


@kernel
def improve_placement(
    lists: EdgeLists, table: Array, sites: Array, pairs: Array, slack: Array
) -> None:
    """Exchange each of `pairs` of vertices, if the edges' sum in `table` rises by under `slack`."""
    for step in range(len(pairs)):
        u, v = pairs[step, 0], pairs[step, 1]
        if _moved(lists, table, sites, u, v) + _moved(lists, table, sites, v, u) < slack[step]:
            sites[u], sites[v] = sites[v], sites[u]


@helper
def _outlook(lists: EdgeLists, moves: Moves, state: Array, coupler: int) -> tuple[float, int]:
    """What an exchange would add to the score and to the hash."""
    size, a, b = len(moves.distances), moves.couplers[coupler, 0], moves.couplers[coupler, 1]
    price, change, mixed, useful = moves.prices[coupler], 0.0, 0, False
    for here, there in ((a, b), (b, a)):
        vertex = state[here]
        mixed ^= moves.keys[vertex] * moves.keys[size + here]
        mixed ^= moves.keys[vertex] * moves.keys[size + there]
        for entry in range(lists.first[vertex], lists.first[vertex + 1]):
            status, site = state[3 * size + lists.numbers[entry]], state[size + lists.others[entry]]
            if status == OPEN:
                useful = True
                change += moves.estimates[there, site] - moves.estimates[here, site]
                if moves.estimates[there, site] == 0:
                    mixed ^= moves.keys[2 * size + lists.numbers[entry]]
            elif status == MET and site == there:
                price = moves.merged * moves.prices[coupler]
    if max(state[2 * size + a], state[2 * size + b]) == state[ROUNDS]:
        price += moves.delay
    return (price + change if useful else 1e30), mixed


@helper
def _exchange(lists: EdgeLists, moves: Moves, state: Array, coupler: int) -> float:
    """Make an exchange, and return its price."""
    size, a, b = len(moves.distances), moves.couplers[coupler, 0], moves.couplers[coupler, 1]
    state[a], state[b] = state[b], state[a]
    state[size + state[a]], state[size + state[b]] = a, b
    state[2 * size + a] = state[2 * size + b] = max(state[2 * size + a], state[2 * size + b]) + 1
    state[STALLED] += 1
    price = moves.prices[coupler]
    for here, there in ((a, b), (b, a)):
        for entry in range(lists.first[state[here]], lists.first[state[here] + 1]):
            at, site = 3 * size + lists.numbers[entry], state[size + lists.others[entry]]
            if state[at] == OPEN and moves.estimates[here, site] == 0:
                state[at], state[STALLED] = MET, 0
                state[OPEN_EDGES] -= 1
            elif state[at] == MET and site == there:
                state[at], price = MERGED, moves.merged * price
    if state[2 * size + a] > state[ROUNDS]:
        state[ROUNDS] += 1
        price += moves.delay
    return float(price)


@helper
def _forced(lists: EdgeLists, moves: Moves, state: Array) -> int:
    """The first coupler on the cheapest path between the ends of any open edge."""
    size, least, source, target, best = len(moves.distances), 1e30, 0, 0, 0
    for edge in range(len(lists.edges)):
        p, q = state[size + lists.edges[edge, 0]], state[size + lists.edges[edge, 1]]
        if state[3 * size + edge] == OPEN and moves.distances[p, q] < least:
            least, source, target = moves.distances[p, q], p, q
    for coupler in range(len(moves.couplers)):
        a, b = moves.couplers[coupler, 0], moves.couplers[coupler, 1]
        if source in (a, b) and moves.distances[a + b - source, target] < least:
            least, best = moves.distances[a + b - source, target], coupler
    return best


@kernel
def complete(
    lists: EdgeLists, moves: Moves, beam: Beam, path: Array, kept: int
) -> tuple[int, float]:
    """From the first state, follow `path[:kept]`, then search until no edge is open.

    Returns the number of exchanges, which are now in `path`, and their cost. The number is -1 if
    `path` is too short.
    """
    width, start = beam.scores.shape[1], beam.states[0, 0]
    beam.scores[0, 0], beam.hashes[0, 0] = 0.0, 0
    for step in range(kept):
        if not start[OPEN_EDGES]:
            return step, beam.scores[0, 0]
        beam.scores[0, 0] += _exchange(lists, moves, start, path[step])
    size = len(moves.distances)
    for edge in range(len(lists.edges)):
        if start[3 * size + edge] == OPEN:
            u, v = lists.edges[edge, 0], lists.edges[edge, 1]
            beam.scores[0, 0] += moves.estimates[start[size + u], start[size + v]]

    old, count = 0, 1
    for step in range(kept, len(path)):
        for index in range(count):
            if not beam.states[old, index, OPEN_EDGES]:
                cost = beam.scores[old, index]
                for back in range(step - 1, kept - 1, -1):
                    index, path[back] = beam.history[back, index, 0], beam.history[back, index, 1]
                return step, cost
        new, filled = 1 - old, 0
        scores, hashes, history = beam.scores[new], beam.hashes[new], beam.history[step]
        for index in range(count):
            state, first, end = beam.states[old, index], 0, len(moves.couplers)
            if state[STALLED] >= _PATIENCE:
                first = _forced(lists, moves, state)
                end = first + 1
            for coupler in range(first, end):
                change, mixed = _outlook(lists, moves, state, coupler)
                score, mixed = beam.scores[old, index] + change, beam.hashes[old, index] ^ mixed
                if change == 1e30 or (filled == width and score >= scores[-1]):
                    continue
                # The generation stays sorted. A child displaces its twin, or else the worst.
                at = 0
                while at < filled and hashes[at] != mixed:
                    at += 1
                if at < filled and scores[at] <= score:
                    continue
                at = min(at, width - 1)
                filled = max(filled, at + 1)
                while at and scores[at - 1] > score:
                    scores[at], hashes[at] = scores[at - 1], hashes[at - 1]
                    history[at, 0], history[at, 1] = history[at - 1, 0], history[at - 1, 1]
                    at -= 1
                scores[at], hashes[at] = score, mixed
                history[at, 0], history[at, 1] = index, coupler
        for index in range(filled):
            parent, child = beam.states[old, history[index, 0]], beam.states[new, index]
            for position in range(len(child)):
                child[position] = parent[position]
            _exchange(lists, moves, child, history[index, 1])
        old, count = new, filled
    return -1, 0.0
