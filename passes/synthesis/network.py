"""A parity network on a graph, built one step at a time.

Every vertex has a register, which holds its own code XOR that of its parent. The parent is
another vertex, or the ground, whose code is 0. One XOR of registers slides a vertex onto a sibling
or up to its grandparent. A vertex whose parent is a neighbour holds that edge, and must walk
through the edge's parities before it slides on.

A walk that skips its closing CNOTs leaves the register in a second, twisted basis, and the next
walk runs backward and undoes that. Two registers must share a basis to be XORed.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

# A step is three numbers: its kind, its register, and a control register or the item walked.
# A walk or a turn that starts from the twisted basis has the next kind up.
SLIDE, TURN, WALK, OWN_WALK = 0, 1, 3, 5
NOTHING = -1


class Network:
    """`edges` are items 0, 1, ...; then come the vertices in `own`, which walk their own bits.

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
