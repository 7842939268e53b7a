"""Runs on a stand-in for IBM's service: working couplers, noise, limits and the price."""

from functools import cache
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import pytest
from circuits.ibm_stand_in import IbmStandIn, error_free_share, error_rates
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_ibm_runtime import fake_provider

import qgcir
from qgcir.solving.qaoa import sample_qaoa

RING = qgcir.from_networkx(nx.cycle_graph(12), "max-cut")
TRIANGLE = qgcir.from_networkx(nx.cycle_graph(3), "max-cut")


@cache
def machine(name="Torino"):
    return getattr(fake_provider, f"Fake{name}")()


@pytest.mark.parametrize("name", ["Sherbrooke", "Torino"])
@pytest.mark.parametrize("form", ["none", "line", "dead coupler", "backend"])
def test_no_gate_reaches_a_dead_coupler(name, form):
    backend, problem = machine(name), RING
    gate = backend.target["ecr" if name == "Sherbrooke" else "cz"]
    dead = next(pair for pair, found in gate.items() if found.error == 1)
    device = {"none": None, "line": "line:12", "dead coupler": [dead], "backend": backend}[form]
    if form == "dead coupler":
        problem = qgcir.from_networkx(nx.path_graph(2), "max-cut")
    out = qgcir.compile(problem, "qiskit", **({"device": device, "effort": 1} if device else {}))
    service = IbmStandIn(backend)
    report = sample_qaoa(out, layers=2, angles="ramp", sampler=service, seed=1).report
    (circuit,) = service.circuits
    assert max(error_rates(circuit, backend)) < 0.5
    assert report["error_free_share"] == pytest.approx(error_free_share(circuit, backend))
    assert report["best_probability"] > 1.2 * report["random_probability"]
    if form == "line":
        two_qubit = [c.size(lambda step: len(step.qubits) == 2) for c in (circuit, out.qaoa(2))]
        assert two_qubit[0] <= two_qubit[1]


def test_a_circuit_wider_than_the_working_part_is_refused_unpaid():
    service = IbmStandIn(machine("Sherbrooke"))
    out = qgcir.compile(qgcir.from_networkx(nx.path_graph(127), "max-cut"), "qiskit")
    with pytest.raises(qgcir.QgcError, match="127 qubits, and the working couplers"):
        sample_qaoa(out, angles="ramp", sampler=service)
    assert not service.jobs


def test_more_shots_than_a_circuit_may_have_are_split_within_the_job():
    service, out = IbmStandIn(machine()), qgcir.compile(TRIANGLE, "qiskit")
    with pytest.warns(qgcir.QgcWarning, match="1 submission and 250,000 shots, or about 89.5 s"):
        run = sample_qaoa(out, angles="ramp", shots=250_000, sampler=service)
    assert (run.report["shots"], len(service.jobs), service.billed) == (250_000, 1, 89.5)
    with pytest.raises(qgcir.QgcError, match="more than the sampler takes"):
        sample_qaoa(out, angles="ramp", shots=10**7 + 1, sampler=service)


def test_rzz_is_not_sent_to_be_twirled():
    backend = GenericBackendV2(3, ["cz", "rzz", "rz", "rx", "sx", "x"], seed=1)
    service, out = IbmStandIn(backend), qgcir.compile(TRIANGLE, "qiskit", device=backend)
    service.options = SimpleNamespace(twirling=SimpleNamespace(enable_gates=True))
    with pytest.raises(qgcir.QgcError, match="cannot twirl"):
        sample_qaoa(out, angles="ramp", sampler=service)
    assert not service.jobs


def test_layers_suit_the_noise_and_too_many_draw_a_warning():
    def run(problem, layers):
        out, service = qgcir.compile(problem, "qiskit"), IbmStandIn(machine())
        return sample_qaoa(out, layers=layers, angles="ramp", sampler=service, seed=1).report

    dense = qgcir.from_networkx(nx.complete_graph(12), "max-cut")
    assert run(dense, "auto")["layers"] <= 2 < 4 <= run(RING, "auto")["layers"]
    with pytest.warns(qgcir.QgcWarning, match="mostly noise"):
        assert run(dense, 12)["error_free_share"] < 0.001
    with pytest.raises(qgcir.QgcError, match="needs error rates"):
        sample_qaoa(qgcir.compile(RING, "qiskit", device="line:12", effort=1), layers="auto")


def test_the_command_counts_errors_on_the_circuit_that_it_writes(qgcc):
    def run(rate, layers):
        rows = (f"{qubit},{qubit + 1},{rate}" for qubit in range(5))
        Path("chip.csv").write_text("\n".join(["source,target,error", *rows]))
        flags = "--device chip.csv --effort 1 -o c.qasm --angles auto --json --layers"
        return qgcc("g.qgp", *flags.split(), layers)

    Path("g.qgp").write_text("graph cycle(5); labels <= 2; on edges { alpha = 1 }")
    report = run(0.01, "auto").json
    noise, gates = report["noise"], Path("c.qasm").read_text().count("\ncx ")
    assert noise["layers"] == noise["best_layers"] == len(report["angles"]["beta"]) > 1
    assert noise["error_free_share"] == pytest.approx(0.99**gates, rel=0.05)
    assert run(0.1, "auto").json["noise"]["layers"] == 1
    assert "mostly noise" in run(0.1, 9).err
