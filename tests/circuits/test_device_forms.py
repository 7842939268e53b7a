"""Every way to describe a device, and every way to get that wrong."""

import json
import os
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from oracles import decision
from pytket.architecture import Architecture, FullyConnected, SquareGrid
from qiskit.transpiler import CouplingMap

import qgcir
from qgcir.circuits.devices.reading import read_device

PROBLEM = decision(nx.cycle_graph(3), 4)
TEE = [(0, 1), (1, 2), (1, 4), (4, 5)]


def couplers(source):
    device = read_device(source)
    return device.qubits, set(map(tuple, device.couplers.tolist()))


@pytest.mark.parametrize(
    ("text", "coupling"),
    [
        ("line:7", CouplingMap.from_line(7)),
        ("grid:3x5", CouplingMap.from_grid(3, 5)),
        ("GRID:4X1", CouplingMap.from_grid(4, 1)),
        ("heavy-hex:5", CouplingMap.from_heavy_hex(5)),
    ],
)
def test_qubits_are_numbered_as_in_qiskit(text, coupling):
    assert couplers(text) == (coupling.size(), {(a, b) for a, b in coupling if a < b})


@pytest.mark.parametrize(
    "source",
    [
        TEE,
        [*TEE, *((b, a) for a, b in TEE)],
        np.array(TEE),
        nx.Graph(TEE[::-1]),
        CouplingMap(TEE),
        CouplingMap(TEE).get_edges(),
        Architecture(TEE),
    ],
    ids=lambda source: type(source).__name__,
)
def test_python_objects_keep_their_numbers(source):
    assert couplers(source) == (6, set(TEE))


def test_a_pytket_grid_is_numbered_by_rows():
    assert couplers(SquareGrid(2, 3)) == couplers("grid:2x3")


@pytest.mark.parametrize(
    "data",
    [
        b"1 4\n0 1\n1 2\n5 4\n",
        "source;target\r\n5;4\r\n0;1\r\n1;2\r\n1;4\r\n".encode("utf-16"),
        b"source,target,Error\n0,1,0.01\n1,2,0\n2,3,1\n1,4,2e-2\n4,5,0.5\n",
        "".join(f"{a:.18e} {b:.18e}\n" for a, b in TEE).encode(),
        json.dumps([*TEE, *((b, a) for a, b in TEE)]).encode(),
        "\n".join(nx.generate_graphml(nx.Graph(TEE[::-1]))).encode(),
    ],
)
def test_files_keep_their_numbers_and_drop_dead_couplers(data, tmp_path):
    (tmp_path / "chip").write_bytes(data)
    assert couplers(tmp_path / "chip") == couplers(str(tmp_path / "chip")) == (6, set(TEE))
    assert not read_device(tmp_path / "chip").warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Q0 Q1\nQ1 Q2\n", "`Q0` is not the number of a qubit"),
        ("0 1\n1 -2\n2 3\n", "`-2` is not the number"),
        ("0 1\n1 2\n2 3000000\n", "from 1 to 100,000 qubits"),
        ("[(0, 1), (1, 2)]", "list a coupler a line"),
        ("source,target,error\n0,1,0.1\n1,2,7\n", "from 0 to 1"),
        ("source,target,error\n0,1,0.1\n1,2,dead\n", "error"),
        ("source,target,error\n0,1,0.1\n1,2,0.1\n2,1,1\n", "given twice"),
        ("source,target,error\n0,1,1\n1,2,1\n", "no working coupler"),
    ],
)
def test_bad_files_are_named(text, message, tmp_path):
    (tmp_path / "chip.txt").write_text(text)
    with pytest.raises(qgcir.QgcError, match=message) as caught:
        qgcir.compile(PROBLEM, "qasm", device=tmp_path / "chip.txt")
    assert caught.value.diagnostic.span.file.endswith("chip.txt")


def test_a_missing_error_rate_is_unknown(tmp_path):
    (tmp_path / "chip.csv").write_text("source,target,error\n0,1,\n1,2,0.25\n")
    assert np.array_equal(read_device(tmp_path / "chip.csv").errors, [np.nan, 0.25], equal_nan=True)


def test_what_is_ignored_draws_a_warning(tmp_path):
    (tmp_path / "chip").write_text("0 1 0.99\n1 2 0.98\n0 2 0.5\n2 3 0.9\n")
    problem = decision(nx.path_graph(2), 2)
    with pytest.warns(qgcir.QgcWarning, match="values on the couplers are ignored"):
        qgcir.compile(problem, "qasm", device=tmp_path / "chip", effort=1)
    with pytest.warns(qgcir.QgcWarning, match="one-way couplers"):
        qgcir.compile(problem, "qasm", device=CouplingMap([(0, 1)]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"device": "line:5"}, "needs 6 qubits, and line:5 has 5"),
        ({"device": [(0, 1), (1, 2), (3, 4), (4, 5), (5, 6)]}, "needs 6 connected qubits"),
        ({"device": [(0, 9)]}, "has 2 working qubits"),
        ({"device": "line:0"}, "from 1 to"),
        ({"device": "grid:99999x99999"}, "from 1 to"),
        ({"device": "heavy-hex:99999"}, "from 1 to"),
        ({"device": "heavy-hex:4"}, "is odd"),
        ({"device": "grid:3"}, "grid:RxC"),
        ({"device": ""}, "empty"),
        ({"device": 20}, "is not a device"),
        ({"device": CouplingMap}, "is a class"),
        ({"device": []}, "from 1 to"),
        ({"device": [(0, 1, 2)]}, "a pair of two qubits"),
        ({"device": [(1, 1)]}, "qubit 1 to itself"),
        ({"device": ["01", "12"]}, "a pair of two qubits"),
        ({"device": [(0, 1.5)]}, "not the number of a qubit"),
        ({"device": "line:9", "ancillas": 1}, "ancillas do not go with a device"),
        ({"device": "line:9", "effort": 0}, "whole number, 1 or more"),
        ({"device": "line:9", "seed": -1}, "whole number, 0 or more"),
        ({"device": "line:9", "target": "dwave"}, "is for circuits"),
        ({"gates": "cz"}, "no choice"),
        ({"effort": 2}, "needs a device"),
        ({"seed": 2}, "needs a device"),
        ({"add_passes": ["route"]}, "needs a device"),
        (
            {"add_passes": ["native-rzz"], "device": "line:9", "encoding": "one-hot"},
            "CX and RZ alone",
        ),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(qgcir.QgcError, match=message):
        qgcir.compile(PROBLEM, **{"target": "qasm", **options})


@pytest.mark.parametrize("device", [FullyConnected(8), nx.complete_graph(range(2, 9))])
@pytest.mark.parametrize("gates", ["cx", "rzz"])
def test_an_all_to_all_device_costs_nothing(device, gates):
    out, free = (qgcir.compile(PROBLEM, "qasm", device=d, gates=gates) for d in (device, None))
    assert out.report["two_qubit_gates"] == free.report["two_qubit_gates"]
    assert qgcir.verify(out).ok


def test_the_command_refuses_flags_without_effect_and_keeps_the_device_file(qgcc):
    Path("g.qgp").write_text("graph path(2); labels <= 2; on edges { alpha = 1 }")
    Path("chip.txt").write_text("0 1\n1 2\n2 3\n")
    for flags in ("--device line:4", "--gates rzz", "--target qasm --effort 2"):
        assert qgcc("g.qgp", *flags.split()).status == 2
    assert "also an input" in qgcc("g.qgp", "--target=qasm", "--device=chip.txt", "-o=chip.txt").err
    assert "cannot have `device`" in qgcc("bench", "--config", "x=--device line:9").err
    assert sorted(os.listdir()) == ["chip.txt", "g.qgp"]
