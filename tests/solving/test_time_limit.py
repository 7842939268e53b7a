"""A time limit ends every kind of run. Each of these would otherwise take minutes or more."""

import math
import time
from pathlib import Path

import networkx as nx
import pytest
from dwave.samplers import SimulatedAnnealingSampler

import qgcir
from qgcir.base.deadline import Deadline
from qgcir.solving.sampling.heuristic import beta_range, paced
from qgcir.solving.settings import Settings
from qgcir.targets.dwave import quadratic_model

CUT = qgcir.from_networkx(nx.gnp_random_graph(14, 0.5, seed=1), "max-cut", 2)
ALONE = {"polish": False, "heuristic": False}


def batches(monkeypatch, speed, seconds, reads, most, sweeps, work):
    """What `paced` plans on a machine of this `speed`, and when that ends."""
    now, planned = [0.0], []
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    for count, length in paced(reads, most, sweeps, work, Deadline(seconds)):
        planned.append((count, length))
        now[0] += count * length * work / speed
    return planned, now[0]


@pytest.mark.parametrize("speed", [2e7, 1e8, 1e9])
@pytest.mark.parametrize(("sweeps", "work"), [(1000, 50), (1000, 1e6), (10**9, 10), (3, 1e7)])
def test_batches_fill_the_time_and_end_within_it(monkeypatch, speed, sweeps, work):
    most = max(1, int(2e7 // (sweeps * work)))
    planned, end = batches(monkeypatch, speed, 5, 10**9, most, sweeps, work)
    assert 2.5 <= end <= 5 + 1e-9
    lengths = [length for _, length in planned]
    assert lengths == sorted(lengths)
    assert lengths[-1] <= sweeps


@pytest.mark.parametrize("seconds", [math.inf, 1000])
def test_ample_time_changes_no_batch(monkeypatch, seconds):
    assert batches(monkeypatch, 1e8, seconds, 10, 4, 100, 50)[0] == [(4, 100), (4, 100), (2, 100)]


def test_there_is_a_first_read_even_when_time_is_up(monkeypatch):
    assert batches(monkeypatch, 1e8, -1, 10, 4, 100, 50)[0] == [(1, 1)]


@pytest.mark.parametrize("sampler", ["sa", "sqa", "tabu", "mock"])
@pytest.mark.parametrize("effort", [{"sweeps": 10**9}, {"reads": 10**9}])
def test_a_sampler_is_cut_short_within_a_batch(sampler, effort):
    small_chip = {"embed_size": 2} if sampler == "mock" else {}
    answer = qgcir.solve(CUT, sampler, time_limit=0.3, **effort, **small_chip, **ALONE)
    assert answer.found_by == "sampler"
    assert answer.sampling["stopped"] == "time limit"
    assert 0 < answer.sampling["reads"] < 10**9
    if "sweeps" in effort and sampler != "mock":
        assert answer.sampling["rounds"][0]["fewest_sweeps"] < 10**9


def test_a_callers_annealer_is_interrupted():
    answer = qgcir.solve(
        CUT, SimulatedAnnealingSampler(), reads=10**5, sweeps=10**5, time_limit=0.2
    )
    assert answer.sampling["reads"] < 10**5


def test_polishing_answers_when_no_embedding_comes_in_time():
    problem = qgcir.from_networkx(nx.cycle_graph(601), "max-cut", 2)
    with pytest.warns(qgcir.QgcWarning, match="no time for a read"):
        answer = qgcir.solve(problem, "mock", embed_size=6, time_limit=0.05)
    assert answer.feasible
    assert (answer.sampling["reads"], answer.sampling["stopped"]) == (0, "time limit")
    assert answer.found_by != "sampler"


def test_a_hurried_embedding_is_not_cached():
    out = qgcir.compile(CUT)
    settings = {"embed_size": 2, "reads": 1, **ALONE}
    out.solve("mock", time_limit=1e-6, **settings)
    cached = [
        out.solve("mock", **settings).sampling["rounds"][0]["embedding"]["cached"] for _ in "ab"
    ]
    assert cached == [False, True]


def test_an_exact_solver_that_runs_out_of_time_proves_nothing():
    problem = qgcir.from_networkx(nx.triangular_lattice_graph(18, 150), "max-cut", 2)
    answer = qgcir.solve(problem, "exact", time_limit=0.05, **ALONE)
    assert (answer.found_by, answer.optimal, answer.sampling["reads"]) == ("start", False, 0)


@pytest.mark.parametrize(("spent", "left"), [(0, 10), (3, 7), (8, 5), (100, 5)])
def test_compiling_takes_at_most_half_of_the_limit_from_solving(spent, left):
    assert Settings(time_limit=10).after(spent).time_limit == left


@pytest.mark.parametrize("name", ["coloring", "modularity", "max-cut"])
def test_the_range_of_temperatures_is_oceans_default(name):
    terms = qgcir.compile(qgcir.from_networkx(nx.karate_club_graph(), name, 5)).spin_terms
    found = SimulatedAnnealingSampler().sample(quadratic_model(terms), num_sweeps=1)
    assert beta_range(terms) == pytest.approx(found.info["beta_range"], rel=1e-12)


def test_a_circuit_too_wide_to_simulate_is_refused_whatever_the_limit(monkeypatch):
    monkeypatch.setattr("subprocess.Popen", pytest.fail)
    wide = qgcir.compile(qgcir.from_networkx(nx.cycle_graph(31), "max-cut", 2), "qiskit")
    with pytest.raises(qgcir.QgcError, match="31 qubits"):
        wide.solve(time_limit=600)


def test_a_limit_ends_the_search_for_a_files_angles(qgcc):
    Path("ring.qgp").write_text("graph cycle(31); labels <= 2; on edges { alpha = 1 }")
    report = qgcc("ring.qgp", "-o", "r.qasm", "--angles", "auto", "--time-limit", 1e-9, "--json")
    assert (report.json["angles_from"], report.json["angles_note"]) == ("ramp", "time ran out")


@pytest.mark.parametrize(
    ("target", "sampler", "graph", "slow"),
    [
        ("dwave", "mock", nx.cycle_graph(301), "minorminer.find_embedding"),
        ("dwave", "exact", nx.cycle_graph(31), "qgcir.solving.solvers.exact.ground_states"),
        ("qiskit", "qaoa", nx.cycle_graph(20), "qgcir.solving.qaoa.sampling.Simulation"),
    ],
)
def test_code_that_watches_no_clock_runs_elsewhere(monkeypatch, target, sampler, graph, slow):
    monkeypatch.setattr(slow, lambda *_, **__: pytest.fail("it could not be stopped here"))
    options = {"mock": {"embed_size": 4}, "qaoa": {"sampler_options": {"angles": "ramp"}}}
    out = qgcir.compile(qgcir.from_networkx(graph, "max-cut", 2), target)
    answer = out.solve(sampler, reads=1, time_limit=600, **options.get(sampler, {}), **ALONE)
    assert answer.sampling["reads"]
