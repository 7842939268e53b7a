"""Samplers and settings from Python: each is used as it is meant, or the caller is told."""

import time
import warnings
from dataclasses import fields
from pathlib import Path
from types import SimpleNamespace

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.cloud.testing.mocks import qpu_problem_timing_data
from dwave.preprocessing import ScaleComposite, SpinReversalTransformComposite
from dwave.samplers import SimulatedAnnealingSampler
from dwave.system import EmbeddingComposite, FixedEmbeddingComposite, LazyFixedEmbeddingComposite
from dwave.system.testing import MockDWaveSampler
from oracles import is_proper

import qgcir
from qgcir.solving.annealing.parameters import qpu_price
from qgcir.solving.plan import open_solver
from qgcir.solving.settings import Settings

GRAPH = nx.cycle_graph(5)
MODEL = qgcir.compile(qgcir.from_networkx(GRAPH), encoding="one-hot")
RAW = {"polish": False, "heuristic": False}

pytestmark = pytest.mark.filterwarnings("ignore::dimod.exceptions.SamplerUnknownArgWarning")


class Chip(MockDWaveSampler):
    def __init__(self, **properties):
        super().__init__(
            topology_type="zephyr",
            properties=properties,
            parameter_warnings=False,
            substitute_kwargs={"seed": 1},
        )
        self.calls, self.models = [], []

    def sample(self, bqm, **options):
        self.calls.append(options)
        self.models.append(bqm.change_vartype("SPIN", inplace=False))
        return super().sample(bqm, **options)


def fixed(chip):
    return FixedEmbeddingComposite(chip, dict(enumerate(MODEL.embed(embed_size=2).chains)))


EMBEDDERS = [EmbeddingComposite, LazyFixedEmbeddingComposite, fixed]


@pytest.mark.parametrize(
    "wrap", [*EMBEDDERS, lambda chip: SpinReversalTransformComposite(fixed(chip), seed=1)]
)
def test_a_composite_that_embeds_is_called_as_it_is_each_time(wrap):
    sampler = wrap(Chip())
    for _ in range(2):
        answer = MODEL.solve(sampler, reads=200, **RAW)
        assert is_proper(GRAPH, answer.labels)
        assert "embedding" not in answer.sampling["rounds"][0]


def test_settings_pass_through_a_composite(qgcc):
    chip = Chip()
    chains = dict(enumerate(MODEL.embed(embed_size=2).chains))
    spare = next(
        q for q in chip.adjacency[chains[0][0]] if all(q not in c for c in chains.values())
    )
    sampler = FixedEmbeddingComposite(chip, {**chains, 0: [*chains[0], spare]})
    answer = MODEL.solve(sampler, annealing_time=70, chain_strength=99, save_reads="mine", **RAW)
    assert chip.calls == [{"num_reads": 100, "annealing_time": 70}]
    assert min(chip.models[0].quadratic.values()) == -99
    later = qgcc("decode", "mine.reads-1.jsonl.map.json", "mine.reads-1.jsonl", "--json").json
    assert (later["sampling"]["reads"], later["solution"]["objective"]) == (100, answer.objective)


@pytest.mark.parametrize("wrap", [SpinReversalTransformComposite, ScaleComposite])
def test_a_composite_over_a_chip_is_embedded_within_the_chips_limits(qgcc, wrap):
    chip = Chip(num_reads_range=[1, 150], chip_id="Some_system")
    chip.client = SimpleNamespace()
    answer = MODEL.solve(wrap(chip), reads=400, **RAW)
    (entry,) = answer.sampling["rounds"]
    assert is_proper(GRAPH, answer.labels)
    assert [call["num_reads"] for call in chip.calls] == [150, 150, 100]
    assert entry["solver"] == "Some_system"
    assert Path(entry["saved_reads"]).exists()


def test_gauges_share_the_reads():
    chip, options = Chip(), {"num_spin_reversal_transforms": 4}
    answer = MODEL.solve(SpinReversalTransformComposite(chip), reads=100, sampler_options=options)
    assert [call["num_reads"] for call in chip.calls] == [25] * 4
    assert (answer.sampling["reads"], answer.sampling["rounds"][0]["submissions"]) == (100, 4)


def test_a_structured_sampler_may_have_any_graph_and_names(qgcc):
    lattice = nx.strong_product(nx.path_graph(12), nx.path_graph(12))
    inner = dimod.TrackingComposite(SimulatedAnnealingSampler())
    sampler = dimod.StructureComposite(inner, list(lattice), list(lattice.edges))
    first, second = (MODEL.solve(sampler, reads=50, sweeps=99, save_reads="r", **RAW) for _ in "12")
    assert is_proper(GRAPH, first.labels)
    assert (first.labels, inner.input["num_sweeps"]) == (second.labels, 99)
    assert qgcc("decode", "r.reads-1.jsonl.map.json", "r.reads-1.jsonl").status == 0


@pytest.mark.parametrize("timing", [None, qpu_problem_timing_data()])
@pytest.mark.parametrize(
    ("options", "each"),
    [
        ({"annealing_time": 2000}, 2000),
        ({"anneal_schedule": np.array([[0, 0], [1500, 1]])}, 1500),
        ({"readout_thermalization": 5000}, 5020),
        # D-Wave's pause grows from 500 to 10,000 microseconds with the anneal.
        ({"reduce_intersample_correlation": True, "annealing_time": 1000}, 1000 + 5250),
    ],
)
def test_submissions_fit_the_run_time(timing, options, each):
    chip = Chip(problem_run_duration_range=[0, 1e6], problem_timing_data=timing)
    assert MODEL.solve(chip, reads=700, sampler_options=options).sampling["reads"] == 700
    assert 0.92e6 / (each + 500) < chip.calls[0]["num_reads"] <= 1e6 / (each + 60)
    assert type(chip.calls[0].get("anneal_schedule", [])) is list


def test_the_solvers_own_estimate_is_used():
    chip = Chip(problem_run_duration_range=[0, 1e6])
    chip.solver = SimpleNamespace(
        estimate_qpu_access_time=lambda num_qubits, num_reads: 1e5 + 10 * num_qubits * num_reads
    )
    price = qpu_price(chip, {}, 300)
    assert 285 < price.most_reads < 300
    assert 0.4 < price.seconds(100) < 0.42


@pytest.mark.parametrize(
    ("sampler", "settings"),
    [
        (Chip, {"sampler_options": {"num_reads": 20}}),
        (Chip, {"sampler_options": {"anneal_schedule": [0, 1]}}),
        (Chip, {"sampler_options": {"anneal_schedule": [[0, 0], [9, 1]]}, "annealing_time": 9}),
        (Chip, {"sampler_options": {"annealing_time": 5}, "annealing_time": 9}),
        (Chip, {"sampler_options": {"readout_thermalization": 1e9}}),
        (lambda: EmbeddingComposite(Chip()), {"sampler_options": {"num_reads": 20}}),
        (SimulatedAnnealingSampler, {"sampler_options": {"num_reads": 20}, "reads": 3000}),
        (SimulatedAnnealingSampler, {"annealing_time": 20}),
        (SimulatedAnnealingSampler, {"chain_strength": 2}),
        (dimod.ExactPolySolver, {"save_reads": "r"}),
        (lambda: "sa", {"sampler_options": {"num_reads": 20}}),
        (lambda: "sa", {"sampler_options": {"seed": 1}}),
        (lambda: "tabu", {"sampler_options": {"beta_range": (1, 2)}}),
    ],
)
def test_what_cannot_be_passed_on_is_refused_before_sampling(sampler, settings):
    made = sampler()
    with pytest.raises(qgcir.QgcError) as caught:
        MODEL.solve(made, **settings)
    assert caught.value.diagnostic.code == "options"
    assert not getattr(made, "calls", None)


@pytest.mark.parametrize(
    ("sampler", "name", "value"),
    [
        ("sa", "solver", "Some_system"),
        ("sa", "chain_strength", 2),
        ("sa", "save_reads", "r"),
        ("exact", "sampler_options", {"x": 1}),
        (Chip(), "topology", "pegasus"),
        (Chip(), "sweeps", 10),
        (EmbeddingComposite(Chip()), "embed_timeout", 5),
    ],
)
def test_a_setting_without_effect_draws_a_warning(sampler, name, value):
    with pytest.warns(qgcir.QgcWarning, match=f"`{name}` has no effect"):
        assert MODEL.solve(sampler, reads=5, **{name: value}).feasible


def test_settings_with_an_effect_draw_none():
    with warnings.catch_warnings(action="error", category=qgcir.QgcWarning):
        MODEL.solve("mock", reads=5, sweeps=5, embed_size=2, annealing_time=5, chain_strength=9)
        MODEL.solve("sa", reads=5, sampler_options={"beta_schedule_type": "linear"})
        answer = MODEL.solve(dimod.RandomSampler(), sampler_options={"num_reads": 7})
    assert answer.sampling["reads"] == 7


@pytest.mark.parametrize("name", [field.name for field in fields(Settings)])
@pytest.mark.parametrize("value", [[1], -1, float("nan"), 2j, np.ones(2), "no\0"])
def test_every_setting_refuses_nonsense(name, value):
    with pytest.raises(qgcir.QgcError):
        MODEL.solve(**{name: value})


@pytest.mark.parametrize(
    "wrong",
    [
        *({"embed_timeout": None}, {"polish": "no"}, {"reads": True}, {"reads": 2.5}),
        *({"time_limit": 10**400}, {"noise": 1}, {"topology": None}, {"save_reads": True}),
        *({"sampler_options": None}, {"sampler_options": {1: 2}}, {"embed_cache": "off"}),
    ],
)
def test_near_misses_are_refused_too(wrong):
    with pytest.raises(qgcir.QgcError, match=next(iter(wrong))):
        Settings(**wrong)


@pytest.mark.parametrize("name", ["sa", "exact"])
def test_a_clock_that_ticks_slowly_gives_no_zero_times(monkeypatch, name):
    monkeypatch.setattr(time, "thread_time", lambda: 0.015625)
    sampler = open_solver(Settings(name, sweeps=10), "quadratic", print)
    (batch,) = sampler.sample(MODEL, 1, np.random.default_rng(0))
    assert batch.seconds > 0
