"""`qgcc bench` with whole and decomposed runs side by side."""

import csv
from pathlib import Path

import networkx as nx
import pytest

STUDY = ("bench", "graphs", "-j", 1, "--problem", "max-cut", "--reads", 20, "--no-cnots")


@pytest.fixture(autouse=True)
def _graphs(qgcc):
    Path("graphs").mkdir()
    nx.write_edgelist(nx.petersen_graph(), "graphs/petersen.txt", data=False)


def test_a_study_compares_them_and_resumes(qgcc):
    words = (*STUDY, "--sampler", "mock", "--embed-size", 3, "--config", "O2,decomposed", "--json")
    words += ("--config", "tiny=--decompose --decompose-size 4")
    assert qgcc(*words).json["failed"] == 0
    with Path("study/results.csv").open() as file:
        whole, decomposed, tiny = csv.DictReader(file)
    assert whole["target"] == decomposed["best_objective"] == "-12"
    assert (decomposed["p_success"], decomposed["submissions"]) == ("", "20")
    assert 0 < float(decomposed["tts"]) < float(decomposed["censor_time"])
    assert (decomposed["variables"], tiny["variables"]) == ("10", "4")
    assert qgcc(*words).json["resumed"] == 3
    assert "differs in" in qgcc(*words[:-1], "tiny=--decompose --decompose-size 5").err


@pytest.mark.parametrize("flags", ["--decompose --encoding log", "--decompose-size 4"])
def test_a_flag_without_effect_is_refused(qgcc, flags):
    assert qgcc(*STUDY, "--config", f"mine={flags}").status == 2
