import csv
import sys
from pathlib import Path

import networkx as nx
import pytest

import qgcir
from qgcir.bench import figures, runner, trial
from qgcir.bench.trial import run_trial
from qgcir.compiler.checking.partitions import brute_force

CUTS = ("bench", "--graphs", 2, "--vertices", 8, "--problem", "max-cut", "--no-cnots", "-o", "out")


@pytest.fixture(autouse=True)
def in_process(monkeypatch):
    monkeypatch.setattr(runner, "run_locally", lambda trials, _: (run_trial(t) for t in trials))


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(runner, "figures", lambda *_: {})


def results():
    with Path("out/results.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_baselines_are_rows_marked_as_classical_and_cp_sat_proves_the_targets(qgcc, monkeypatch):
    pytest.importorskip("ortools")
    legends, panel = [], figures._panel

    def noting(axes, *rest):
        panel(axes, *rest)
        legends.append(set(axes.get_legend_handles_labels()[1]))

    monkeypatch.setattr(figures, "_panel", noting)
    words = (*CUTS, "--config", "local,O1,cp-sat", "--reads", 5)
    run = qgcc(*words)
    assert "cp-sat (classical)  2 of 2" in run.out
    assert "2 of 2 proved optimal" in run.out
    assert {"local (classical)", "O1", "cp-sat (classical)"} <= legends[0]
    assert legends[-1] == {"O1"}
    for row in results():
        best = brute_force(qgcir.load(Path("out/graphs", row["graph"]), "max-cut"))
        assert (int(row["target"]), row["target_proved"]) == (best.objective, "True")
        assert row["classical"] == str(row["config"] != "O1")
        if row["config"] != "O1":
            assert (row["p_success"], row["reads"], row["time_source"]) == ("", "", "classical")
            assert 0 < float(row["tts"]) <= float(row["seconds"])
    monkeypatch.setattr(runner, "figures", lambda *_: {})
    again = qgcc(*words, "--json").json
    assert (again["resumed"], again["time_source"], again["targets_proved"]) == (6, "measured", 2)


def test_a_baseline_as_the_sampler_is_a_row_of_its_own(qgcc, no_figures):
    report = qgcc(*CUTS, "--sampler", "local", "--json").json
    assert [(row["config"], row["classical"]) for row in report["summary"]] == [("local", True)]
    assert report["targets_proved"] == 0


def test_a_baseline_that_misses_the_target_is_censored(qgcc, no_figures):
    Path("known.csv").write_text("graph,objective\ng0000-n8.col,-99\n")
    qgcc(*CUTS, "--config", "brief=--sampler local --time-limit 0.2", "--known", "known.csv")
    row = results()[0]
    assert (row["tts"], row["censored"], row["target_proved"]) == ("", "True", "False")
    assert float(row["censor_time"]) >= 0.2
    other = qgcc(*CUTS, "--config", "brief=--sampler local --time-limit 1")
    assert "differs in: baselines.brief.time_limit" in other.err


@pytest.mark.parametrize(
    "flags",
    [
        "--sampler nothing",
        "--time-limit 1",
        "--sampler local --decompose",
        "--sampler local --no-polish",
        "--sampler cp-sat --encoding log",
    ],
)
def test_flags_that_a_configuration_cannot_use_are_refused(qgcc, flags):
    run = qgcc(*CUTS, "--config", f"mine={flags}")
    assert (run.status, "in the configuration `mine`" in run.err) == (2, True)


def test_a_missing_or_tools_is_refused_before_the_folder_is_made(qgcc, monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    assert "[cp-sat]" in qgcc(*CUTS, "--config", "cp-sat").err
    assert not Path("out").exists()


def test_files_are_read_in_the_given_character_set(qgcc, no_figures):
    Path("graphs").mkdir()
    graph = nx.cycle_graph(["表", "能", "あ"])
    Path("graphs/ring.txt").write_bytes(
        "\n".join(nx.generate_edgelist(graph, data=False)).encode("shift_jis")
    )
    words = ("bench", "graphs", "-o", "out", "--config", "local")
    assert qgcc(*words, "--charset", "nonesuch").status
    run = qgcc(*words, "--charset", "shift_jis")
    assert (run.status, run.err, results()[0]["target"]) == (0, "", "3")


def test_a_baselines_clock_starts_after_one_rehearsal(qgcc, no_figures, monkeypatch):
    loaded, solve = [], trial.BaselineRun.solve

    def noting(run):
        loaded.append(trial._warm_up.cache_info().currsize)
        return solve(run)

    trial._warm_up.cache_clear()
    monkeypatch.setattr(trial.BaselineRun, "solve", noting)
    assert qgcc(*CUTS, "--config", "local").status == 0
    assert loaded == [0, 1, 1]


def test_a_study_compares_tuned_with_proved(qgcc, no_figures, monkeypatch):
    monkeypatch.setattr("qgcir.solving.tuning.pilots.AnnealingPilot.budget", 2e7)
    monkeypatch.setattr("qgcir.solving.tuning.pilots.AnnealingPilot._MOST_READS", 20)
    words = "--graphs 1 --vertices 20 --problem balanced-cut --labels 4 --reads 20 --no-cnots"
    qgcc("bench", *words.split(), "--config", "O2,tuned", "-o", "out")
    success = {row["config"]: float(row["p_success"]) for row in results()}
    assert success["tuned"] > success["O2"]
