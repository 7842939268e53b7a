import csv
import fcntl
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from checkout import environment

import qgcir
from qgcir.bench import runner
from qgcir.bench.journal import Journal
from qgcir.bench.trial import run_trial
from qgcir.bench.workers import run_locally
from qgcir.solving.annealing.hardware import ideal_hardware
from qgcir.solving.annealing.mock import mock_qpu

STUDY = (
    *("bench", "--graphs", 6, "--vertices", "5,7", "--reads", 20, "--sweeps", 100),
    *("--config", "O0-one-hot,O1-log", "--config", "mine=-O2 --encoding one-hot"),
    *("--embed", "zephyr", "--embed-size", 3, "--no-embed-cache"),
)
ONE = ("bench", "--graphs", 1, "--vertices", 4, "--config", "O1", "--reads", 10, "-o", "out")
TIMINGS = ("tts", "censor_time", "read_seconds")


def results(folder):
    with Path(folder, "results.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def untimed(folder):
    return [{key: row[key] for key in row if key not in TIMINGS} for row in results(folder)]


def command(*words):
    words = [sys.executable, "-m", "qgcir", *map(str, words)]
    return subprocess.Popen(words, env=environment(), stdout=subprocess.DEVNULL)


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    assert command(*STUDY, "-o", folder, "-j", 2).wait() == 0
    return folder


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(runner, "figures", lambda *_: {})


@pytest.fixture
def in_process(monkeypatch, no_figures):
    monkeypatch.setattr(runner, "run_locally", lambda trials, _: (run_trial(t) for t in trials))


def test_a_study_leaves_its_table_settings_and_figures(local):
    rows = results(local)
    assert len({(row["graph"], row["config"]) for row in rows}) == len(rows) == 18
    assert not any(row["error"] for row in rows)
    for row in rows[::3]:
        size, edges, labels = (int(row[key]) for key in ("vertices", "edges", "labels"))
        assert int(row["variables"]) == (size + 1) * labels <= int(row["physical_qubits"])
        assert int(row["cnots"]) == labels * (size * (labels + 1) + 2 * edges)
        assert row["time_source"] == "measured"
    settings = json.loads((local / "study.json").read_text())
    assert settings["study"]["configs"]["mine"]["encoding"] == "one-hot"
    assert settings["versions"]["qgcir"] == qgcir.__version__
    pictures = {path.stem for path in local.glob("*.png")}
    assert pictures == {"tts", "logical_qubits", "physical_qubits", "chains", "cnots"}


def test_a_killed_study_resumes_without_repeating_or_losing_a_row(qgcc, local, in_process):
    journal, process = Path("out/rows.jsonl"), command(*STUDY, "-o", "out", "-j", 1)
    while process.poll() is None and not (journal.exists() and journal.stat().st_size):
        time.sleep(0.005)
    process.kill()
    process.wait()
    before = journal.read_bytes()
    journal.write_bytes(before + b'{"graph": "half a li')
    report = qgcc(*STUDY, "-o", "out", "--json").json
    assert 0 < report["resumed"] == before.count(b"\n") < 18
    assert journal.read_bytes().startswith(before)
    assert journal.read_bytes().count(b"\n") == 18
    assert untimed("out") == untimed(local)


def test_dask_agrees_with_local_processes_though_a_worker_dies(
    qgcc, local, monkeypatch, no_figures
):
    from distributed import Client, LocalCluster

    add, loopback = Journal.add, "127.0.0.1:0"

    def add_and_kill(journal, row):
        add(journal, row)
        if len(journal.rows) == 3:
            os.kill(victim, signal.SIGKILL)

    monkeypatch.setattr(Journal, "add", add_and_kill)
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=loopback,
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        with Client(cluster) as client:
            victim = min(client.run(os.getpid).values())
        run = qgcc(*STUDY, "-o", "out", "--scheduler", cluster.scheduler_address)
        with Client(cluster) as client:
            assert victim not in client.run(os.getpid, on_error="ignore").values()
    assert run.status == 0
    assert untimed("out") == untimed(local)


def test_a_trial_that_kills_its_process_becomes_a_row():
    class Deadly(SimpleNamespace):
        def __reduce__(self):
            return os._exit, (1,)

    trials = [Deadly(died_row=lambda name=name: {"graph": name, "error": "died"}) for name in "ab"]
    rows = list(run_locally(trials, 2))
    assert sorted(row["graph"] for row in rows) == ["a", "b"]
    assert all("died" in row["error"] for row in rows)


def test_a_folder_with_a_bad_file_and_known_optima(qgcc, in_process):
    Path("in").mkdir()
    Path("in/=triangle.txt").write_text("a b\nb c\nc a\n")
    Path("in/square.txt").write_text("a b\nb c\nc d\nd a\n")
    Path("in/bad.col").write_text("p edge 2 1\ne 1 9\n")
    Path("in/README.md").write_text("not a graph")
    Path("in/known.csv").write_text("graph,objective\nsquare.txt,-5\n")
    flags = ("--problem", "max-cut", "--config", "O1", "--known", "in/known.csv")
    for resumed in (0, 3):
        assert qgcc("bench", "in", *flags, "-o", "in/out", "--json").json["resumed"] == resumed
    triangle, bad, square = results("in/out")
    assert (triangle["graph"], triangle["target"]) == ("'=triangle.txt", "-2")
    assert (bad["status"], "9" in bad["error"]) == ("failed", True)
    assert (square["best_objective"], square["p_success"], square["tts"]) == ("-4", "0.0", "")
    Path("in/square.txt").write_text("a b\n")
    assert "square.txt" in qgcc("bench", "in", *flags, "-o", "in/out").err


def test_a_broken_file_is_located_and_can_be_mended_or_removed(qgcc, in_process):
    Path("in").mkdir()
    Path("in/good.txt").write_text("a b\n")
    for name in ("mended.col", "removed.col"):
        Path("in", name).write_text("p edge 2 1\ne 1 9\n")
    words = ("bench", "in", "--config", "O1", "--reads", 5, "-o", "out", "--json")
    assert qgcc(*words).json["failed"] == 2
    assert results("out")[1]["error"].startswith("in/mended.col:2:5: ")
    Path("in/mended.col").write_text("p edge 2 1\ne 1 2\n")
    Path("in/removed.col").unlink()
    for resumed in (1, 2):
        report = qgcc(*words).json
        assert (report["rows"], report["resumed"], report["failed"]) == (2, resumed, 0)
    Path("in/mended.col").unlink()
    assert "mended.col" in qgcc(*words).err


def test_files_load_as_they_do_for_the_compiler(qgcc, in_process):
    Path("in").mkdir()
    Path("in/loop.txt").write_text("a b\nb b\n")
    Path("in/SPEC.QGP").write_text("graph { a -- b }; on edges { alpha = 1 }")
    run = qgcc("bench", "in", "--problem", "max-cut", "--config", "O1,O2", "--reads", 5, "--json")
    assert (run.json["failed"], run.err.count("warning[self-loop]")) == (0, 1)


def test_a_qpu_study_takes_its_times_from_the_timing_fields(qgcc, in_process, monkeypatch):
    def no_token():
        raise ValueError("API token not defined")

    monkeypatch.setattr("dwave.system.DWaveSampler", no_token)
    assert "no-token" in qgcc(*ONE, "--sampler", "qpu").err
    assert results("out") == []
    monkeypatch.setattr(
        "dwave.system.DWaveSampler", lambda **_: mock_qpu(ideal_hardware("zephyr", 2))
    )
    assert qgcc(*ONE, "--sampler", "qpu").status == 0
    (row,) = results("out")
    assert float(row["read_seconds"]) == pytest.approx((20 + 41.54 + 20.54) * 1e-6)
    assert (float(row["programming_seconds"]), row["time_source"]) == (
        pytest.approx(8468.2e-6),
        "mock",
    )
    assert len(list(Path("out/reads").glob("*.jsonl"))) == 1


def test_failed_rows_run_again_only_on_request(qgcc, in_process):
    assert qgcc(*ONE, "--max-terms", 1).status == 1
    assert "limit" in results("out")[0]["error"]
    assert qgcc(*ONE).status == 1
    assert qgcc(*ONE, "--retry-failed").status == 0


def test_another_study_or_other_files_are_never_overwritten(qgcc, in_process):
    qgcc(*ONE)
    before = Path("out/results.csv").read_bytes()
    assert "settings.reads" in qgcc(*ONE, "--reads", 11).err
    Path("out/study.json").unlink()
    assert "holds no study" in qgcc(*ONE).err
    assert Path("out/results.csv").read_bytes() == before


def test_two_runs_cannot_share_a_folder(qgcc, in_process):
    qgcc(*ONE)
    with Path("out/rows.jsonl").open() as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert "another run" in qgcc(*ONE).err


def test_an_absent_scheduler_is_named(qgcc, monkeypatch):
    def absent(*_, **__):
        raise OSError("timed out")

    monkeypatch.setattr("distributed.Client", absent)
    assert "no Dask scheduler answers at nowhere" in qgcc(*ONE, "--scheduler", "nowhere").err


def test_a_missing_extra_is_named(qgcc, monkeypatch):
    monkeypatch.setitem(sys.modules, "lifelines", None)
    assert ".[bench]" in qgcc(*ONE).err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "flags",
    [
        ("--config", "O3"),
        ("--config", "O1,O1"),
        ("--config", "x=--nonsense"),
        ("--config", "x=-p nonsense"),
        ("--config", "x=--add-pass nonsense@encode"),
        ("--config", "x=--weight rule=heavy"),
        ("--config", "x=--time-passes"),
        ("--vertices", "9-4"),
        ("--density", "0.2-2"),
        ("somewhere", "--graphs", 3),
    ],
)
def test_bad_usage(qgcc, flags):
    assert qgcc("bench", "-o", "out", *flags).status == 2
    assert not Path("out").exists()


def test_a_study_resumes_though_it_predates_an_option(qgcc, in_process):
    qgcc(*ONE)
    stored = json.loads(Path("out/study.json").read_text())
    del stored["study"]["configs"]["O1"]["ancillas"], stored["study"]["settings"]["sweeps"]
    Path("out/study.json").write_text(json.dumps(stored))
    assert "settings.sweeps" in qgcc(*ONE, "--sweeps", 7).err
    assert qgcc(*ONE, "--json").json["resumed"] == 1
