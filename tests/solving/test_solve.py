from collections import Counter
from pathlib import Path

import dimod
import networkx as nx
import pytest
from hypothesis import HealthCheck, given, settings
from oracles import decision, is_proper, optimum_of, value_of

import qgcir
from qgcir.solving.answer import Standing
from qgcir.solving.reads import Tally
from qgcir.solving.sampling.heuristic import Heuristic
from qgcir.testing.strategies import problems

RAW = {"polish": False, "heuristic": False}
QUICK = {"reads": 20, "sweeps": 200}


class Constant(dimod.Sampler):
    """Answers with all zeros."""

    parameters = properties = None

    def sample(self, bqm):
        return dimod.SampleSet.from_samples_bqm(dict.fromkeys(bqm.variables, 0), bqm)


def colouring(graph, **options):
    return qgcir.compile(qgcir.from_networkx(graph), **options)


@settings(max_examples=60, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(problems())
def test_answers_and_proofs_agree_with_enumeration(problem):
    optimum = optimum_of(problem)
    answer = qgcir.compile(problem, opt=2).solve(reads=2, sweeps=5)
    assert value_of(problem, list(answer.labels.values())) == optimum
    assert answer.feasible == (optimum is not None)
    if answer.feasible:
        assert answer.lower_bound <= answer.exact_objective == optimum
        assert not answer.infeasible
    assert answer.optimal == (answer.feasible and answer.lower_bound == optimum)


@pytest.mark.parametrize("sampler", ["sa", "tabu", "sqa", "exact", "mock"])
def test_each_sampler_colours_a_cycle_unaided_and_repeatably(sampler):
    model, graph = colouring(nx.cycle_graph(5)), nx.cycle_graph(5)
    first, second = (
        model.solve(sampler, seed=2**70, embed_size=2, **QUICK, **RAW) for _ in range(2)
    )
    assert is_proper(graph, first.labels)
    assert (first.objective, first.found_by, first.optimal) == (3, "sampler", True)
    assert (first, first.sampling["hits"]) == (second, second.sampling["hits"])


@pytest.mark.parametrize("sampler", ["sa", "tabu", "sqa", "exact", "mock"])
def test_a_model_without_terms_is_sampled(sampler):
    model = qgcir.compile(qgcir.parse("graph { a; b; c }; labels <= 2"))
    assert model.solve(sampler, embed_size=1, **QUICK, **RAW).objective == 0


@pytest.mark.parametrize("sampler", ["sa", "tabu", "sqa", "exact", "mock", "qpu"])
def test_what_presolve_solves_needs_no_sampler(qgcc, sampler):
    Path("g.txt").write_text("a b\nb c\n")
    flags = ("--embed", "zephyr", "--embed-size", 1, "--solution", "s.csv")
    report = qgcc("g.txt", "-O2", "--solve", "--sampler", sampler, *flags, "--json").json
    assert (report["variables"], report["embedding"]["physical_qubits"]) == (0, 0)
    assert (report["solution"]["found_by"], report["solution"]["optimal"]) == ("presolve", True)
    assert (report["solution"]["objective"], report["sampling"]["reads"]) == (2, 0)


@pytest.mark.parametrize(
    ("target", "flags"),
    [
        ("ising", ()),
        ("hubo", ()),
        ("hubo", ("--sampler", "exact")),
        ("hubo", ("-p", "tight-bounds,encode,ceiling")),
        ("qasm", ("--layers", 1)),
        ("qasm", ("--sampler", "sa")),
    ],
)
def test_every_kind_of_target_is_solved(qgcc, target, flags):
    Path("g.txt").write_text("a b\nb c\nc a\nc d\n")
    run = qgcc("g.txt", "--target", target, "--solve", "--no-polish", "--no-heuristic", *flags)
    assert run.status == 0
    assert "objective 3 with 3 labels (optimal)" in run.out


def test_annealing_cools_a_ring():
    ring = qgcir.compile(qgcir.from_networkx(nx.cycle_graph(60), "max-cut"))
    assert ring.solve(reads=10, **RAW).objective == -60


def test_the_credit_goes_to_whoever_found_the_answer():
    cycle = colouring(nx.cycle_graph(5))
    assert cycle.solve(Constant()).found_by == "heuristic"
    assert not cycle.solve(Constant(), **RAW).feasible
    polished = cycle.solve(Constant(), heuristic=False)
    assert (polished.objective, polished.found_by, polished.sampling["hits"]) == (3, "polish", 0)
    assert cycle.solve(**QUICK).found_by == "sampler"


def test_reads_are_ranked_by_objective_not_by_energy():
    class Misleading(Constant):
        def sample(self, bqm):
            rows = [[0, 0], [0, 1], [1, 1]]
            return dimod.SampleSet.from_samples(
                rows, "BINARY", [-9, 9, 0], num_occurrences=[5, 2, 1]
            )

    model = qgcir.compile(qgcir.from_networkx(nx.path_graph(2), "max-cut"))
    answer = model.solve(Misleading(), **RAW)
    assert (answer.objective, answer.sampling["success"]) == (-1, 2 / 8)


def test_fewer_labels_are_offered_until_that_stops_helping():
    model = colouring(nx.mycielski_graph(4), encoding="one-hot", bound="brooks")
    answer = model.solve(**QUICK, **RAW)
    offered = [entry["labels"] for entry in answer.sampling["rounds"]]
    assert (answer.objective, offered[0], offered[-1]) == (4, 5, 3)
    assert not answer.optimal
    assert len(model.solve(recompile=False, **QUICK).sampling["rounds"]) == 1


def test_only_a_guarantee_lets_exact_solving_prove_an_optimum():
    wheel = nx.wheel_graph(6)
    assert colouring(wheel, opt=2).solve("exact").optimal
    assert not colouring(wheel, opt=0).solve("exact", recompile=False).optimal


def test_exact_solving_copes_with_ties_and_refuses_what_is_too_large():
    path = qgcir.compile(decision(nx.path_graph(60), 3), encoding="one-hot")
    assert is_proper(nx.path_graph(60), path.solve("exact", **RAW).labels)
    # An odd ring cannot be cut whole, so only the solver can prove the optimum.
    ring = nx.disjoint_union(nx.cycle_graph(61), nx.empty_graph(40))
    cut = qgcir.compile(qgcir.from_networkx(ring, "max-cut")).solve("exact", **RAW)
    assert (cut.objective, cut.optimal) == (-60, True)
    dense = qgcir.compile(qgcir.from_networkx(nx.complete_graph(40), "max-cut"))
    with pytest.raises(qgcir.QgcError, match="--sampler sa"):
        dense.solve("exact")


def test_any_dimod_sampler_will_do():
    triangle = nx.complete_graph(3)
    assert colouring(triangle, encoding="one-hot").solve(dimod.ExactSolver(), **RAW).objective == 3
    assert colouring(triangle, target="hubo").solve(dimod.ExactPolySolver(), **RAW).objective == 3


@pytest.mark.parametrize(
    ("size", "verdict"), [(4, "none exists"), (6, "nothing feasible was found")]
)
def test_nothing_feasible_exits_with_3(qgcc, size, verdict):
    nx.write_edgelist(nx.wheel_graph(size), "g.txt", data=False)
    run = qgcc("g.txt", "--labels", 3, "--solve", "--reads", 5, "--no-polish")
    assert run.status == 3
    assert verdict in run.out
    assert "broken" in run.out


def test_ctrl_c_keeps_the_best_so_far(monkeypatch):
    sample = Heuristic.sample

    def interrupted(self, compiled, reads, rng):
        yield from sample(self, compiled, 10, rng)
        raise KeyboardInterrupt

    monkeypatch.setattr(Heuristic, "sample", interrupted)
    answer = colouring(nx.cycle_graph(5)).solve(reads=20, **RAW)
    assert (answer.objective, answer.sampling["reads"]) == (3, 10)
    assert answer.sampling["stopped"] == "interrupted"


def in_batches_of_one(monkeypatch):
    """Makes each read a batch, which takes a second. Returns the list of them."""
    batches, sample = [], Heuristic.sample

    def singly(self, program, reads, rng):
        for _ in range(reads):
            batches.extend(sample(self, program, 1, rng))
            yield batches[-1]

    monkeypatch.setattr(Heuristic, "sample", singly)
    monkeypatch.setattr("time.monotonic", lambda: float(len(batches)))
    return batches


def test_sampling_leaves_half_of_the_time_to_polishing(monkeypatch):
    in_batches_of_one(monkeypatch)
    out = qgcir.compile(qgcir.from_networkx(nx.petersen_graph(), "max-cut", 2))
    answer = out.solve(time_limit=4, sweeps=1, heuristic=False)
    assert (answer.sampling["reads"], answer.sampling["stopped"]) == (2, "time limit")
    assert (answer.objective, answer.found_by) == (-12, "polish")
    assert out.solve(time_limit=4, sweeps=1, **RAW).sampling["reads"] == 4


def test_a_proof_ends_sampling_unless_reads_were_asked_for(monkeypatch):
    in_batches_of_one(monkeypatch)
    out = colouring(nx.cycle_graph(5))
    assert (out.solve().sampling["reads"], out.solve(reads=7).sampling["reads"]) == (1, 7)


def test_no_save_writes_only_the_solution(qgcc):
    Path("g.txt").write_text("a b\n")
    run = qgcc("g.txt", "--solve", "--no-save", "--solution", "s.csv", "--json")
    assert (run.json["solution"]["objective"], run.json["output"]) == (2, None)
    assert sorted(path.name for path in Path().iterdir()) == ["g.txt", "s.csv"]


def test_a_time_limit_ends_the_search():
    answer = colouring(nx.mycielski_graph(4)).solve(reads=10**9, time_limit=1e-9)
    assert (answer.feasible, answer.sampling["stopped"]) == (True, "time limit")


@pytest.mark.parametrize(
    "flags",
    [
        "--sampler sa",
        "--plot g.png",
        "--no-save",
        "--solve --no-save -o g.bqm",
        "--solve --plot g.bmp",
        "--solve --reads 0",
        "--solve --seed -1",
        "--solve --time-limit nan",
        "--solve --solver X",
        "--solve --annealing-time 20",
        "--solve --sampler qaoa",
        "--embed zephyr --target qasm",
    ],
)
def test_flags_that_would_do_nothing_are_bad_usage(qgcc, flags):
    Path("g.txt").write_text("a b\n")
    assert qgcc("g.txt", *flags.split()).status == 2
    assert [path.name for path in Path().iterdir()] == ["g.txt"]


@pytest.mark.parametrize(
    "wrong", [{"sampler": "anneal"}, {"sampler": 3}, {"reads": 0}, {"seed": -1}, {"read": 5}]
)
def test_bad_settings_are_refused(wrong):
    with pytest.raises(qgcir.QgcError):
        qgcir.solve(qgcir.from_networkx(nx.path_graph(2)), **wrong)


def test_one_thread_and_two_take_the_same_reads():
    model = qgcir.compile(qgcir.from_networkx(nx.gnp_random_graph(60, 0.5, seed=1), "max-cut"))
    one, two = (
        model.solve(reads=70, sweeps=4000, polish=False, threads=threads) for threads in (1, 2)
    )
    assert (one.labels, one.sampling) == (two.labels, two.sampling)


@pytest.mark.parametrize(
    ("values", "behind"), [((10, 11, 12, 13), True), ((3, 9, 12, 13), False), ((10, 11), False)]
)
def test_reads_are_far_behind_if_the_gap_is_wider_than_their_spread(values, behind):
    tally = Tally(qgcir.parse("graph path(2)"), None, objectives=Counter(values))
    assert tally.is_far_behind(Standing(0, 0)) == behind
