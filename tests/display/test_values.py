"""Parts, reprs and notebook tables."""

import dataclasses
import pickle
from fractions import Fraction
from xml.etree import ElementTree

import dimod
import networkx as nx
import numpy as np

import qgcir

ATTACK = "<script>$x$&"
# What version 1 gave for a solution, with protocol 0.
OLD_PICKLE = (
    b"ccopy_reg\n_reconstructor\np0\n(cqgcir.decoding.solution\nSolution\np1\nc__builti"
    b"n__\nobject\np2\nNtp3\nRp4\n(dp5\nVlabels\np6\n(dp7\nVa\np8\nI0\nsVb\np9\nI1\nssVfeasible\n"
    b"p10\nI01\nsVexact_objective\np11\ncfractions\nFraction\np12\n(I2\nI1\ntp13\nRp14\nsVla"
    b"bels_used\np15\nI2\nsVfound_by\np16\nVsampler\np17\nsb."
)


def test_parts_go_by_the_names_of_the_labels_in_their_order():
    problem = qgcir.parse(
        "graph { a -- b -- c }; labels <= { mon, tue, wed }; on edges { require different }\n"
        "on a { allow wed }; on b { allow mon }; on c { forbid tue }"
    )
    out = qgcir.compile(problem)
    decoded = out.decode(dimod.ExactSolver().sample(out.bqm))
    for solution in (decoded, out.solve("exact")):
        assert list(solution.parts.items()) == [("mon", ["b"]), ("wed", ["a", "c"])]
        keys = solution.plot(layout="graph").axes[0].get_legend().texts[:2]
        assert [text.get_text().strip() for text in keys] == ["mon (1)", "wed (2)"]


def test_the_graph_does_not_change_how_a_solution_compares_or_serialises():
    solution = qgcir.Solution.of(qgcir.from_networkx([("a", "b")]), np.array([0, 1]))
    plain = qgcir.Solution({"a": 0, "b": 1}, True, Fraction(2), 2)
    assert solution == plain == pickle.loads(OLD_PICKLE)
    assert repr(solution) == (
        "Solution(labels={'a': 0, 'b': 1}, feasible=True, exact_objective=Fraction(2, 1), "
        "labels_used=2, found_by='sampler')"
    )
    assert "sketch" not in dataclasses.asdict(solution)
    for copy in (pickle.loads(pickle.dumps(solution)), dataclasses.replace(solution)):
        assert copy == solution
        assert len(copy.plot().axes[0].collections[-1].get_segments()) == 1
    assert len(pickle.loads(OLD_PICKLE).plot().axes[0].collections) == 2


def cells(value):
    page = ElementTree.fromstring(value._repr_html_())
    assert {part.tag for part in page.iter()} <= {"div", "strong", "table", "tr", "th", "td"}
    assert "mathjax_ignore" in page.get("class")
    return [part.text for part in page.iter() if part.text]


def test_notebook_tables_hold_the_facts_and_keep_text_as_text():
    problem = qgcir.parse(
        f'problem "{ATTACK}"; graph {{ "{ATTACK}" -- b }}; labels = {{ "{ATTACK}", other }}\n'
        "on edges { require different }; size <= 1"
    )
    out = qgcir.compile(problem)
    assert {f"Problem {ATTACK}", f"2: {ATTACK}, b", "exactly 2", "0 to 1"} <= {*cells(problem)}
    assert {"Answer: optimal", ATTACK} <= {*cells(out.solve("exact"))}
    assert {f"{ATTACK}, compiled for dwave", "optimal", "rule"} <= {*cells(out)}
    embedding = out.embed(embed_size=2)
    assert f"{embedding.physical_qubits} of 160" in cells(embedding)


def test_displays_of_large_inputs_are_short():
    problem = qgcir.from_networkx(nx.path_graph([f"{'x' * 300}{n}" for n in range(3000)]))
    solution = qgcir.Solution.of(problem, np.arange(3000) % 100)
    assert "and 80 more" in cells(solution)
    for value in (problem, solution):
        assert len(value._repr_html_()) < 15_000
        assert len(repr(value)) < 1_200
