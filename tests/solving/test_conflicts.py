"""Why there is no answer. Conflicts are checked by brute force, with each line as a function."""

import random
from collections import Counter
from itertools import combinations, product
from pathlib import Path

import networkx as nx
import pytest

import qgcir
from qgcir.solving.answer import merge_groups
from qgcir.solving.backtracking import Backtracking

LISTS = """graph { a -- b -- c -- a; c -- d -- e }
labels <= { mon, tue, wed }
on edges { require different }
on a { forbid wed }
on b { forbid wed }
on d { forbid wed }
on c { forbid wed }
"""
SIZE = 5


def drawn_rule(rng, edges, labels, named):
    """A line of a spec, and whether labels `at` meet it if only `kept` vertices are bound."""
    (u, v), k, size = rng.sample(range(SIZE), 2), rng.randrange(labels), rng.randint(2, 3)

    def loads(at, kept):
        return Counter(at[vertex] for vertex in kept).items()

    def on(pairs, holds):
        return lambda at, kept: all(holds(at[a], at[b]) for a, b in pairs if {a, b} <= kept)

    plain = [
        ("on edges { require different }", on(edges, int.__ne__)),
        (f"on v{u} -- v{v} {{ require different }}", on([(u, v)], int.__ne__)),
        (f"on v{u} -- v{v} {{ require same }}", on([(u, v)], int.__eq__)),
        (f"size <= {size}", lambda at, kept: all(n <= size for _, n in loads(at, kept))),
        ("size >= 2", lambda at, _: all(n >= 2 for _, n in loads(at, range(SIZE)))),
    ]
    told_apart = [
        (f"on v{u} {{ forbid k{k} }}", lambda at, kept: u not in kept or at[u] != k),
        (
            f"on v{u} -- v{v} {{ require label(u).index < label(v).index }}",
            on([(u, v)], int.__lt__),
        ),
        ("size <= label.index + 1", lambda at, kept: all(n <= j + 1 for j, n in loads(at, kept))),
        (
            "size >= label.index + 1",
            lambda at, _: all(n > j for j, n in loads(at, range(SIZE))),
        ),
    ]
    return rng.choice([*plain, *(told_apart if named else [])])


def drawn_spec(rng):
    """Its text, and whether some vertices can meet some of its lines."""
    edges = rng.sample(list(combinations(range(SIZE), 2)), 5)
    labels, exact, named = rng.randint(2, 3), rng.random() < 0.3, rng.random() < 0.6
    rules = dict(enumerate((drawn_rule(rng, edges, labels, named) for _ in range(5)), 3))
    members = [*(f"v{v}" for v in range(SIZE)), *(f"v{u} -- v{v}" for u, v in edges)]
    names = f"{{ {', '.join(f'k{k}' for k in range(labels))} }}" if named else labels
    head = [f"graph {{ {'; '.join(members)} }}", f"labels {'=' if exact else '<='} {names}"]

    def can_meet(kept, lines):
        if 2 not in lines and any("label" in rules[n][0] or "forbid" in rules[n][0] for n in lines):
            return True  # Those lines mean nothing without the labels.
        return any(
            all(rules[line][1](at, kept) for line in lines - {2})
            for at in product(range(labels if 2 in lines else SIZE), repeat=SIZE)
            if not (exact and 2 in lines) or len(set(at)) == labels
        )

    return "\n".join([*head, *(text for text, _ in rules.values())]), can_meet


def test_each_conflict_is_infeasible_and_every_smaller_one_is_not():
    rng, conflicts = random.Random(0), 0
    while conflicts < 60:
        text, can_meet = drawn_spec(rng)
        try:
            problem = qgcir.parse(text)
        except qgcir.QgcError as refusal:
            assert refusal.diagnostic.code == "infeasible"  # noqa: PT017
            continue
        feasible = can_meet(set(range(SIZE)), set(range(2, 8)))
        assert Backtracking(merge_groups(problem)).is_feasible(lambda: True) == feasible, text
        if not feasible:
            conflict = qgcir.solve(problem, "local").conflict
            kept, lines = {int(name[1:]) for name in conflict.vertices}, set(conflict.lines)
            assert conflict.minimal
            assert not can_meet(kept, lines), text
            assert all(can_meet(kept - {vertex}, lines) for vertex in kept), text
            assert all(can_meet(kept, lines - {line}) for line in lines), text
            conflicts += 1


@pytest.mark.parametrize(
    "flags",
    [
        ["--reads", 5],
        ["--sampler", "local"],
        ["--sampler", "exact", "--no-polish"],
        ["--sampler", "cp-sat", "--no-polish"],
        ["--decompose", "--reads", 5],
    ],
)
def test_every_solver_that_proves_it_names_the_conflict(qgcc, flags):
    if "cp-sat" in flags:
        pytest.importorskip("ortools")
    Path("lists.qgp").write_text(LISTS)
    report = qgcc("lists.qgp", "--solve", "--json", *flags).json
    conflict = report["conflict"]
    assert (conflict["vertices"], conflict["lines"]) == (["a", "b", "c"], [2, 3, 4, 5, 7])
    assert report["solution"]["conflict"] == conflict


def test_the_command_gives_the_conflict_in_words_and_no_guarantee(qgcc):
    Path("lists.qgp").write_text(LISTS)
    run = qgcc("lists.qgp", "--solve", "--reads", 5)
    assert run.status == 3
    assert "a, b and c cannot meet all of these" in run.out
    assert "line 7: on c { forbid wed }" in run.out
    assert "optimum" not in run.out
    assert qgcc("lists.qgp", "--solve", "--reads", 5, "--json").json["guarantee"] == "none"


def test_a_spec_that_is_refused_at_once_has_its_conflict_too(qgcc):
    Path("chain.qgp").write_text(
        "graph { a -- b -- c -- d }\non edges { require same }\non a -- c { require different }"
    )
    run = qgcc("solve", "chain.qgp", "--json")
    report = run.json
    assert (run.status, report["diagnostics"][0]["code"]) == (1, "infeasible")
    assert (report["conflict"]["vertices"], report["conflict"]["lines"]) == (list("abc"), [2, 3])
    assert "a, b and c cannot meet" in qgcc("solve", "chain.qgp").out


def test_a_plain_compile_gives_no_guarantee_where_a_clique_leaves_no_solution(qgcc):
    Path("k4.qgp").write_text("graph complete(4); labels <= 3; on edges { require different }")
    assert "optimum" not in qgcc("k4.qgp").out


def test_a_conflict_that_time_cut_short_says_so(qgcc):
    Path("ring.qgp").write_text("graph cycle(9); labels <= 2; on edges { require different }")
    run = qgcc("ring.qgp", "--solve", "--sampler", "local", "--time-limit", 1e-9)
    assert "may not be minimal" in run.out


def test_cp_sat_decides_what_our_own_searches_leave_open(monkeypatch):
    pytest.importorskip("ortools")
    monkeypatch.setattr(Backtracking, "is_feasible", lambda *_: None)
    graph = nx.wheel_graph(6)
    nx.add_path(graph, [1, 6, 7])
    conflict = qgcir.solve(qgcir.from_networkx(graph, labels=3), "cp-sat").conflict
    assert (conflict.vertices, conflict.lines, conflict.minimal) == (tuple(range(6)), (), True)


def test_the_closest_attempt_breaks_as_few_rules_as_can_be():
    # By Turán's theorem, parts of 3, 3, 3 and 3 leave the fewest pairs together.
    problem = qgcir.from_networkx(nx.complete_graph(12), labels=4)
    answer = qgcir.solve(problem, "local")
    assert problem.violations(answer.numbers()[None]).tolist() == [4 * 3]
    assert len(answer.conflict.vertices) == 5
