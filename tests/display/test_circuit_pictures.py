"""What a picture of a circuit holds, and the flags for pictures of the model."""

import re
from pathlib import Path

import networkx as nx
import pytest
from matplotlib import pyplot

import qgcir

PATH = qgcir.from_networkx(nx.path_graph(["$\\frac$", "b", "c"]), "max-cut", 2)


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def wires(figure):
    return set(map(int, re.findall(r"q}?_{(\d+)}", " ".join(texts(figure)))))


def test_a_picture_has_every_rotation_and_names_the_wires(tmp_path):
    out = qgcir.compile(PATH, "pytket")
    layer, qaoa = texts(out.plot_circuit(tmp_path / "c.svg")), texts(out.plot_circuit(layers=2))
    assert (sum("R_Z" in text for text in layer), sum("R_X" in text for text in layer)) == (2, 0)
    assert (sum("R_Z" in text for text in qaoa), sum("R_X" in text for text in qaoa)) == (4, 6)
    assert "q0: bit 0 of $\\frac$" in (tmp_path / "c.svg").read_text("utf-8")
    assert not pyplot.get_fignums()


def test_on_a_device_only_the_qubits_in_use_are_drawn_under_their_own_numbers():
    out = qgcir.compile(PATH, "qiskit", device="grid:9x9")
    figure = out.plot_circuit(layers=1)
    assert wires(figure) == set(out.layout.final)
    assert f"q{out.layout.final[1]}: bit 0 of b" in texts(figure)[-1]


@pytest.mark.parametrize("vertices", [40, 400])
def test_a_large_circuit_is_an_overview_with_its_layers_marked(vertices):
    out = qgcir.compile(qgcir.from_networkx(nx.cycle_graph(vertices), "max-cut", 2), "qiskit", 0)
    with pytest.warns(qgcir.QgcWarning, match="only the first 8 of its 9 layers"):
        marks = texts(out.plot_circuit(layers=9))
    assert (marks[0], marks[-1]) == ("start", "mixer 8")
    assert marks[3].startswith(f"cost 2\n{2 * vertices} gates")


def test_a_wide_oracle_is_drawn_too(qgcc):
    Path("g.qgp").write_text("graph cycle(66); labels <= 2; on edges { alpha = 1 }")
    qgcc("g.qgp", "--target", "grover", "--iterations", 1, "--plot-circuit", "g.svg")
    assert "reflection 1" in Path("g.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("spec", "flags", "status", "message"),
    [
        ("graph cycle(4)", "--plot-circuit p.png", 2, "needs a circuit"),
        ("graph cycle(4)", "--plot-embedding p.png", 2, "needs --embed"),
        ("graph cycle(4)", "--solve --plot-layout parts", 2, "needs --plot"),
    ],
)
def test_what_cannot_be_drawn_writes_nothing(qgcc, spec, flags, status, message):
    Path("g.qgp").write_text(f"{spec}; labels <= 2; on edges {{ alpha = 1 }}")
    run = qgcc("g.qgp", *flags.split())
    assert (run.status, message in run.err) == (status, True)
    assert [path.name for path in Path().iterdir()] == ["g.qgp"]


def test_the_command_draws_the_circuit_and_the_embedding(qgcc):
    Path("g.qgp").write_text("graph cycle(3); labels <= 2; on edges { alpha = 1 }")
    qgcc("g.qgp", "--target", "qiskit", "--layers", 2, "--plot-circuit", "c.svg")
    assert Path("c.svg").read_text("utf-8").count("β1") == 3
    run = qgcc("g.qgp", "--embed", "zephyr", "--embed-size", 2, "--plot-embedding", "e.svg")
    assert "e.svg" in run.out
    assert "3 variables on 3 of the 160 qubits" in Path("e.svg").read_text("utf-8")


def test_angles_are_drawn_to_three_digits():
    problem = qgcir.parse("graph { a -- b }; labels <= 2; on edges { alpha = 1/3 }")
    assert "0.333 γ" in texts(qgcir.compile(problem, "qiskit").plot_circuit())


def test_an_oracle_is_drawn_with_its_ancillas_and_its_threshold(qgcc):
    out = qgcir.compile(PATH, "grover")
    figure = out.plot_circuit(threshold=-1)
    assert figure.axes[0].get_title("left").endswith("the oracle for an objective below -1")
    assert wires(figure) == set(range(out.oracle(-1).num_qubits))
    with pytest.raises(qgcir.QgcError, match="no `layers`"):
        out.plot_circuit(layers=1)
    Path("g.qgp").write_text("graph path(2); labels <= 2; on edges { alpha = 1 }")
    qgcc("g.qgp", "--target", "grover", "--iterations", 1, "--plot-circuit", "g.svg")
    assert "Grover search" in Path("g.svg").read_text("utf-8")


def test_a_model_that_presolve_solved_is_still_written_and_solved(qgcc):
    Path("g.qgp").write_text("graph { a }; lambda = 1")
    run = qgcc("g.qgp", "--target", "qasm", "-O2", "--solve", "--plot-circuit", "p.png")
    assert (run.status, "no circuit is drawn" in run.err) == (0, True)
    assert "objective 1 with 1 label (optimal)" in run.out
    assert not Path("p.png").exists()


def test_a_threshold_shapes_the_picture_of_an_unsaved_oracle(qgcc):
    Path("g.qgp").write_text("graph cycle(3); labels <= 2; on edges { alpha = 1 }")
    flags = "--target grover --solve --no-save --threshold 2 --plot-circuit p.svg"
    assert qgcc("g.qgp", *flags.split()).status == 0
    assert Path("p.svg").exists()
