"""With an unknown number of parts, solving starts with few labels."""

from pathlib import Path

import networkx as nx
import pytest
from dwave.samplers import SimulatedAnnealingSampler

import qgcir

ALONE = {"polish": False, "heuristic": False, "reads": 20, "sweeps": 200}


def caves(count, size):
    """Cliques with nothing between them, which are the best parts: Q = 1 - 1 / count."""
    return nx.caveman_graph(count, size)


def offered(sampling):
    return [entry["labels"] for entry in sampling["rounds"]]


@pytest.mark.parametrize(("count", "labels"), [(3, [2, 4]), (5, [2, 4, 8])])
def test_labels_double_until_some_stay_unused(count, labels):
    problem = qgcir.from_networkx(caves(count, 20 // count), "modularity")
    answer = qgcir.solve(problem, **ALONE | {"reads": 100, "sweeps": 1000})
    assert offered(answer.sampling) == labels
    assert answer.objective == pytest.approx(1 / count - 1)
    assert answer.found_by == "sampler"


def test_a_ground_state_with_few_labels_is_not_called_optimal():
    problem = qgcir.parse("on pairs { alpha = 1 }; on edges { alpha = -2 }", graph=caves(11, 2))
    answer = qgcir.solve(problem, SimulatedAnnealingSampler(), **ALONE)
    assert offered(answer.sampling) == [4]
    assert not answer.optimal
    assert answer.lower_bound == -11


def test_a_sampler_that_may_cost_money_gets_one_model_unless_told_otherwise():
    problem = qgcir.from_networkx(caves(6, 3), "modularity")
    with pytest.warns(qgcir.QgcWarning, match="only 4 labels"):
        answer = qgcir.solve(problem, SimulatedAnnealingSampler(), reads=5)
    assert offered(answer.sampling) == [4]
    assert (answer.labels_used, answer.found_by) == (6, "polish")
    grown = qgcir.solve(problem, SimulatedAnnealingSampler(), recompile=True, **ALONE)
    assert offered(grown.sampling)[:2] == [2, 4]


def test_the_first_model_has_room_for_the_rules_and_sizes():
    spec = "size <= 3; on edges { alpha = -1 }"
    answer = qgcir.solve(qgcir.parse(spec, graph=caves(7, 3)), reads=5, sweeps=50)
    assert offered(answer.sampling)[0] == 7
    assert answer.objective == -21


@pytest.mark.parametrize("options", [{"opt": 0}, {"bound": "none"}, {"weights": {"auxiliary": 9}}])
def test_a_model_that_the_user_shaped_is_sampled_as_it_is(options):
    out = qgcir.compile(qgcir.from_networkx(caves(3, 4), "modularity"), **options)
    assert offered(out.solve(**ALONE).sampling) == [out.report["labels"]]


def run(qgcc, graph, *flags):
    nx.write_edgelist(graph, "g.txt", data=False)
    effort = ("--reads", 2, "--sweeps", 10, "--no-polish")
    done = qgcc("g.txt", "--problem", "modularity", "--solve", "--json", *effort, *flags)
    assert done.status == 0, done.err
    return done.json, sorted(path.name for path in Path().glob("*.bqm*"))


def test_a_large_model_is_written_only_on_request(qgcc):
    report, files = run(qgcc, caves(10, 5))
    assert (files, report["output"], report["guarantee"]) == ([], None, "feasible")
    assert report["labels"] == offered(report["sampling"])[-1] < 20
    report, files = run(qgcc, caves(10, 5), "-o", "whole.bqm")
    assert (files, report["guarantee"]) == (["whole.bqm", "whole.bqm.map.json"], "optimal")
    assert offered(report["sampling"])[0] == 2 < 40 < report["labels"]


def test_a_small_model_is_written_whole(qgcc):
    assert run(qgcc, caves(3, 4), "--no-save")[1] == []
    report, files = run(qgcc, caves(3, 4))
    assert (files, report["guarantee"]) == (["g.bqm", "g.bqm.map.json"], "optimal")
    assert offered(report["sampling"])[0] == 2


def test_the_warnings_of_a_grown_model_reach_the_report(qgcc):
    rows = [f"{v} {v + 1} {10**7 if v % 2 else -1}\n" for v in range(24)]
    Path("wide.txt").write_text("".join(rows))
    flags = "--problem correlation --solve --no-save --reads 2 --sweeps 5 --no-polish --json"
    report = qgcc("wide.txt", *flags.split()).json
    assert report["output"] is None
    assert "dynamic-range" in [found["code"] for found in report["warnings"]]
