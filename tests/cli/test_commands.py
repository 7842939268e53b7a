"""The command: its files, its output streams and its exit status."""

import io
import subprocess
import sys
from pathlib import Path

import dimod
import pytest
import sympy
from checkout import EXAMPLES, PETERSEN, ROOT

import qgcir

KEYS = "vertices edges labels encoding variables auxiliaries degree terms dynamic_range guarantee"


def test_the_default_run_writes_a_model_and_its_map(qgcc):
    run = qgcc(PETERSEN, "--json")
    assert (run.status, run.err) == (0, "")
    assert set(KEYS.split()) <= set(run.json)
    assert sorted(path.name for path in Path().iterdir()) == [
        "coloring.bqm",
        "coloring.bqm.map.json",
    ]
    with open("coloring.bqm", "rb") as file:
        bqm = dimod.BQM.from_file(file)
    out = qgcir.compile(qgcir.load(PETERSEN))
    assert bqm == out.bqm
    assert out.report.items() <= run.json.items()
    assert run.json["terms"] == bqm.num_interactions + sum(map(bool, bqm.linear.values()))


def test_a_bare_graph_with_flags(qgcc):
    Path("g.col").write_text("p edge 4 4\ne 1 2\ne 2 1\ne 2 3\ne 3 3\n")
    run = qgcc("g.col", "--problem", "max-cut", "--labels", 3, "--encoding", "one-hot", "--json")
    assert [run.json[key] for key in ("vertices", "edges", "variables")] == [4, 2, 12]
    assert "self loop" in run.err
    assert qgcc(PETERSEN, "--graph", "g.col", "--json").json["vertices"] == 4
    assert qgcc("g.col", "-D", "color_cost=0", "--labels", 8, "--json").json["labels"] == 8


def test_standard_input(qgcc, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PETERSEN.read_bytes())))
    assert qgcc("-", "--json").json["output"] == "stdin.bqm"


@pytest.mark.parametrize(
    ("words", "status", "says"),
    [
        (["absent.qgp"], 1, "absent.qgp"),
        (["spec.qgp", "-o", "spec.qgp"], 1, "also an input"),
        (["spec.qgp", "-o", "g.col"], 1, "also an input"),
        (["spec.qgp", "-o", "link"], 1, "also an input"),
        (["spec.qgp", "-o", "no/folder.bqm"], 1, "folder does not exist"),
        (["spec.qgp", "-o", "."], 1, "is a folder"),
        (["spec.qgp", "-D", "x=1"], 1, "no parameter `x`"),
        (["spec.qgp", "--problem", "max-cut"], 1, "is a spec"),
        (["spec.qgp", "--weight", "rules=1"], 1, "did you mean `rule`?"),
        (["spec.qgp", "--weight", "rule=x"], 1, "not a number"),
        (["spec.qgp", "--max-terms", 1], 1, "--max-terms"),
        (["spec.qgp", "-p", "brooks"], 1, "add `encode`"),
        (["spec.qgp", "--target", "ibm"], 2, "invalid choice"),
        (["spec.qgp", "--labels", 0], 2, "1 or more"),
        (["opt"], 2, "give a FILE"),
        (["estimate", "--problem", "max-cut"], 2, "need a FILE"),
        ([], 2, "FILE"),
    ],
    ids=str,
)
def test_a_failure_says_why_and_writes_nothing(qgcc, words, status, says):
    Path("g.col").write_text("p edge 2 1\ne 1 2\n")
    Path("spec.qgp").write_text('graph "g.col"; on edges { require different }')
    Path("link").symlink_to("g.col")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    run = qgcc(*words)
    assert (run.status, run.out) == (status, "")
    assert says in run.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_diagnostics_as_json(qgcc):
    Path("bad.qgp").write_text("graph { a }\nlambda = x\nlabels <= y\n")
    found = qgcc("bad.qgp", "--json").json["diagnostics"]
    assert [(d["file"], d["line"], d["column"]) for d in found] == [
        ("bad.qgp", 2, 10),
        ("bad.qgp", 3, 11),
    ]


def test_explain_and_override(qgcc):
    text = qgcc(PETERSEN, "--explain").out
    assert "rule weight: 1.5 (largest proved bound: 1)" in text
    assert "fresh label" in text
    assert qgcc(PETERSEN, "--weight", "rule=1.01", "--json").json["guarantee"] == "optimal"
    run = qgcc(PETERSEN, "--weight", "rule=1", "--json")
    assert (run.json["guarantee"], "not above the proved bound" in run.err) == ("none", True)
    run = qgcc(PETERSEN, "--count", "lexicographic", "--json")
    assert (run.json["guarantee"], "need not be the fewest" in run.err) == ("feasible", True)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("coloring", 3),
        ("bow-ties", 3),
        ("max-cut", -14),
        ("min-cut", 3),
        ("correlation", 2),
        ("clique-partition", -7),
        ("modularity", -5 / 14),
        ("multiway-cut", 4),
        ("balanced", 11.5),
        ("exams", 35),
    ],
)
def test_every_example_verifies(qgcc, name, optimum):
    run = qgcc("verify", EXAMPLES / f"{name}.qgp", "--json")
    assert (run.status, run.err, run.json["exhaustive"]) == (0, "", True)
    assert run.json["optimum"]["objective"] == run.json["ground_energy"] == optimum


def test_verify_prints_a_counterexample(qgcc):
    run = qgcc("verify", EXAMPLES / "bow-ties.qgp", "-O0")
    assert run.status == 1
    assert "counterexample" in run.out
    assert ["(labels", "used)", "4", "3"] in [line.split() for line in run.out.splitlines()]


@pytest.mark.parametrize("flags", [[], ["-O0"], ["-O2"], ["--quadratize", "small"]], ids=str)
def test_verify_says_what_it_could_not_check(qgcc, flags):
    Path("big.qgp").write_text("graph mycielski(5); on edges { require different }; lambda = 1")
    run = qgcc("verify", "big.qgp", "--json", *flags)
    assert (run.status, run.json["exhaustive"]) == (0, False)
    unchecked = [check["claim"] for check in run.json["checks"] if check["status"] != "passed"]
    assert len(unchecked) == 2
    assert "every ground state" in unchecked[0]


def test_verify_catches_a_weak_auxiliary_in_a_large_model(qgcc):
    Path("big.qgp").write_text("graph gnp(40, 0.3, 1); labels <= 8; on edges { alpha = 1 }")
    assert qgcc("verify", "big.qgp", "--weight", "auxiliary=1/10", "--quadratize=paper").status == 1


def test_verify_checks_the_gates(qgcc):
    assert "passed  the gates" in qgcc("verify", PETERSEN, "--target", "qasm").out
    out = qgcir.compile(qgcir.load(PETERSEN), "qasm", synthesis="shallow")
    assert qgcir.verify(out).ok
    gates = out.model.circuit.gates
    gates[gates[:, 0].argmin(), 1:] = gates[gates[:, 0].argmin(), :0:-1].copy()
    assert not qgcir.verify(out).ok


def test_estimate(qgcc):
    assert qgcc("estimate", PETERSEN, "-O0", "--json").json["encodings"]["log"]["cnots"] == 150
    assert "domain-wall" in qgcc("estimate", PETERSEN).out.splitlines()[2]
    formulas = qgcc("estimate", "--json").json["encodings"]
    symbols = {
        s.name
        for row in formulas.values()
        for text in row.values()
        for s in sympy.sympify(text).free_symbols
    }
    assert symbols == {"n", "m", "C"}


def test_estimate_counts_in_the_singular(qgcc):
    Path("g.txt").write_text("a b\n")
    assert qgcc("estimate", "g.txt").out.startswith("2 vertices, 1 edge, 2 labels")


def test_opt_takes_its_own_output(qgcc):
    whole = qgcc("opt", PETERSEN, "-p", "encode{scheme=log},lexicographic,rosenberg,ising").out
    qgcc("opt", PETERSEN, "-p", "encode{scheme=log}", "-o", "half.txt")
    run = qgcc(
        "opt",
        "half.txt",
        "-p",
        "lexicographic,rosenberg,ising",
        "--print-after-all",
        "--time-passes",
    )
    assert run.out == whole
    assert (run.err.count("# after"), run.err.count(" ms ")) == (3, 3)
    assert "scheme=log|one-hot" in qgcc("opt", "--list-passes").out


def loaded_libraries(folder, *words):
    script = f"""
import contextlib, sys
sys.path.insert(0, {str(ROOT)!r})
from qgcir.cli import main
with contextlib.suppress(SystemExit):
    main({list(words)!r})
print(*{{name.partition('.')[0] for name in sys.modules}})
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True, check=True
    )
    return set(done.stdout.splitlines()[-1].split()) & {
        "dimod",
        "qiskit",
        "pytket",
        "sympy",
        "minorminer",
    }


def test_libraries_load_only_for_their_target(tmp_path):
    assert loaded_libraries(tmp_path, "--help") == set()
    assert loaded_libraries(tmp_path, str(PETERSEN)) == set()
    assert loaded_libraries(tmp_path, str(PETERSEN), "--target", "qiskit") <= {"qiskit", "sympy"}


@pytest.mark.parametrize("flags", ["--no-measure", "--qasm-version 3", "--sampler sa --layers 2"])
def test_flags_for_a_file_that_is_not_written_are_refused(qgcc, flags):
    Path("g.qgp").write_text("graph cycle(3); labels <= 2; on edges { alpha = 1 }")
    run = qgcc("g.qgp", "--target", "qasm", "--solve", "--no-save", *flags.split())
    assert (run.status, "none is written" in run.err) == (2, True)
