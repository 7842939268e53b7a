"""A start is where each solver begins, is never lost, and gets the credit that it is due."""

import dimod
import leap
import networkx as nx
import pytest
from dwave.preprocessing import SpinReversalTransformComposite
from dwave.samplers import SteepestDescentSampler
from dwave.system import EmbeddingComposite

import qgcir

# A ring is cut best by alternate labels, and the chord keeps that from meeting the lower bound.
GRAPH = nx.cycle_graph(16)
GRAPH.add_edge(0, 2)
CUT, BEST = qgcir.from_networkx(GRAPH, "max-cut"), [v % 2 for v in range(16)]
RAW = {"polish": False, "heuristic": False}
WAYS = [
    *({"sampler": name, "reads": 4} for name in ("sa", "tabu", "sqa", "random", "exact")),
    {"sampler": "mock", "reads": 4, "embed_size": 2},
    {"sampler": "sa", "decompose": True, "reads": 10},
    {"sampler": "local"},
    {"sampler": "cp-sat"},
]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(qgcc):
    pass


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_start_that_nothing_beats_is_the_answer_and_has_the_credit(way):
    answer = qgcir.solve(CUT, start=BEST, **way)
    assert (answer.objective, answer.found_by) == (-16, "start")
    assert list(answer.labels.values()) == BEST


@pytest.mark.parametrize("way", [WAYS[0], *WAYS[5:8]], ids=str)
def test_a_start_may_break_every_kind_of_rule(way):
    spec = "graph cycle(6); labels <= 3; size <= 3; on edges { require different }"
    problem = qgcir.parse(spec + "; on 0 -- 2 { require same }")
    answer = qgcir.solve(problem, start=[0, 0, 1, 2, 3, 4], **way)
    assert answer.feasible
    assert answer.found_by != "start"


@pytest.mark.parametrize(
    ("sampler", "settings", "method"),
    [
        ("sa", {"sweeps": 2}, "initial states"),
        ("sqa", {"sweeps": 20}, "initial states"),
        ("tabu", {"sweeps": 1}, "initial states"),
        (SteepestDescentSampler(), {}, "initial states"),
        ("mock", {"sweeps": 10, "embed_size": 3}, "reverse annealing"),
        ("mock", {"sweeps": 10, "embed_size": 3, "noise": 0.01}, "reverse annealing"),
    ],
)
def test_reads_too_short_to_find_an_optimum_keep_one(sampler, settings, method):
    graph = nx.grid_2d_graph(8, 8)
    problem, start = qgcir.from_networkx(graph, "max-cut"), {v: sum(v) % 2 for v in graph}
    cold, warm = (
        qgcir.solve(problem, sampler, reads=20, start=given, **settings, **RAW).sampling["rounds"][
            0
        ]
        for given in (None, start)
    )
    assert (cold.get("start"), warm["start"]) == (None, method)
    assert (warm["best_objective"], warm["hits"] >= 10) == (-112, True)


@pytest.mark.parametrize("wrap", [lambda qpu: qpu, EmbeddingComposite])
def test_a_qpu_anneals_in_reverse_from_a_state_of_the_starts_energy(wrap):
    qpu, out = leap.Qpu(), qgcir.compile(CUT)
    out.solve(wrap(qpu), start=BEST, reads=5, annealing_time=1)
    (call,) = qpu.client.calls
    spins = {qubit: 1 if value > 0 else -1 for qubit, value in call["initial_state"].items()}
    assert call["model"].energy(spins) == pytest.approx(-16)


def test_a_qpu_that_cannot_begin_at_the_start_says_so():
    qpu = leap.Qpu()
    with pytest.warns(qgcir.QgcWarning, match="cannot begin at the start"):
        answer = qgcir.solve(CUT, SpinReversalTransformComposite(qpu), start=BEST, reads=5)
    assert ("initial_state" in qpu.client.calls[0], answer.objective) == (False, -16)


def test_a_sampler_that_only_returns_its_state_gets_no_credit_for_presolve():
    problem = qgcir.parse("graph wheel(6); on edges { require different }; lambda = 1")
    answer = qgcir.solve(problem, dimod.IdentitySampler(), start=range(problem.size), **RAW)
    assert (answer.labels_used < problem.size, answer.found_by) == (True, "presolve")


def test_the_command_starts_from_a_file_and_names_a_fault_in_it(qgcc, tmp_path):
    nx.write_edgelist(GRAPH, "g.txt", data=False)
    words = ["solve", "g.txt", "--problem", "max-cut", "--start", "plan.csv"]
    rows = "vertex,label\n" + "".join(f"{v},{'ab'[v % 2]}\n" for v in GRAPH)
    (tmp_path / "plan.csv").write_text(rows)
    assert qgcc(*words, "--json").json["solution"]["found_by"] == "start"
    assert "only the start" in qgcc(*words).out
    (tmp_path / "plan.csv").write_text(rows + "99,a\n")
    assert "plan.csv:18" in qgcc(*words).err
