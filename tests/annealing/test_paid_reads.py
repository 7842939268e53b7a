"""No read is lost to Ctrl-C, a dropped connection, a full disk or a later failure."""

import os
import signal
import threading
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import dimod
import networkx as nx
import pytest
from dwave.preprocessing import SpinReversalTransformComposite
from dwave.system import EmbeddingComposite
from dwave.system.testing import MockDWaveSampler
from leap import Problem, cancelled, connection_drops, fill_disk, press_ctrl_c, too_late

import qgcir
from qgcir.solving.paid import job

SOLVE = ("c5.txt", "--solve", "--sampler", "qpu", "--no-polish", "--no-heuristic", "--json")


def passes_the_interrupt_on(problem):
    if not problem.cancelled.is_set():
        raise KeyboardInterrupt


class Leap(MockDWaveSampler):
    """Takes 40 reads at a time. The second problem meets `fate`."""

    def __init__(self):
        super().__init__(topology_type="zephyr", properties={"num_reads_range": [1, 40]})
        self.client = SimpleNamespace()
        self.problems, self.fate, self.closed = {}, lambda _: None, False

    def sample(self, bqm, **options):
        name = f"id-{len(self.problems) + 1}"
        reads = super().sample(bqm, **options)
        reads.info["problem_id"] = name
        self.problems[name] = Problem(name, reads, self.fate if name == "id-2" else lambda _: None)
        return dimod.SampleSet.from_future(self.problems[name])

    def close(self):
        self.closed = True


@pytest.fixture
def leap(qgcc, monkeypatch):
    made = Leap()
    monkeypatch.setattr("dwave.system.DWaveSampler", lambda: made)
    nx.write_edgelist(nx.cycle_graph(5), "c5.txt", data=False)
    # A shell starts background jobs with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield made
    signal.signal(signal.SIGINT, before)


def reads_in(qgcc, path="c5.bqm.reads-1.jsonl"):
    return qgcc("decode", f"{path}.map.json", path, "--json").json["sampling"]["reads"]


@pytest.mark.parametrize(
    ("fate", "reads", "said"),
    [
        (too_late, 80, "had finished"),
        (passes_the_interrupt_on, 80, "had finished"),
        (cancelled, 40, "was cancelled"),
    ],
)
def test_ctrl_c_cancels_the_job_or_keeps_its_reads(qgcc, leap, fate, reads, said):
    leap.fate = fate
    run = qgcc(*SOLVE, "--reads", 200)
    assert (run.status, run.json["sampling"]["reads"], len(leap.problems)) == (130, reads, 2)
    assert f"problem id-2 {said}" in run.err
    assert reads_in(qgcc) == reads


@pytest.mark.parametrize("composite", [SpinReversalTransformComposite, EmbeddingComposite])
def test_ctrl_c_keeps_the_reads_under_a_composite(qgcc, leap, composite):
    leap.fate = too_late
    with pytest.warns(qgcir.QgcWarning, match="id-2 had finished"):
        answer = qgcir.compile(qgcir.load("c5.txt")).solve(composite(leap), reads=200)
    assert leap.problems["id-2"].cancelled.is_set()
    assert answer.sampling["reads"] == reads_in(qgcc, "qgcir.reads-1.jsonl") == 80


def test_ctrl_c_keeps_the_reads_of_a_hybrid_solver(qgcc, leap):
    def sample_cqm(cqm):
        reads = dimod.ExactCQMSolver().sample_cqm(cqm)
        return dimod.SampleSet.from_future(Problem("id-7", reads, too_late))

    model = qgcir.compile(qgcir.from_networkx(nx.path_graph(3), "max-cut"), "cqm")
    hybrid = SimpleNamespace(sample_cqm=sample_cqm, client=None)
    with pytest.warns(qgcir.QgcWarning, match="id-7 had finished"), suppress(KeyboardInterrupt):
        model.solve(hybrid)
    assert reads_in(qgcc, "qgcir.reads-1.jsonl") > 0


def test_a_job_that_hangs_is_named_and_left_and_may_still_deliver(qgcc, leap, monkeypatch):
    monkeypatch.setattr(job, "_SILENT_WAIT", 0)
    monkeypatch.setattr(job, "_LONGEST_WAIT", 0)
    finish, others = threading.Event(), set(threading.enumerate())
    leap.fate = lambda _: (press_ctrl_c(), finish.wait(30))
    run = qgcc(*SOLVE, "--reads", 200)
    assert (run.status, leap.closed) == (130, False)
    assert "problem id-2 may still run" in run.err
    finish.set()
    for thread in set(threading.enumerate()) - others:
        thread.join(2)
    assert reads_in(qgcc) == 80


def test_ctrl_c_cannot_cut_saving_short(qgcc, leap, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: (press_ctrl_c(), threading.Event().wait(0.2)))
    run = qgcc(*SOLVE, "--reads", 200)
    assert (run.status, run.json["sampling"]["reads"], reads_in(qgcc)) == (130, 40, 40)


def test_an_answer_is_fetched_again_after_the_connection_drops(qgcc, leap):
    leap.fate = connection_drops
    leap.client.retrieve_answer = lambda name: SimpleNamespace(sampleset=leap.problems[name].reads)
    assert qgcc(*SOLVE, "--reads", 120).status == 0
    assert (len(leap.problems), reads_in(qgcc)) == (3, 120)


def test_an_answer_that_stays_out_of_reach_is_named(qgcc, leap):
    leap.fate = leap.client.retrieve_answer = connection_drops
    run = qgcc(*SOLVE, "--reads", 120)
    assert (run.status, reads_in(qgcc)) == (1, 40)
    assert "problem id-2" in run.err


def test_the_log_moves_off_a_full_disk(qgcc, leap, monkeypatch):
    fill_disk(monkeypatch, lambda call: call == 2)
    run = qgcc(*SOLVE, "--reads", 120)
    saved = run.json["sampling"]["rounds"][0]["saved_reads"]
    assert "spare" in Path(saved).parts
    assert saved in run.err
    assert (run.status, reads_in(qgcc, saved), reads_in(qgcc)) == (0, 120, 40)


def test_reads_that_no_disk_takes_still_count_and_no_more_are_bought(qgcc, leap, monkeypatch):
    fill_disk(monkeypatch, lambda call: call >= 2)
    run = qgcc(*SOLVE, "--reads", 200)
    assert (run.json["sampling"]["reads"], len(leap.problems), reads_in(qgcc)) == (80, 2, 40)
    assert "No space left" in run.err
    assert "id-2" in run.err
    assert not list(Path("spare").iterdir())


@pytest.mark.parametrize(
    "step", ["qgcir.solving.annealing.submitter.unembed", "qgcir.solving.reads.Tally.add"]
)
def test_reads_outlive_a_later_step(qgcc, leap, monkeypatch, step):
    def fail(*_):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(step, fail)
        with pytest.warns(qgcir.QgcWarning, match="qgcc decode"), pytest.raises(MemoryError):
            qgcir.compile(qgcir.load("c5.txt")).solve("qpu", reads=30)
    assert reads_in(qgcc, "qgcir.reads-1.jsonl") == 30


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda reads: reads.truncate(0), "holds no reads"),
        (lambda reads: dimod.keep_variables(reads, list(reads.variables)[1:]), "does not cover"),
    ],
)
def test_a_useless_reply_gets_a_diagnostic(qgcc, leap, spoil, said):
    leap.fate = lambda problem: setattr(problem, "reads", spoil(problem.reads))
    run = qgcc(*SOLVE, "--reads", 120)
    assert (run.status, run.json["diagnostics"][0]["code"]) == (1, "qpu")
    assert f"problem id-2 {said}" in run.err
    assert reads_in(qgcc) == 40
