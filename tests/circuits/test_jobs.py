"""Jobs on Qiskit's samplers: what becomes of their shots, and the forms in which those decode."""

import json
import os
import warnings
from pathlib import Path

import networkx as nx
import pytest
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.primitives import BaseSamplerV2, StatevectorSampler
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2 as AerSampler
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qgcir
from qgcir.solving.qaoa import sample_qaoa

GRAPH = nx.Graph()
GRAPH.add_weighted_edges_from([("a", "b", 8), ("b", "c", 1), ("a", "c", 2)])
# Vertex a alone is cut off, by the weights 8 and 2. Read backward it would be c, for 3.
CUT = qgcir.compile(qgcir.from_networkx(GRAPH, "max-cut"), "qiskit")


def a_alone():
    circuit = QuantumCircuit(3)
    circuit.x(0)
    circuit.measure_all()
    return circuit


class Service(BaseSamplerV2):
    """A paid sampler and its job in one. The first wait for the result ends in `failure`."""

    def __init__(self, failure=None, finished=False, cancels=True):
        self.failure, self.finished, self.cancels = failure, finished, cancels
        self.cancelled = False

    def run(self, pubs, *, shots=None):
        self.shots = shots
        return self

    def job_id(self):
        return "job-17"

    def done(self):
        return self.finished

    def cancel(self):
        if not self.cancels:
            raise ConnectionError
        self.cancelled = True

    def result(self):
        if failure := self.failure:
            self.failure = None
            raise failure
        return StatevectorSampler().run([a_alone()], shots=self.shots).result()


def saved_objective(qgcc, prefix="qgcir"):
    reads = f"{prefix}.reads-1.jsonl"
    assert json.loads(Path(reads).read_text())["job_id"] == "job-17"
    return qgcc("decode", f"{reads}.map.json", reads, "--json").json["solution"]["objective"]


def test_ctrl_c_cancels_the_job_and_keeps_the_best_so_far(qgcc):
    service = Service(KeyboardInterrupt)
    with pytest.warns(qgcir.QgcWarning, match="job-17 was cancelled"):
        answer = CUT.solve(service)
    assert (service.cancelled, answer.sampling["stopped"]) == (True, "interrupted")
    assert os.listdir() == []


def test_ctrl_c_saves_a_job_that_has_finished(qgcc):
    shown = pytest.warns(qgcir.QgcWarning, match="job-17 had finished.*qgcc decode")
    with shown, pytest.raises(KeyboardInterrupt):
        sample_qaoa(CUT, sampler=Service(KeyboardInterrupt, finished=True))
    assert saved_objective(qgcc) == -10


def test_a_job_that_is_out_of_reach_is_named(qgcc):
    shown = pytest.warns(qgcir.QgcWarning, match="job-17 could not be cancelled")
    with shown, pytest.raises(KeyboardInterrupt):
        sample_qaoa(CUT, sampler=Service(KeyboardInterrupt, cancels=False))
    with pytest.raises(qgcir.QgcError, match="job-17"):
        sample_qaoa(CUT, sampler=Service(ConnectionError))


def test_shots_outlive_a_later_failure(qgcc, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr("qgcir.solving.qaoa.sampling.share_of_shots", fail)
    with pytest.raises(MemoryError):
        CUT.solve(Service(), save_reads="mine")
    assert saved_objective(qgcc, "mine") == -10


def test_nothing_is_submitted_if_its_shots_could_not_be_saved(qgcc):
    service = Service()
    with pytest.raises(qgcir.QgcError, match="cannot save"):
        sample_qaoa(CUT, sampler=service, save_reads="missing/run")
    assert not hasattr(service, "shots")


def test_aer_runs_with_the_gates_and_noise_of_a_fake_backend(qgcc):
    run = sample_qaoa(CUT, sampler=AerSampler.from_backend(FakeManilaV2(), seed=1), shots=200)
    noiseless = sample_qaoa(CUT).report["best_probability"]
    assert run.report["random_probability"] < run.report["best_probability"] < noiseless + 0.1
    assert (run.report["simulated"], os.listdir()) == (True, [])


def test_every_part_of_a_result_decodes():
    result = StatevectorSampler().run([a_alone(), a_alone()], shots=4).result()
    of_a_backend = AerSimulator().run([a_alone(), a_alone()], shots=4).result()
    for form in (result, result[0], result[0].data, result[0].data.meas, of_a_backend):
        assert CUT.decode(form).objective == -10


def test_a_result_with_several_registers_must_name_ours():
    circuit = a_alone()
    circuit.add_register(ClassicalRegister(2, "flags"))
    assert CUT.decode(StatevectorSampler().run([circuit]).result()).objective == -10
    unnamed = QuantumCircuit(*circuit.qregs, ClassicalRegister(3), ClassicalRegister(2))
    unnamed.measure(0, 0)
    with pytest.raises(qgcir.QgcError, match="2 registers"):
        CUT.decode(StatevectorSampler().run([unnamed]).result())


@pytest.mark.parametrize("counts", [{1: 4}, {1: 1}, {0: 5, 1: 2, 2: 1}, {1: 1, 5: 1, 6: 1}])
def test_integer_counts_are_told_what_to_pass(counts):
    with pytest.raises(qgcir.QgcError, match=r"get_int_counts.*get_counts"):
        CUT.decode(counts)


def test_bit_strings_keep_their_order_with_a_warning_if_they_look_mirrored(qgcc):
    strings = StatevectorSampler().run([a_alone()], shots=4).result()[0].data.meas.get_bitstrings()
    with pytest.warns(qgcir.QgcWarning, match="get_bitstrings"):
        assert CUT.decode(strings).objective == -3
    with warnings.catch_warnings(action="error"):
        assert CUT.decode(["100", "100"]).objective == -10
    CUT.save("cut.qpy")
    for text in ("\n".join(strings), json.dumps(strings)):
        Path("shots").write_text(text)
        assert "get_bitstrings" in qgcc("decode", "cut.qpy.map.json", "shots").err
