import csv
import json
from pathlib import Path

import matplotlib.image
import networkx as nx
import numpy as np
import pytest

import qgcir
from qgcir.cli.solution_output import parts_table
from qgcir.compiler.presentation.labelling_files import solution_csv
from qgcir.display.figures import picture_bytes

NAMES = ["=1+1", "@sum", "-2+3", "+x", " =x", "'q", "$\\frac$", "a\x1b[2J", 'a,"b"', "é中", -5]


@pytest.fixture
def odd():
    problem = qgcir.from_networkx(nx.path_graph(NAMES))
    return problem, qgcir.solve(problem)


def red_pixels(solution, tmp_path):
    solution.plot(tmp_path / "p.png")
    red, green, blue, _ = np.moveaxis(matplotlib.image.imread(tmp_path / "p.png"), 2, 0)
    return int(((red > 0.8) & (green < 0.2) & (blue < 0.2)).sum())


def test_csv_keeps_names_from_becoming_formulas(odd):
    rows = list(csv.reader(solution_csv(odd[1]).decode("utf-8-sig").splitlines()))
    assert [row[0] for row in rows[1:]] == [f"'{name}" for name in NAMES[:6]] + [
        str(name) for name in NAMES[6:]
    ]


def test_the_table_escapes_control_characters(odd):
    assert "a\\x1b[2J" in parts_table(odd[1])


def test_plots_take_names_literally_and_repeat(odd):
    first, second = (picture_bytes(odd[1].plot(), ".svg", print) for _ in range(2))
    assert b"$\\frac$" in first
    assert first == second


@pytest.mark.parametrize("graph", [nx.cycle_graph(4), nx.complete_bipartite_graph(8, 8)])
def test_only_broken_rules_are_red(graph, tmp_path):
    problem = qgcir.from_networkx(graph)
    proper = np.array([side for _, side in sorted(nx.bipartite.color(graph).items())])
    good, bad = (qgcir.Solution.of(problem, labels) for labels in (proper, proper * 0))
    assert red_pixels(good, tmp_path) == 0
    assert red_pixels(bad, tmp_path) > 500


def test_the_command_writes_what_it_reports(qgcc):
    Path("g.qgp").write_text("graph { a }; lambda = 1")
    run = qgcc("g.qgp", "--solve", "--solution", "s.json", "--plot", "p.PNG", "--json")
    saved = json.loads(Path("s.json").read_text())
    assert saved == {"format": "qgcir-solution", "version": 1, **run.json["solution"]}
    assert Path("p.PNG").read_bytes().startswith(b"\x89PNG")


def test_a_solution_never_replaces_its_input(qgcc):
    Path("g.csv").write_text("a,b\nb,c\n")
    assert qgcc("g.csv", "--solve", "--solution", "g.csv").status == 1
    assert Path("g.csv").read_text() == "a,b\nb,c\n"


def test_names_that_the_font_lacks_are_warned_of(qgcc, tmp_path):
    (tmp_path / "g.qgp").write_text("graph { 北京 -- b }; on edges { require different }", "utf-8")
    assert "drawn as boxes" in qgcc("g.qgp", "--solve", "--plot", "g.png").err
    assert not qgcc("g.qgp", "--solve", "--plot", "g.svg").err
    assert ">北京<" in (tmp_path / "g.svg").read_text("utf-8")
