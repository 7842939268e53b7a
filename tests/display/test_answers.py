"""What the picture of an answer says, read back from the figure."""

import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import same_color

import qgcir
from qgcir.display.figures import RED

ROOMS = """
graph { a [people = 5]; b [people = 4]; c [people = 1]; a -- b }
labels <= { hall [seats = 9], attic [seats = 4], shed [seats = 2] }
size(people) <= label.seats
on edges { require different }
"""


def drawn(problem, labels, **options):
    return qgcir.Solution.of(problem, np.array(labels)).plot(**options).axes[0]


def legend(axes):
    return [text.get_text().strip() for text in axes.get_legend().texts]


def test_a_card_has_the_members_load_and_limit_of_its_label():
    axes = drawn(qgcir.parse(ROOMS), [0, 1, 0])
    assert [text.get_text() for text in axes.texts] == [
        *("hall", "2", "people 6, at most 9", "a (5)", "c (1)"),
        *("attic", "1", "people 4, at most 4", "b (4)"),
        *("shed", "0", "people 0, at most 2"),
    ]


def test_what_breaks_a_rule_or_a_limit_is_red():
    axes = drawn(qgcir.parse(ROOMS), [1, 1, 2])
    red = [text.get_text() for text in axes.texts if same_color(text.get_color(), RED)]
    assert red[:3] == ["people 9, at most 4", "a (5)", "b (4)"]
    assert "a and b must differ" in red[3:]
    assert "not feasible" in axes.get_title()


@pytest.mark.parametrize(
    ("spec", "layout", "has_cards"),
    [
        ("graph complete(8); on edges { require different }", "auto", True),
        ("graph complete(8); on edges { beta = 1 }", "auto", False),
        ("graph path(3); on edges { beta = 1 }", "cards", True),
        ("graph grid(3, 4); labels <= { x, y }; on edges { beta = 1 }", "auto", False),
        (ROOMS, "graph", False),
    ],
)
def test_cards_are_for_assignments(spec, layout, has_cards):
    problem = qgcir.parse(spec)
    assert bool(drawn(problem, [0] * problem.size, layout=layout).patches) == has_cards


def test_the_legend_counts_each_kind_of_edge():
    problem = qgcir.parse(
        """graph { a -- b -- c -- d -- e -- a; b -- d }; labels <= { x, y }
        on a -- b { require same }; on b -- c { require different }
        on c -- d { beta = 1 }; on d -- e { alpha = 1 }
        on e -- a { require label(u) == "x" and label(v) == "x" or label(u) != label(v) }"""
    )
    assert legend(drawn(problem, [1, 1, 0, 1, 1], layout="graph"))[2:8] == [
        "edge inside a part (1)",
        "better together, but cut (1)",
        "better apart, but together (1)",
        "must differ (1)",
        "must match (1)",
        "rule on the labels, broken (1)",
    ]


def test_communities_are_headed_with_q_and_a_hundred_are_named():
    graph = nx.relabel_nodes(nx.ring_of_cliques(10, 10), lambda v: f"member {v}")
    answer = qgcir.score(qgcir.from_networkx(graph, "modularity"), [v // 10 for v in range(100)])
    axes = answer.plot().axes[0]
    assert f"Q = {nx.community.modularity(graph, answer.parts.values()):.4f}" in axes.get_title()
    assert [text.get_text() for text in axes.texts] == list(graph)


def test_an_edge_that_pays_for_its_labels_is_marked():
    problem = qgcir.parse("graph path(4); labels <= 3; on edges { cost = (label(u) - label(v))^2 }")
    assert "pays for its labels (2)" in legend(drawn(problem, [0, 0, 2, 1], layout="graph"))
