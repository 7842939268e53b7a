import json
import math
import statistics
from pathlib import Path

import dimod
import networkx as nx
import pytest
from dwave import graphs

import qgcir
from qgcir.solving.annealing.embedding import default_chain_strength

SMALL = ("--embed", "zephyr", "--embed-size", 2)


@pytest.fixture
def model():
    return qgcir.compile(qgcir.from_networkx(nx.petersen_graph()), encoding="one-hot")


@pytest.mark.parametrize(
    ("topology", "size", "target"),
    [("zephyr", 2, graphs.zephyr_graph(2)), ("pegasus", 4, graphs.pegasus_graph(4))],
)
def test_chains_form_a_minor_and_the_report_describes_them(model, topology, size, target):
    embedding = model.embed(topology, embed_size=size)
    chains, report = embedding.chains, embedding.report
    lengths = [len(chain) for chain in chains]
    assert len({qubit for chain in chains for qubit in chain}) == sum(lengths)
    assert all(nx.is_connected(target.subgraph(chain)) for chain in chains)
    assert all(nx.cut_size(target, chains[u], chains[v]) for u, v in model.bqm.quadratic)
    assert report["physical_qubits"] == sum(lengths)
    assert report["chain_mean"] == pytest.approx(statistics.mean(lengths))
    assert report["chain_variance"] == pytest.approx(statistics.pvariance(lengths))
    assert report["chain_max"] == max(lengths)


def test_chain_strength_is_half_the_torque_compensation_of_the_spin_model(model):
    couplings = [value / 4 for value in model.bqm.quadratic.values()]
    degree = 2 * len(couplings) / len(model.bqm)
    expected = 1.414 * math.sqrt(statistics.mean(j * j for j in couplings) * degree)
    assert model.embed(embed_size=2).chain_strength == pytest.approx(expected / 2)


@pytest.mark.parametrize("size", [40, 520])
def test_chains_are_stronger_where_all_couplings_repel(size):
    # The eigenvalues of a clique of ones are size - 1 and -1.
    clique = dimod.BQM({}, dict.fromkeys(nx.complete_graph(size).edges, 1), 0, "SPIN")
    assert default_chain_strength(clique) == pytest.approx(0.42 * (size - 2), rel=0.01)


def test_a_quarter_of_the_embedded_reads_of_a_bisection_are_feasible():
    problem = qgcir.from_networkx(nx.Graph(nx.karate_club_graph().edges), "balanced-cut", labels=2)
    chip = {"noise": 0.01, "embed_size": 4, "embed_timeout": 1}
    answer = qgcir.solve(problem, "mock", reads=200, polish=False, **chip)
    assert answer.sampling["feasible_reads"] >= 50


def test_unbroken_chains_keep_the_energy(model):
    embedding = model.embed(embed_size=2)
    spins = [1 if variable % 3 else -1 for variable in range(len(model.bqm))]
    state = {q: spin for spin, chain in zip(spins, embedding.chains, strict=True) for q in chain}
    assert embedding.bqm.energy(state) == pytest.approx(model.ising.energy(dict(enumerate(spins))))


def test_a_seed_fixes_the_chains_and_the_cache_returns_them(model):
    first, second = (model.embed(embed_size=2, seed=10**30) for _ in range(2))
    afresh = model.embed(embed_size=2, seed=10**30, embed_cache=False)
    assert (first.cached, second.cached, afresh.cached) == (False, True, False)
    assert first.chains == second.chains == afresh.chains
    assert not model.embed(embed_size=2, seed=1).cached


@pytest.mark.parametrize(
    "damage",
    [
        lambda chains: "{",
        lambda chains: "[]",
        lambda chains: json.dumps({"version": 1, "chains": chains[1:]}),
        lambda chains: json.dumps({"version": 1, "chains": chains[::-1]}),
        lambda chains: json.dumps({"version": 1, "chains": [[], *chains[1:]]}),
        lambda chains: json.dumps({"version": 1, "chains": [[10**6], *chains[1:]]}),
        lambda chains: json.dumps({"version": 1, "chains": [["0"], *chains[1:]]}),
    ],
)
def test_a_damaged_cache_entry_is_replaced(model, tmp_path, damage):
    chains = model.embed(embed_size=2).chains
    (entry,) = (tmp_path / "cache").rglob("*.json")
    entry.write_text(damage(chains))
    again = model.embed(embed_size=2)
    assert (again.cached, again.chains) == (False, chains)


def test_an_unwritable_cache_is_no_error(model, tmp_path):
    (tmp_path / "cache").write_text("a file in the folder's place")
    assert model.embed(embed_size=2).physical_qubits >= len(model.bqm)


def test_variables_without_interactions_get_a_qubit_each():
    model = qgcir.compile(qgcir.parse("graph { a; b; c }; labels <= 2"))
    assert model.embed(embed_size=1).physical_qubits == len(model.bqm) > 0


def test_small_coefficients_get_a_warning(qgcc):
    Path("even.txt").write_text("a b 1\nb c 2\n")
    Path("wide.txt").write_text("a b 1\nb c 1000\n")
    even, wide = (
        qgcc(name, "--problem", "max-cut", *SMALL, "--json") for name in ("even.txt", "wide.txt")
    )
    assert "resolution" not in even.err
    assert "resolution" in [found["code"] for found in wide.json["warnings"]]
    assert wide.json["embedding"]["smallest_coefficient"] == pytest.approx(0.001)


@pytest.mark.parametrize(
    ("size", "problem", "cause"), [(12, "coloring", "needs at least"), (22, "max-cut", "found no")]
)
def test_a_model_that_does_not_fit_gets_advice(qgcc, size, problem, cause):
    nx.write_edgelist(nx.complete_graph(size), "k.txt", data=False)
    tiny = ("--embed", "zephyr", "--embed-size", 1, "--embed-timeout", 0.2)
    run = qgcc("k.txt", "--problem", problem, *tiny, "--json")
    assert (run.status, run.json["embedding"], run.json["vertices"]) == (1, {"fits": False}, size)
    assert cause in run.err
    assert "-O2" in run.err
    assert "--decompose" in run.err


def test_the_smallest_coefficient_is_one_that_is_programmed():
    dense = nx.complete_graph(14)
    nx.set_edge_attributes(dense, {edge: 1 + 3 * sum(edge) for edge in dense.edges}, "weight")
    embedding = qgcir.compile(qgcir.from_networkx(dense, "max-cut")).embed(embed_size=2)
    scaled = embedding.bqm.copy()
    scaled.normalize((-4, 4), (-2, 1))
    sizes = [abs(bias) for bias in (*scaled.linear.values(), *scaled.quadratic.values()) if bias]
    assert embedding.report["smallest_coefficient"] == pytest.approx(min(sizes))
    assert embedding.report["unresolved"] == sum(size < 0.01 for size in sizes)


@pytest.mark.parametrize("timeout", [1e10, 1e300])
def test_a_very_long_timeout_still_fits(timeout):
    ring = qgcir.compile(qgcir.from_networkx(nx.cycle_graph(31), "max-cut"))
    assert ring.embed(embed_size=1, embed_timeout=timeout).physical_qubits >= len(ring.bqm)
