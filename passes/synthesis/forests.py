"""Plan a parity network for the edges of a graph, as moves in a forest of registers.

Every vertex has a register, which holds its own code XOR that of its parent in the forest. The
parent of a root is the ground, whose code is 0. A vertex whose parent is a neighbour holds that
edge. There are three kinds of step:

    slide   XOR one register onto another. The vertex moves onto a sibling, or to its grandparent.
    walk    Rotate every parity of the register, in Gray order. That serves the edge that it holds.
    turn    Change the register between its plain basis and the twisted one, described below.

For example, a triangle takes five slides where its edges one by one would take six. Slide b and c
onto a, so that they hold a+b and a+c. Slide c onto b, for b+c. Slide b and then c to the ground.

A walk that skips its closing CNOTs leaves the register in a second, twisted basis, and the next
walk runs backward and undoes that. Two registers must share a basis to be XORed.

Three greedy strategies choose the slides, each in time about linear in the graph. `by_forests`
suits sparse graphs, `by_hubs` dense ones, and `by_matchings` the depth goal.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice

# A step is three numbers: its kind, its register, and a control register or the item walked.
# A walk or a turn that starts from the twisted basis has the next kind up.
SLIDE, TURN, WALK, OWN_WALK = 0, 1, 3, 5
NOTHING = -1

# Taller trees save a few turns, and add their height to the depth twice.
_TREE_HEIGHT = 6
_CHOICES = 16
# A hub is judged by so many of its neighbours.
_SAMPLED = 128


class RegisterForest:
    """What each register holds, and the `steps` that led there.

    `edges` are items 0, 1, ...; then come the vertices in `own`, which walk their own bits.
    `walk_depth` and `turn_depth` steer the schedule. With a `turn_depth` of 0 nothing twists.
    """

    def __init__(
        self,
        size: int,
        edges: Sequence[Sequence[int]],
        own: Sequence[int],
        walk_depth: int,
        turn_depth: int,
    ) -> None:
        self.ground = size
        self.parent = [size] * size + [NOTHING]
        self.children: list[set[int]] = [set() for _ in range(size)] + [set(range(size))]
        # For each vertex, the neighbours whose edges no register has held yet.
        self.unmet: list[dict[int, int]] = [{} for _ in range(size)]
        for item, (u, v) in enumerate(edges):
            self.unmet[u][v] = self.unmet[v][u] = item
        self.held = [NOTHING] * size
        self.twisted = [0] * size
        self.ready = [0] * size
        self.steps: list[int] = []
        self.slides = self.turns = 0
        self._edges, self._walk_depth, self._turn_depth = len(edges), walk_depth, turn_depth
        self._twist = int(turn_depth > 0)
        for item, vertex in enumerate(own, len(edges)):
            self.held[vertex] = item

    def leaving_basis(self, vertex: int) -> int:
        """The basis that the vertex will be in once it has walked what it holds."""
        return self.twisted[vertex] ^ (self._twist if self.held[vertex] >= 0 else 0)

    def clashes(self, vertex: int, control: int) -> bool:
        """Whether the slide needs a turn. A control with a walk to come can take either basis."""
        return self.held[control] < 0 and self.leaving_basis(vertex) != self.twisted[control]

    def turn(self, vertex: int) -> None:
        """Change the register's basis: by its walk if one is due, which costs nothing extra."""
        item, twisted = self.held[vertex], self.twisted[vertex]
        if item < 0:
            self.steps += (TURN + twisted, vertex, vertex)
            self.ready[vertex] += self._turn_depth
            self.turns += 1
        else:
            self.steps += ((WALK if item < self._edges else OWN_WALK) + twisted, vertex, item)
            self.ready[vertex] += self._walk_depth
            self.held[vertex] = NOTHING
        self.twisted[vertex] = twisted ^ self._twist

    def slide(self, vertex: int, onto: int) -> None:
        """Make a sibling or the grandparent the vertex's parent."""
        parent, held, twisted, ready = self.parent[vertex], self.held, self.twisted, self.ready
        control = parent if onto == self.parent[parent] else onto
        if held[vertex] >= 0:
            self.turn(vertex)
        if twisted[vertex] != twisted[control]:
            # A finished control has to be untwisted in the end anyway.
            free = held[control] >= 0 or (twisted[control] and not self.unmet[control])
            self.turn(control if free else vertex)
        self.steps += (SLIDE, vertex, control)
        self.slides += 1
        ready[vertex] = ready[control] = max(ready[vertex], ready[control]) + 1
        self.children[parent].remove(vertex)
        self.children[onto].add(vertex)
        self.parent[vertex] = onto
        if onto in self.unmet[vertex]:
            held[vertex] = self.unmet[vertex].pop(onto)
            del self.unmet[onto][vertex]

    def slide_all(self, vertices: Iterable[int], control: int, onto: int) -> None:
        """Slide siblings that share a control, which turns at most once for them all."""
        others = []
        for vertex in sorted(vertices, key=self.ready.__getitem__):
            if self.leaving_basis(vertex) == self.twisted[control]:
                self.slide(vertex, onto)
            else:
                others.append(vertex)
        if len(others) > 1:
            self.turn(control)
        for vertex in others:
            self.slide(vertex, onto)

    def unwind(self, roots: Iterable[int]) -> None:
        """Bring the trees under `roots` back to the ground, from the top down."""
        queue = list(roots)
        for vertex in queue:
            if self.children[vertex]:
                children = list(self.children[vertex])
                self.slide_all(children, vertex, self.ground)
                queue += children

    def finish(self) -> None:
        """Give every register its own code back, in the plain basis."""
        self.unwind(self.children[self.ground])
        for vertex in range(self.ground):
            while self.held[vertex] >= 0 or self.twisted[vertex]:
                self.turn(vertex)


def by_matchings(forest: RegisterForest) -> None:
    """Two slides an edge, in the rounds of a first-fit edge colouring: the shallowest, mostly."""
    unmet, done = forest.unmet, set()
    edges = []
    for u in sorted(range(forest.ground), key=lambda vertex: -len(unmet[vertex])):
        done.add(u)
        edges += [(u, v) for v in unmet[u].keys() - done]
    rounds = first_fit_rounds(edges)
    for edge in sorted(range(len(edges)), key=rounds.__getitem__):
        u, v = edges[edge]
        forest.slide(v, u)
        forest.slide(v, forest.ground)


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


def by_forests(forest: RegisterForest) -> None:
    """Hold a spanning forest at a time, and the edges that single slides reach from it.

    Every slide holds a new edge or returns from one, so there are at most two for each edge.
    All the walks of a tree twist it alike, so only its root needs a turn.
    """
    unmet = forest.unmet
    active = [vertex for vertex in range(forest.ground) if unmet[vertex]]
    while active:
        active.sort(key=lambda vertex: -len(unmet[vertex]))
        roots, links = _spanning_trees(forest, active)
        for child, parent in reversed(links):
            forest.slide(child, parent)
        _close_triangles(forest, [child for child, _ in links])
        forest.unwind(roots)
        active = [vertex for vertex in active if unmet[vertex]]


def by_hubs(forest: RegisterForest) -> None:
    """Finish one vertex at a time: its neighbours slide onto it and stay there.

    A later hub fetches all its neighbours from one such place for two extra slides, so a dense
    graph takes little more than one slide an edge.
    """
    unmet, ready = forest.unmet, forest.ready
    # Natural hubs start, then the rest from low degree up. Once tried, each waits until it is free.
    natural = 2 * sum(map(len, unmet)) / forest.ground
    waiting = sorted(
        (-forest.ground if len(edges) > natural else len(edges) - forest.ground, vertex)
        for vertex, edges in enumerate(unmet)
        if edges
    )
    while waiting:
        soonest = (heapq.heappop(waiting)[1] for _ in range(min(_CHOICES, len(waiting))))
        candidates = [vertex for vertex in soonest if unmet[vertex]]
        if candidates:
            _sweep(forest, min(candidates, key=lambda hub: _detours(forest, hub)))
        for vertex in candidates:
            if unmet[vertex]:
                heapq.heappush(waiting, (ready[vertex], vertex))


def _spanning_trees(
    forest: RegisterForest, active: list[int]
) -> tuple[list[int], list[tuple[int, int]]]:
    """Breadth-first trees of unmet edges, each within one basis: roots, and (child, parent)s."""
    unmet = forest.unmet
    free: tuple[set[int], set[int]] = (set(), set())
    for vertex in active:
        free[forest.leaving_basis(vertex)].add(vertex)
    roots, links = [], []
    for root in active:
        basis = forest.leaving_basis(root)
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


def _close_triangles(forest: RegisterForest, queue: list[int]) -> None:
    """Slide vertices on for as long as each slide holds a new edge."""
    parents, ready = forest.parent, forest.ready
    for vertex in queue:
        parent, unmet = parents[vertex], forest.unmet[vertex]
        if not unmet:
            continue
        siblings = islice(unmet.keys() & forest.children[parent], _CHOICES)
        moves = [(forest.clashes(vertex, onto), ready[onto], onto) for onto in siblings]
        if parents[parent] in unmet:
            moves.append((forest.clashes(vertex, parent), ready[parent], parents[parent]))
        if moves:
            forest.slide(vertex, min(moves)[2])
            queue.append(vertex)


def _detours(forest: RegisterForest, hub: int) -> float:
    """The slides, for each of the hub's edges, that would hold no edge."""
    parents, neighbours = forest.parent, forest.unmet[hub]
    on_the_way = forest.ground, parents[hub]
    fetched: dict[int, int] = {}
    for vertex in islice(neighbours, _SAMPLED):
        if (place := parents[vertex]) not in on_the_way:
            fetched[place] = 2 if place in fetched else 1
    return sum(fetched.values()) / min(len(neighbours), _SAMPLED)


def _sweep(forest: RegisterForest, hub: int) -> None:
    ground, unmet = forest.ground, forest.unmet[hub]
    forest.slide_all(forest.children[forest.parent[hub]].intersection(unmet), hub, hub)
    if forest.parent[hub] != ground:
        forest.slide(hub, ground)
    places = defaultdict(list)
    for vertex in unmet:
        places[forest.parent[vertex]].append(vertex)
    places.pop(ground, None)
    for place in sorted(places, key=forest.ready.__getitem__):
        if len(places[place]) == 1:
            forest.slide_all(places[place], place, ground)
        else:
            forest.slide(hub, place)
            forest.slide_all(places[place], hub, hub)
            forest.slide(hub, ground)
    forest.slide_all(list(unmet), hub, hub)
