"""Adaptive search, and the target `grover` from the command."""

import json
import math
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from oracles import decision, optimum_of
from qiskit import qpy
from qiskit.primitives import StatevectorSampler

import qgcir
from qgcir.circuits.oracles.oracle import Oracle
from qgcir.testing import assert_optimal

RAW = {"polish": False, "heuristic": False}
SPEC = """graph { a -- b [weight = 2]; b -- c; c -- d [weight = 3]; d -- a; a -- c }
labels <= 2
on edges { beta = -weight }
"""


@pytest.fixture
def command(qgcc):
    Path("g.qgp").write_text(SPEC)
    return lambda flags, verb="": qgcc(*verb.split(), "g.qgp", "--target", "grover", *flags.split())


def weighted_cut(size, seed):
    graph, rng = nx.complete_graph(size), np.random.default_rng(seed)
    nx.set_edge_attributes(
        graph, {edge: int(rng.integers(1, 30)) for edge in graph.edges}, "weight"
    )
    return qgcir.from_networkx(graph, "max-cut", 2)


@pytest.mark.parametrize("encoding", ["log", "one-hot", "domain-wall"])
@pytest.mark.parametrize("opt", [1, 2])
def test_the_search_alone_finds_the_optimum(encoding, opt):
    spec = "labels = 3; size <= 2; on edges { alpha = weight / 3 }; on 0 -- 1 { require same }"
    problem = qgcir.parse(spec, graph=nx.wheel_graph(5))
    answer = qgcir.compile(problem, "grover", opt, encoding).solve(**RAW)
    assert (answer.exact_objective, answer.found_by) == (optimum_of(problem), "sampler")


def test_the_calls_grow_as_the_root_of_the_states_and_follow_the_seed():
    out = qgcir.compile(weighted_cut(14, 0), "grover")
    optimum = qgcir.solve(out.problem, "exact").objective
    answers = [out.solve(seed=seed, **RAW) for seed in (*range(12), 0)]
    runs = [answer.sampling["rounds"][0]["grover"] for answer in answers]
    assert {answer.objective for answer in answers} == {optimum}
    assert not answers[0].optimal
    assert runs[0] == runs[-1] != runs[1]
    assert (runs[0]["simulated"], runs[0]["random_guesses"]) == (True, 2**13)
    # Dürr and Høyer bound the mean by about 11.25 times the root.
    assert 0.3 < np.mean([run["oracle_calls_to_best"] for run in runs]) / math.sqrt(2**13) < 11.25


def test_an_infeasible_problem_gives_an_infeasible_answer():
    answer = qgcir.compile(decision(nx.wheel_graph(6), 3), "grover").solve(**RAW)
    assert not answer.feasible
    assert answer.sampling["rounds"][0]["grover"]["random_guesses"] is None


def test_too_many_variables_are_refused_and_a_time_limit_is_kept():
    with pytest.raises(qgcir.QgcError, match="cannot simulate Grover search on 25 variables"):
        qgcir.compile(decision(nx.path_graph(25), 2), "grover").solve()
    answer = qgcir.compile(weighted_cut(24, 0), "grover").solve(time_limit=0.05, polish=False)
    assert (answer.found_by, answer.sampling["stopped"]) == ("heuristic", "time limit")


def test_other_samplers_get_penalties_and_other_forms_are_refused():
    out = qgcir.compile(qgcir.parse(SPEC), "grover", cost_bits=8)
    assert out.solve("exact").objective == -7
    for attempt, cause in (
        (lambda: out.bqm, "use `oracle`"),
        (lambda: out.cqm, "has an oracle"),
        (out.qaoa, "has no circuit"),
        (out.embed, "no annealer takes"),
        (lambda: out.solve(decompose=True), "takes no `decompose`"),
        (lambda: out.solve(StatevectorSampler()), "only on the simulator"),
        (qgcir.compile(out.problem).oracle, "has no oracle"),
    ):
        with pytest.raises(qgcir.QgcError) as refusal:
            attempt()
        assert cause in refusal.value.diagnostic.render()


def test_counts_of_the_written_search_decode(command, qgcc):
    report = command("--threshold -6.5 --iterations 2 --json").json
    assert (report["threshold"], report["output"]) == (-6.5, "g.grover.qpy")
    with open("g.grover.qpy", "rb") as file:
        (circuit,) = qpy.load(file)
    counts = StatevectorSampler(seed=1).run([circuit], shots=200).result()[0].data.meas.get_counts()
    Path("counts.json").write_text(json.dumps(counts))
    decoded = qgcc("decode", "g.grover.qpy.map.json", "counts.json", "--json").json
    assert decoded["solution"]["objective"] == -7
    # Two of 16 states are marked, so the chance is sin^2(5 asin(sqrt(1/8))), or 0.945.
    assert decoded["sampling"]["success"] > 0.88


def test_the_default_file_is_an_oracle_that_marks_an_optimum(command, qgcc):
    report = command("--labels 3 -o o.qpy --json").json
    assert not report["warnings"]
    out = qgcir.compile(qgcir.load("g.qgp", labels=3), "grover")
    assert optimum_of(out.problem) < report["threshold"]
    with open("o.qpy", "rb") as file:
        assert qpy.load(file)[0] == out.oracle(report["threshold"])
    saved = qgcir.load_map("o.qpy.map.json")
    spare = [1, 1, 1, 0, 0, 0, 0, 1] + [0] * report["ancillas"]
    assert saved.decode(spare).labels == {"a": 1, "b": 1, "c": 0, "d": 2}


def test_solving_says_that_it_is_simulated(command):
    text = command("--solve --no-heuristic --no-polish").out
    for words in ("generic oracle", "oracle calls", "noiseless simulation", "objective -7"):
        assert words in text


@pytest.mark.parametrize(
    "flags",
    [
        *("-O0", "--device line:9", "--gates rzz", "--effort 2", "--embed zephyr", "--decompose"),
        *("--layers 2", "--angles ramp", "--ancillas 1", "--weight rule=2", "--no-measure"),
        *("--quadratize small", "--synthesis ladders", "--count lexicographic", "--mixer codes"),
        *("--threshold nan", "--sweeps 5 --solve", "--sampler qaoa --solve", "-p encode"),
        *("--threshold 1 --target qiskit", "--cost-bits 4 --target dwave"),
        "--threshold 1 --solve --sampler local",
    ],
)
def test_flags_that_do_not_apply_are_refused(command, flags):
    run = command(flags)
    assert run.status in (1, 2)
    assert flags.split()[0].lstrip("-") in run.err
    assert sorted(path.name for path in Path().glob("g.*")) == ["g.qgp"]


def test_verify_traces_the_gates_and_sees_a_wrong_one(command, monkeypatch):
    report = command("--json", "verify").json
    assert (report["ok"], report["exhaustive"], report["ground_energy"]) == (True, True, -7)
    small = qgcir.compile(qgcir.parse(SPEC), "grover")
    large = qgcir.compile(qgcir.from_networkx(nx.petersen_graph(), "max-cut", 5), "grover")
    assert_optimal(small)
    assert [check.status for check in qgcir.verify(large).checks][:2] == ["passed"] * 2
    build = Oracle.circuit

    def without_a_cx(oracle, level):
        circuit = build(oracle, level)
        first = np.flatnonzero(circuit.gates[:, 2] >= 0)[0]
        return replace(circuit, gates=np.delete(circuit.gates, first, axis=0))

    monkeypatch.setattr(Oracle, "circuit", without_a_cx)
    assert not qgcir.verify(small).ok
    assert not qgcir.verify(large).ok


def test_estimate_gives_the_counts_of_each_encoding(command):
    for name, row in command("--labels 3 --json", "estimate").json["encodings"].items():
        out = qgcir.compile(qgcir.load("g.qgp", labels=3), "grover", encoding=name)
        circuit = out.oracle()
        assert (row["qubits"], row["cnots"]) == (circuit.num_qubits, circuit.count_ops()["cx"])


def test_a_search_too_wide_to_simulate_is_refused_before_its_oracle_is_built(qgcc, monkeypatch):
    monkeypatch.setattr("qgcir.compiler.driver.Oracle", None)
    Path("p.qgp").write_text("graph cycle(25); labels <= 2; on edges { alpha = 1 }")
    run = qgcc("p.qgp", "--target", "grover", "--solve")
    assert "cannot simulate Grover search on 25 variables" in run.err
