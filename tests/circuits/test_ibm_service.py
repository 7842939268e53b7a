"""Runs on a stand-in for IBM's service: working couplers, noise, limits and the price."""

import json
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


ALONE = {"polish": False, "heuristic": False, "seed": 1}
CUT = qgcir.from_networkx(nx.random_regular_graph(3, 30, 1), "max-cut")
ROUNDS = {"decompose": True, "decompose_size": 4, "reads": 400, **ALONE}


def test_a_whole_run_keeps_to_its_budget():
    service, out = IbmStandIn(machine("ManilaV2")), qgcir.compile(TRIANGLE, "qiskit")
    with pytest.raises(qgcir.QgcError, match="the budget leaves 1 s"):
        out.solve(service, budget=1, **ALONE)
    report = out.solve(service, reads=10_000, budget=2.7, **ALONE).sampling
    assert (report["reads"], report["stopped"], len(service.jobs)) == (2000, "budget", 1)
    assert report["bill"]["spent_seconds"] == service.billed == pytest.approx(2.7)


def test_rounds_fill_few_jobs_within_the_budget_and_outlive_a_lost_connection(qgcc):
    service = IbmStandIn(machine("ManilaV2"), failures={1: ConnectionError})
    with pytest.warns(qgcir.QgcWarning, match="3 submissions and 60 reads, or about 6.02 s"):
        answer = qgcir.solve(CUT, service, budget=7, save_reads="run", **ROUNDS)
    assert (len(service.jobs), len(service.circuits), service.billed <= 7) == (3, 6, True)
    lines = map(json.loads, Path("run.reads-1.jsonl").read_text().splitlines())
    logged = [line["job_id"] for line in lines if "job_id" in line]
    assert logged == answer.sampling["decomposition"]["job_ids"] == ["job-0", "job-1", "job-2"]
    again = qgcc("decode", "run.reads-1.jsonl.map.json", "run.reads-1.jsonl", "--json").json
    assert (again["solution"]["objective"], again["sampling"]["reads"]) == (answer.objective, 60)


def test_shots_outlive_ctrl_c_and_a_full_disk(qgcc, monkeypatch):
    service = IbmStandIn(machine("ManilaV2"), failures={1: KeyboardInterrupt})
    report = qgcir.solve(CUT, service, save_reads="run", **ROUNDS).sampling
    assert (report["stopped"], report["reads"], len(service.jobs)) == ("interrupted", 40, 2)
    assert "job-1" in Path("run.reads-1.jsonl").read_text()

    def refuse(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", refuse)
    service = IbmStandIn(machine("ManilaV2"))
    with pytest.warns(qgcir.QgcWarning, match="job-0 count for the answer"):
        answer = qgcir.solve(CUT, service, save_reads="full", **ROUNDS)
    assert (answer.found_by, len(service.jobs)) == ("sampler", 1)


def test_models_shrink_until_the_errors_allow_them():
    def size(density):
        problem = qgcir.from_networkx(nx.gnp_random_graph(30, density, 1), "max-cut")
        answer = qgcir.solve(
            problem, IbmStandIn(machine("Sherbrooke")), decompose=True, reads=1, **ALONE
        )
        return answer.sampling["decomposition"]["size"]

    assert size(0.9) < size(0.1) == 14
