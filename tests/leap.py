"""Stand-ins for D-Wave's services, which enforce the documented limits and keep an account."""

import errno
import os
import signal
import tempfile
import threading
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import dimod
from dwave.cloud import exceptions
from dwave.cloud.solver import StructuredSolver
from dwave.cloud.testing.mocks import qpu_problem_timing_data
from dwave.samplers import SteepestDescentSampler
from dwave.system import LeapHybridCQMSampler, LeapHybridSampler
from dwave.system.testing import MockDWaveSampler


def press_ctrl_c():
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


class Problem:
    """Like Ocean's Future. `fate` runs while the result is awaited."""

    def __init__(self, name, reads, fate):
        self.id, self.reads, self.fate, self.cancelled = name, reads, fate, threading.Event()

    def cancel(self):
        self.cancelled.set()

    def result(self):
        self.fate(self)
        return self.reads


def too_late(problem):
    press_ctrl_c()
    problem.cancelled.wait(0.5)


def cancelled(problem):
    press_ctrl_c()
    assert problem.cancelled.wait(30)
    raise exceptions.CanceledFutureError


def connection_drops(problem):
    raise ConnectionError("reset by peer")


def fill_disk(monkeypatch, full):
    """Writes fail at the last moment, on the calls whose number is `full`."""
    calls = []

    def fsync(_):
        calls.append(None)
        if full(len(calls)):
            raise OSError(errno.ENOSPC, "No space left on device")

    Path("spare").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(Path("spare").resolve()))
    monkeypatch.setattr(os, "fsync", fsync)


class Account:
    """Stands for Ocean's client. `fates` says what befalls the problem of each number."""

    def __init__(self):
        self.seconds, self.calls, self.problems, self.fates = 0.0, [], {}, {}

    def accept(self, reads, seconds, **call):
        self.seconds += seconds
        self.calls.append(call)
        name = reads.info["problem_id"] = f"id-{len(self.calls)}"
        self.problems[name] = Problem(name, reads, self.fates.get(len(self.calls), lambda _: None))
        return dimod.SampleSet.from_future(self.problems[name])

    def retrieve_answer(self, name):
        reads = self.problems[name].reads
        return SimpleNamespace(id=name, sampleset=reads, result=lambda: reads)


class Qpu(MockDWaveSampler):
    """It bills `surcharge` times what Ocean's timing model predicts."""

    def __init__(self, surcharge=1.02, **properties):
        limits = {
            "chip_id": "Some_system",
            "problem_timing_data": qpu_problem_timing_data(),
            "problem_run_duration_range": [0, 1e6],
        }
        super().__init__(
            topology_type="zephyr", properties=limits | properties, parameter_warnings=False
        )
        self.client, self.surcharge = Account(), surcharge

    def sample(self, bqm, **options):
        limits, spins = self.properties, bqm.change_vartype("SPIN", inplace=False)
        time = StructuredSolver.estimate_qpu_access_time(self, len(bqm), **options)
        assert time <= limits["problem_run_duration_range"][1]
        assert 1 <= options["num_reads"] <= limits["num_reads_range"][1]
        if not options.get("auto_scale", True):
            assert all(-2 <= j <= 1 for j in spins.quadratic.values())
        if "initial_state" in options:
            schedule = options["anneal_schedule"]
            assert set(options["initial_state"]) == set(bqm.variables)
            assert "annealing_time" not in options
            assert schedule[0] == [0, 1] == [0, schedule[-1][1]]
            assert all(abs(b[1] - a[1]) <= (b[0] - a[0]) / 0.5 for a, b in pairwise(schedule))
        reads = super().sample(bqm, **options)
        reads.info["timing"]["qpu_access_time"] = time * self.surcharge
        return self.client.accept(reads, time * self.surcharge / 1e6, model=spins, **options)


def hybrid(kind, **properties):
    """Ocean's own sampler of this `kind` of model, over a solver that runs here."""
    sampler = object.__new__({"bqm": LeapHybridSampler, "cqm": LeapHybridCQMSampler}[kind])
    account = sampler.client = Account()

    def uploaded(file):
        file.seek(0)
        model = dimod.serialization.fileview.load(file)
        return SimpleNamespace(result=lambda: model)

    def run(model, time_limit):
        assert time_limit <= 3600 * sampler.properties["maximum_time_limit_hrs"]
        assert len(model.variables) <= sampler.properties["maximum_number_of_variables"]
        if kind == "cqm":
            reads = dimod.ExactCQMSolver().sample_cqm(model)
        else:
            reads = SteepestDescentSampler().sample(model, num_reads=20, seed=1).truncate(1)
        reads.info["charge_time"] = time_limit * 1e6
        call = {"time_limit": time_limit, "variables": len(model.variables)}
        return SimpleNamespace(sampleset=account.accept(reads, time_limit, **call))

    limits = {
        "category": "hybrid",
        "parameters": {"time_limit": ""},
        "minimum_time_limit": [[1, 3.0], [1024, 3.0], [4096, 10.0], [10000, 40.0]],
        "minimum_time_limit_s": 5,
        "maximum_time_limit_hrs": 24.0,
        **{
            f"maximum_number_of_{parts}": 10**5
            for parts in ("variables", "constraints", "biases", "quadratic_variables")
        },
    }
    sampler.solver = SimpleNamespace(
        properties=limits | properties,
        **{"upload_bqm": uploaded, "upload_problem": uploaded, f"sample_{kind}": run},
    )
    return sampler
