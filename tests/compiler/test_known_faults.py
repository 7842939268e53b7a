"""Kinds of fault that users of similar tools have reported; tests/circuits has the rest."""

import json
import subprocess
import sys
from itertools import product

import dimod
import networkx as nx
import numpy as np
import pytest
from checkout import environment
from oracles import decision

import qgcir
from qgcir.base.options import CHOICES
from qgcir.testing import assert_optimal

ENCODINGS = ["log", "one-hot", "domain-wall"]


@pytest.mark.parametrize("strategy", CHOICES["quadratize"])
@pytest.mark.parametrize("cost", ["alpha = 100", "beta = 100"])
def test_no_auxiliary_is_cheaper_to_break_than_to_keep(strategy, cost):
    problem = qgcir.parse(f"graph complete(3); labels <= 4; on edges {{ {cost} }}")
    assert_optimal(qgcir.compile(problem, quadratize=strategy))


@pytest.mark.parametrize("strategy", CHOICES["quadratize"])
def test_a_light_edges_gadget_stays_light(strategy):
    spec = "graph { a -- b [weight = 100]; b -- c }; labels <= 4; on edges { alpha = weight }"
    out = qgcir.compile(qgcir.parse(spec), quadratize=strategy)
    of_c = [v for v, name in enumerate(out.names) if "c" in name.split()]
    assert max(abs(bias) for v in of_c for bias in out.bqm.adj[v].values()) < 20


@pytest.mark.parametrize(("encoding", "opt"), list(product(ENCODINGS, [0, 1, 2])))
@pytest.mark.parametrize(
    "spec",
    [
        "graph { a; b; c }; on edges { require different }; lambda = 1",
        "graph { a -- b; c }; labels <= 4; on edges { alpha = 1 }; on edges { alpha = -1 }",
    ],
)
def test_a_zero_model_is_valid(tmp_path, spec, encoding, opt):
    out = qgcir.compile(qgcir.parse(spec), opt=opt, encoding=encoding)
    out.save(tmp_path / "zero.bqm")
    with open(tmp_path / "zero.bqm", "rb") as file:
        assert dimod.BQM.from_file(file) == out.bqm
    bits = [0] * out.bqm.num_variables
    solution = qgcir.load_map(tmp_path / "zero.bqm.map.json").decode(bits)
    assert (list(solution.labels), solution.feasible) == (["a", "b", "c"], True)


def test_a_huge_model_is_built_or_refused():
    out = qgcir.compile(qgcir.parse("graph cycle(131072); on edges { require different }; λ = 1"))
    assert (out.bqm.num_variables, out.bqm.num_interactions) == (131072, 131072)
    with pytest.raises(qgcir.QgcError, match="--max-labels"):
        decision(nx.path_graph(2), 2**20)
    for options in ({"target": "hubo"}, {"encoding": "one-hot"}, {"quadratize": "shared"}):
        with pytest.raises(qgcir.QgcError, match="--max-t"):
            qgcir.compile(decision(nx.path_graph(2), 2**16), **options)


def test_output_does_not_depend_on_the_hash_seed(tmp_path):
    spec = "graph { x -- y -- z -- x; z -- w }; labels <= 8; on edges { require different }"
    (tmp_path / "t.qgp").write_text(spec + "; on nonedges { beta = 1/3 }")
    script = """
from qgcir.cli import main
for number, flags in enumerate(["-O0", "-O1", "-O2", "--quadratize=shared", "--target=qasm"]):
    main(["t.qgp", flags, "-o", f"out{number}"])
"""
    outputs = []
    for seed in "123":
        seeded = environment(PYTHONHASHSEED=seed)
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=seeded, check=True)
        outputs.append([path.read_bytes() for path in sorted(tmp_path.glob("out*"))])
    assert len(outputs[0]) == 10
    assert outputs[0] == outputs[1] == outputs[2]


def test_export_keeps_the_offset_and_small_weights(tmp_path):
    spec = "graph { a -- b [weight = 1e-7]; b -- c }; labels <= 2; on edges { beta = weight }"
    problem = qgcir.parse(spec + "; constant = 3")
    for target in ("dwave", "hubo", "ising"):
        qgcir.compile(problem, target).save(tmp_path / target)
    with open(tmp_path / "dwave", "rb") as file:
        bqm = dimod.BQM.from_file(file)
    hubo, ising = (json.loads((tmp_path / target).read_text()) for target in ("hubo", "ising"))
    for x in product((0, 1), repeat=3):
        expected = pytest.approx(3 + 1e-7 * (x[0] != x[1]) + (x[1] != x[2]), abs=1e-14)
        s = 2 * np.array(x) - 1
        assert bqm.energy(dict(enumerate(x))) == expected
        assert hubo["offset"] + sum(c * all(x[v] for v in m) for m, c in hubo["terms"]) == expected
        coupled = sum(c * s[u] * s[v] for u, v, c in ising["J"])
        assert ising["offset"] + s @ ising["h"] + coupled == expected


def test_vertex_names_survive_saving(tmp_path):
    names = [
        (0, (1, "a")),
        np.int64(7),
        "007",
        "=1+1",
        'q"\n\x1b[31m',
        2.5,
        frozenset({1}),
        "é",
        "",
    ]
    out = qgcir.compile(qgcir.from_networkx(nx.path_graph(names)))
    out.save(tmp_path / "m.bqm")
    solution = qgcir.load_map(tmp_path / "m.bqm.map.json").decode([0] * out.bqm.num_variables)
    assert list(solution.labels) == names


def test_coefficients_too_wide_for_a_qpu_are_warned_of():
    problem = qgcir.from_networkx(nx.gnp_random_graph(50, 0.4, seed=1), labels=16)
    with pytest.warns(qgcir.QgcWarning, match=r"dynamic range of \d+.* [\d,]{10,} times"):
        qgcir.compile(problem, opt=0)


@pytest.mark.parametrize(
    ("labels", "encoding", "opt"), list(product([1, 2, 3, 5], ENCODINGS, [0, 1, 2]))
)
def test_the_smallest_sizes_work(labels, encoding, opt):
    problem = qgcir.from_networkx(nx.path_graph(3), "max-cut", labels)
    out = qgcir.compile(problem, opt=opt, encoding=encoding)
    assert list(out.bqm.variables) == list(range(out.report["variables"]))
    if out.report["guarantee"] != "none":
        assert_optimal(out)


def test_doubles_that_cannot_hold_the_guarantee_are_never_silent():
    spec = "graph {{ a -- b [weight = {}]; b -- c }}; labels <= 2; on edges {{ alpha = weight }}"
    with pytest.raises(qgcir.QgcError, match="exceed what a double holds"):
        qgcir.compile(qgcir.parse(spec.format("1e20")))
    with pytest.raises(qgcir.QgcError, match="exceed what a double holds"):
        qgcir.compile(qgcir.parse(spec.format("1e-400")))
    with pytest.warns(qgcir.QgcWarning, match="above the optimum"):
        close = qgcir.compile(qgcir.parse(spec.format("1 + 1e-20")))
    assert (close.report["guarantee"], 1e-20 < close.report["tolerance"] < 1e-14) == (
        "optimal",
        True,
    )
    assert qgcir.verify(close).checks[-1].status == "not checked"
    faint = nx.Graph([(0, 1, {"weight": 0.9}), (1, 2, {"weight": 0.7}), (0, 2, {"weight": 1e-18})])
    assert qgcir.compile(qgcir.from_networkx(faint, "min-cut")).report["guarantee"] == "feasible"
    assert not qgcir.compile(qgcir.parse(spec.format("1/3"))).warnings
