"""The mock with a chip's ranges, control errors and dead qubits."""

import math

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave import graphs
from dwave.samplers import SimulatedAnnealingSampler

import qgcir
from qgcir.solving.annealing.hardware import ideal_hardware
from qgcir.solving.annealing.mock import mock_qpu

SMALL = ideal_hardware("zephyr", 2)
COUPLERS = [tuple(pair) for pair in SMALL.couplers.tolist()]


@pytest.fixture
def annealed(monkeypatch):
    """The models and options that reach simulated annealing."""
    calls, sample = [], SimulatedAnnealingSampler.sample

    def noting(self, bqm, **options):
        calls.append((bqm, options))
        return sample(self, bqm, **options)

    monkeypatch.setattr(SimulatedAnnealingSampler, "sample", noting)
    return calls


@pytest.mark.parametrize(("h", "j", "factor"), [(80, 3, 20), (1, 30, 30), (1, -30, 15), (0, 0, 1)])
def test_biases_are_scaled_into_the_ranges(annealed, h, j, factor):
    u, v = COUPLERS[0]
    mock_qpu(SMALL, noise=0).sample(dimod.BQM({u: h}, {(u, v): j}, 5, "SPIN"))
    ((bqm, options),) = annealed
    assert (bqm.linear[u], bqm.quadratic[u, v]) == pytest.approx((h / factor, j / factor))
    assert (options["num_sweeps"], options["beta_range"]) == (200, (0.1, 10))


def test_each_submission_draws_its_own_errors_and_reports_true_energies(annealed):
    sent, mock = dimod.BQM({}, dict.fromkeys(COUPLERS, 7), 0, "SPIN"), mock_qpu(SMALL, noise=0.05)
    found = [mock.sample(sent, num_reads=2) for _ in range(2)]
    first, second = (np.array([bqm.quadratic[pair] for pair in COUPLERS]) for bqm, _ in annealed)
    assert (first.mean(), first.std()) == pytest.approx((1, 0.05), abs=0.005)
    assert (first - second).std() == pytest.approx(0.05 * math.sqrt(2), abs=0.005)
    assert np.std(list(annealed[0][0].linear.values())) == pytest.approx(0.05, abs=0.01)
    assert list(found[0].record.energy) == list(sent.energies(found[0]))


def test_without_noise_the_model_is_annealed_as_it_is(annealed):
    sent = dimod.BQM({}, {COUPLERS[0]: 70}, 0, "SPIN")
    mock_qpu(SMALL).sample(sent)
    ((bqm, options),) = annealed
    assert (bqm, options["num_sweeps"], options["beta_range"]) == (sent, 100, None)


def test_dead_qubits_follow_the_seed_and_take_their_couplers():
    mock, again, other = (mock_qpu(SMALL.with_dead_qubits(0.1, seed)) for seed in (1, 1, 2))
    assert len(mock.nodelist) == 160 - 16
    assert mock.nodelist == again.nodelist != other.nodelist
    working = graphs.zephyr_graph(2).subgraph(mock.nodelist)
    assert nx.utils.edges_equal(mock.edgelist, working.edges)


def test_the_flags_reach_the_mock_and_the_embedding(qgcc, annealed):
    nx.write_edgelist(nx.cycle_graph(5), "c5.txt", data=False)
    chip = ("--embed-size", 2, "--dead-qubits", 0.25, "--json")
    run = qgcc("c5.txt", "--solve", "--sampler", "mock", "--reads", 5, "--noise", 0.01, *chip)
    assert run.json["sampling"]["rounds"][0]["embedding"]["hardware_qubits"] == 120
    assert annealed[0][1]["beta_range"] == (0.1, 10)
    assert qgcc("c5.txt", "--embed", "zephyr", *chip).json["embedding"]["hardware_qubits"] == 120


@pytest.mark.parametrize("name", ["noise", "dead_qubits"])
def test_only_the_mock_takes_them(qgcc, name):
    nx.write_edgelist(nx.cycle_graph(5), "c5.txt", data=False)
    flag = f"--{name.replace('_', '-')}"
    assert f"{flag} needs" in qgcc("c5.txt", "--solve", "--sampler", "qpu", flag, 0.01).err
    with pytest.raises(qgcir.QgcError, match=name):
        qgcir.solve(qgcir.load("c5.txt"), "sa", **{name: 0.01})
