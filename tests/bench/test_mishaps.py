"""Outages, interrupts, lost clusters and locked files. Every QPU here is Ocean's mock."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
from checkout import environment
from dwave.cloud import exceptions

from qgcir.bench import runner, workers
from qgcir.bench.trial import run_trial
from qgcir.solving.annealing.hardware import ideal_hardware
from qgcir.solving.annealing.mock import mock_qpu

STUDY = ("bench", "--graphs", 3, "--vertices", 4, "--config", "O1", "--reads", 5, "-o", "out")
ON_QPU = (*STUDY, "--sampler", "qpu", "--no-cnots")


def column(name):
    with Path("out/results.csv").open(newline="") as file:
        return [row[name] for row in csv.DictReader(file)]


@pytest.fixture(autouse=True)
def _in_process(monkeypatch):
    monkeypatch.setattr(runner, "figures", lambda *_: {"tts.png": b"figure"})
    monkeypatch.setattr(runner, "run_locally", lambda trials, _: (run_trial(t) for t in trials))


@pytest.fixture
def leap(monkeypatch):
    """The first solver online is the default. `failures` maps a job's number to its error."""
    leap = SimpleNamespace(online=["east", "west"], jobs=[], failures={})

    def open_solver(solver=None):
        name = solver or leap.online[0]
        if name not in leap.online:
            raise exceptions.SolverNotFoundError
        device = mock_qpu(ideal_hardware("zephyr", 2))
        device.properties["chip_id"], sample = name, device.sample

        def submit(*args, **options):
            leap.jobs.append(name)
            if failure := leap.failures.get(len(leap.jobs)):
                raise failure
            return sample(*args, **options)

        device.sample = submit
        return device

    monkeypatch.setattr("dwave.system.DWaveSampler", open_solver)
    return leap


@pytest.mark.parametrize("outage", [exceptions.SolverOfflineError(), ConnectionError()])
def test_an_outage_stops_the_study_and_it_resumes_on_the_same_solver(qgcc, leap, outage):
    leap.failures[2] = outage
    assert "keeps to east" in qgcc(*ON_QPU).err
    leap.online = ["west"]
    assert "keeps to east" in qgcc(*ON_QPU).err
    assert column("status") == ["ok"]
    leap.online = ["west", "east"]
    assert qgcc(*ON_QPU, "--json").json["solver"] == "east"
    assert (column("solver"), column("status")) == (["east"] * 3, ["ok"] * 3)
    assert set(leap.jobs) == {json.loads(Path("out/study.json").read_text())["solver"]} == {"east"}
    leap.online = []
    assert qgcc(*ON_QPU).status == 0


def test_a_study_states_its_price_and_its_rows_share_the_budget(qgcc, leap):
    run = qgcc(*ON_QPU, "--reads", 1000, "--budget", 0.12)
    assert "3 rows will take 0.12 s of QPU access time" in run.err
    # Each row has 0.04 s, of which programming takes half, and a read about 0.4 ms.
    assert all(40 < int(reads) < 50 for reads in column("reads"))


def test_a_rejected_problem_fails_only_its_row(qgcc, leap):
    leap.failures[2] = exceptions.SolverFailureError("bad problem")
    assert qgcc(*ON_QPU).status == 0
    assert (column("solver"), column("status")) == (["east"] * 3, ["ok", "failed", "ok"])


def test_a_study_that_recorded_no_solver_resumes_with_a_warning(qgcc, leap):
    qgcc(*ON_QPU)
    for path in (Path("out/study.json"), Path("out/rows.jsonl")):
        stored, _ = json.JSONDecoder().raw_decode(path.read_text())
        del stored["solver"]
        path.write_text(json.dumps(stored) + "\n")
    assert "solver-unknown" in qgcc(*ON_QPU).err
    assert column("solver") == ["", "east", "east"]


def test_a_mistyped_solver_can_be_corrected_but_a_used_one_cannot_change(qgcc, leap):
    assert "no-solver" in qgcc(*ON_QPU, "--solver", "wets").err
    assert qgcc(*ON_QPU, "--solver", "west").status == 0
    assert "settings.solver" in qgcc(*ON_QPU, "--solver", "east").err
    assert qgcc(*ON_QPU, "--solver", "west", "--json").json["resumed"] == 3


@pytest.mark.parametrize(
    "flags", [("-D", "colour_cost=2"), ("-D", "color_cost=2+"), ("--known", "absent.csv")]
)
def test_a_typing_mistake_does_not_claim_the_folder(qgcc, flags):
    assert qgcc(*STUDY, *flags).status == 1
    assert not Path("out").exists()
    assert qgcc(*STUDY, "-D", "color_cost=2").status == 0


@pytest.mark.parametrize("name", ["results.csv", "summary.csv", "tts.png"])
def test_the_study_goes_on_while_a_file_is_open_elsewhere(qgcc, monkeypatch, name):
    move, locked = Path.replace, {name}

    def replace(source, target):
        if target.name in locked:
            raise PermissionError(13, "Access is denied")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    run = qgcc(*STUDY, "--json")
    assert (run.status, run.json["rows"], run.err.count(f"{name} is out of date")) == (0, 3, 1)
    written = {Path(file).name for file in run.json["files"]}
    assert written == {"results.csv", "summary.csv", "tts.png"} - locked
    locked.clear()
    assert qgcc(*STUDY, "--json").json["resumed"] == 3
    assert Path("out", name).exists()


@pytest.mark.parametrize(("platform", "expected"), [("win32", 61), ("linux", 64)])
def test_windows_gets_no_more_jobs_than_it_allows(monkeypatch, platform, expected):
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(workers, "_until_broken", lambda _, jobs, lost: [jobs])
    assert list(workers.run_locally([], 64)) == [expected]


@contextmanager
def started(*words, **options):
    """A Python process in a group of its own, whose standard error can be read."""
    options |= {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(
        [sys.executable, *map(str, words)], env=environment(), **options
    ) as child:
        try:
            yield child
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


# Workers import the main script too, so they get the same stand-in for a trial.
SLOW_JOBS = """
import time
from pathlib import Path
from types import SimpleNamespace
from qgcir.bench import workers

def job(trial):
    try:
        Path(f"{trial.seconds}.running").touch()
        time.sleep(100)
    except KeyboardInterrupt:
        time.sleep(trial.seconds)
        Path(f"{trial.seconds}.saved").touch()
        raise

workers.run_trial = job
if __name__ == "__main__":
    solver = SimpleNamespace(online=True)
    trials = [SimpleNamespace(solver=solver, seconds=seconds) for seconds in (0, 1)]
    try:
        list(workers.run_locally(trials, 2))
    except KeyboardInterrupt:
        pass
"""


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGINT), (os.killpg, signal.SIGTERM), (os.kill, signal.SIGKILL)],
)
def test_workers_get_to_save_their_jobs_when_the_study_ends(tmp_path, send, number):
    (tmp_path / "study.py").write_text(SLOW_JOBS)
    with started("study.py", cwd=tmp_path) as study:
        wait_until(lambda: len(list(tmp_path.glob("*.running"))) == 2)
        send(study.pid, number)
        # The pipe closes only when the workers have gone too.
        assert "Traceback" not in study.communicate(timeout=60)[1]
    assert sorted(path.name for path in tmp_path.glob("*.saved")) == ["0.saved", "1.saved"]


def test_a_scheduler_without_workers_is_reported_and_so_is_its_death(tmp_path):
    flags = ("--host", "127.0.0.1", "--port", 0, "--no-dashboard")
    flags += ("--dashboard-address", "127.0.0.1:0", "--scheduler-file", "at.json")
    with started("-m", "distributed.cli.dask_scheduler", *flags, cwd=tmp_path) as scheduler:
        file = tmp_path / "at.json"
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with started("-m", "qgcir", *STUDY, "--scheduler", address, cwd=tmp_path) as study:
            assert f"{address} has no workers" in study.stderr.readline()
            scheduler.kill()
            rest = study.communicate(timeout=90)[1]
    assert study.returncode == 1
    assert f"lost the connection to the Dask scheduler at {address}" in rest
    assert "Traceback" not in rest
