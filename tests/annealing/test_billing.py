"""Every service states its price first, stays within its limits, and never passes a budget."""

import re
import signal
import warnings

import dimod
import leap
import networkx as nx
import pytest
from dwave.preprocessing import SpinReversalTransformComposite
from dwave.system import EmbeddingComposite

import qgcir

CUT = qgcir.from_networkx(nx.petersen_graph(), "max-cut")
SMALL = qgcir.from_networkx(nx.cycle_graph(5), "max-cut")
RAW = {"polish": False, "heuristic": False}
GAUGES = {"sampler_options": {"num_spin_reversal_transforms": 3}}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(qgcc):
    # A shell starts background jobs with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def quoted(account, problem, sampler, **settings):
    """The answer, and the seconds in the note that came before anything was billed."""
    notes = []
    with warnings.catch_warnings(action="always"):
        warnings.showwarning = lambda text, *_: account.calls or notes.append(str(text))
        answer = qgcir.solve(problem, sampler, **RAW, **settings)
    (seconds,) = re.findall(r"note\[cost\].* about ([\d.]+) s of", "\n".join(notes))
    return answer, float(seconds)


@pytest.mark.parametrize("decompose", [False, True])
@pytest.mark.parametrize(
    ("wrap", "settings"),
    [(lambda qpu: qpu, {}), (EmbeddingComposite, {}), (SpinReversalTransformComposite, GAUGES)],
)
def test_a_qpu_keeps_to_its_quote_and_its_budget(wrap, settings, decompose):
    qpu = leap.Qpu(num_reads_range=[1, 100])
    settings = {**settings, "budget": 0.12, "reads": 2000, "decompose": decompose}
    answer, seconds = quoted(qpu.client, CUT, wrap(qpu), **settings)
    assert 0.06 < qpu.client.seconds <= seconds + 0.001 <= 0.121
    assert answer.sampling["stopped"] == "budget"
    assert answer.sampling["bill"]["spent_seconds"] == pytest.approx(qpu.client.seconds, rel=0.1)


def test_a_qpu_that_bills_more_than_its_model_says_gets_fewer_reads():
    qpu = leap.Qpu(surcharge=2, num_reads_range=[1, 100])
    qgcir.solve(CUT, qpu, reads=2000, budget=0.2, **RAW)
    assert 0.15 < qpu.client.seconds <= 0.2


def test_one_budget_covers_every_model_of_a_run():
    qpu, problem = leap.Qpu(), qgcir.from_networkx(nx.path_graph(12), "modularity")
    answer = qgcir.solve(problem, qpu, reads=100, budget=0.03, recompile=True, **RAW)
    assert (len(qpu.client.calls), answer.sampling["stopped"]) == (1, "budget")


def test_a_composite_splits_its_reads_by_the_qubits_that_it_may_use():
    qpu, dense = leap.Qpu(problem_run_duration_range=[0, 4e4]), nx.complete_graph(14)
    problem = qgcir.from_networkx(dense, "max-cut")
    assert qgcir.solve(problem, EmbeddingComposite(qpu), reads=400, **RAW).sampling["reads"] == 400


def test_spin_reversals_halve_the_range_of_chains():
    def smallest(sampler):
        problem = qgcir.from_networkx(nx.complete_graph(8), "max-cut")
        answer = qgcir.solve(problem, sampler, reads=1, chain_strength=8, **RAW)
        return answer.sampling["rounds"][0]["embedding"]["smallest_coefficient"]

    assert smallest(SpinReversalTransformComposite(leap.Qpu())) == smallest(leap.Qpu()) / 2


@pytest.mark.parametrize(
    ("service", "settings", "said"),
    [
        (leap.Qpu, {"budget": 0.001}, "raise --budget"),
        (leap.Qpu, {"budget": 0.001, "decompose": True}, "raise --budget"),
        (leap.Qpu, {"sampler_options": {"auto_scale": False}, "chain_strength": 8}, "auto_scale"),
        (lambda: leap.hybrid("bqm"), {"budget": 2.9}, "takes 3 s"),
        (lambda: leap.hybrid("bqm"), {"sampler_options": {"time_limit": 1}}, "at least 3 s"),
        (lambda: leap.hybrid("bqm", maximum_number_of_variables=3), {}, "and .* takes 3"),
        (lambda: leap.hybrid("cqm"), {"time_limit": 4}, "at least 5 s"),
        (lambda: leap.hybrid("cqm", maximum_number_of_constraints=2), {}, "constraints"),
    ],
)
def test_what_a_service_would_reject_is_refused_first(service, settings, said):
    sampler, problem = service(), qgcir.from_networkx(nx.complete_graph(7), "max-cut")
    with pytest.raises(qgcir.QgcError, match=said):
        qgcir.solve(problem, sampler, **RAW, **settings)
    assert not sampler.client.calls


def test_a_budget_is_refused_where_the_price_is_unknown():
    with pytest.raises(qgcir.QgcError, match="price"):
        qgcir.solve(CUT, dimod.RandomSampler(), budget=1)


@pytest.mark.parametrize(
    ("kind", "settings", "seconds"),
    [
        ("bqm", {}, 3),
        ("bqm", {"budget": 3}, 3),
        ("bqm", {"time_limit": 100, "budget": 7}, 7),
        ("cqm", {"budget": 60}, 5),
        ("cqm", {"time_limit": 100, "budget": 8}, 8),
    ],
)
def test_a_hybrid_solver_gets_the_time_that_was_quoted(kind, settings, seconds):
    sampler = leap.hybrid(kind)
    answer, said = quoted(sampler.client, SMALL, sampler, **settings)
    assert said == sampler.client.seconds == answer.sampling["bill"]["spent_seconds"] == seconds


@pytest.mark.parametrize(("budget", "submissions"), [(None, 20), (10, 3)])
def test_decomposing_gives_a_hybrid_solver_few_large_models(budget, submissions):
    sampler, problem = leap.hybrid("bqm"), qgcir.from_networkx(nx.cycle_graph(201), "max-cut")
    _, said = quoted(sampler.client, problem, sampler, decompose=True, budget=budget)
    assert said == sampler.client.seconds == 3 * submissions
    assert max(call["variables"] for call in sampler.client.calls) > 150


@pytest.mark.parametrize("mishap", ["Ctrl-C", "connection", "disk"])
@pytest.mark.parametrize(("kind", "decompose"), [("bqm", False), ("bqm", True), ("cqm", False)])
def test_a_hybrid_solvers_result_outlives_a_mishap(qgcc, monkeypatch, kind, decompose, mishap):
    sampler = leap.hybrid(kind)
    if mishap == "disk":
        sampler.client.fates[1] = lambda _: leap.fill_disk(monkeypatch, lambda call: call == 1)
    else:
        sampler.client.fates[1] = leap.too_late if mishap == "Ctrl-C" else leap.connection_drops
    answer = qgcir.solve(SMALL, sampler, decompose=decompose, budget=5, **RAW)
    report = answer.sampling["decomposition"] if decompose else answer.sampling["rounds"][0]
    later = qgcc("decode", f"{report['saved_reads']}.map.json", report["saved_reads"], "--json")
    assert later.json["solution"]["objective"] == answer.objective == -4
    assert len(sampler.client.calls) == 1


@pytest.mark.parametrize(
    ("wrap", "settings"), [(EmbeddingComposite, {}), (SpinReversalTransformComposite, GAUGES)]
)
def test_reads_are_fetched_again_through_a_composite(wrap, settings):
    qpu = leap.Qpu()
    qpu.client.fates = dict.fromkeys((1, 3), leap.connection_drops)
    answer = qgcir.solve(SMALL, wrap(qpu), reads=30, **settings, **RAW)
    assert (answer.objective, answer.sampling["reads"]) == (-4, 30)
    assert sum(call["num_reads"] for call in qpu.client.calls) == 30


def test_the_command_rehearses_a_budget_and_warns_of_broken_chains(qgcc):
    nx.write_edgelist(nx.complete_graph(14), "k.txt", data=False)
    words = "k.txt --problem max-cut --solve --sampler mock --embed-size 2 --chain-strength 0.01"
    run = qgcc(*words.split(), "--budget", 0.05)
    assert re.search(r"(?s)note\[cost\].*what the budget allows.*warning\[chain-breaks\]", run.err)
    assert re.search(r"billed +about 0\.0\d+ s of a budget of 0\.05 s", run.out)
