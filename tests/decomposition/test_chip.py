"""Several small models in one submission, on Ocean's mock with dead qubits."""

import json
from pathlib import Path

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import embed_bqm
from dwave.preprocessing import SpinReversalTransformComposite
from dwave.samplers import SimulatedAnnealingSampler
from dwave.system import FixedEmbeddingComposite, LazyFixedEmbeddingComposite
from dwave.system.testing import MockDWaveSampler

import qgcir
from qgcir.base.options import Options
from qgcir.solving.annealing.hardware import ideal_hardware
from qgcir.solving.annealing.tiles import ChipTiling
from qgcir.solving.decomposition.small_model import lowered
from qgcir.targets.dwave import quadratic_model

SOLVE = (
    *("graph.txt", "--problem", "max-cut", "--labels", 3, "--decompose", "--sampler", "qpu"),
    *("--decompose-size", 8, "--reads", 12, "--no-polish", "--no-heuristic", "--json"),
)
READS = "graph.reads-1.jsonl"


class Device(MockDWaveSampler):
    """It refuses a model that is off its graph, notes the others, and can fail on cue."""

    def __init__(self):
        super().__init__(
            topology_type="zephyr",
            topology_shape=[3, 4],
            broken_nodes=list(range(0, 336, 17)),
            parameter_warnings=False,
            substitute_kwargs={"seed": 1},
        )
        self.models, self.failure = [], None

    def sample(self, bqm, **options):
        if self.failure and len(self.models) == self.failure[0]:
            raise self.failure[1]
        self.models.append(bqm)
        return super().sample(bqm, **options)


@pytest.fixture
def device(qgcc, monkeypatch):
    made = Device()
    monkeypatch.setattr("dwave.system.DWaveSampler", lambda **_: made)
    nx.write_edgelist(nx.gnp_random_graph(40, 0.3, 2), "graph.txt", data=False)
    return made


def decoded(qgcc):
    return qgcc("decode", f"{READS}.map.json", READS, "--json")


@pytest.mark.parametrize("topology", ["zephyr", "pegasus"])
def test_each_model_lies_on_its_clique_as_ocean_would_put_it(topology):
    hardware = ideal_hardware(topology, 4).with_dead_qubits(0.04, 1)
    tiles, rng = ChipTiling.find(hardware, 12, 3, timeout=1), np.random.default_rng(0)
    programs = [
        lowered(np.triu(rng.integers(-2, 3, (size, size))), 7, "dwave", Options())
        for size in (12, 1, 7)
    ]
    physical, chains = tiles.place(programs, chain_strength=0.3)
    expected = dimod.BQM("SPIN")
    for program, start in zip(programs, (0, 12, 13), strict=True):
        own = dict(enumerate(chains[start : start + program.model.size]))
        part = embed_bqm(quadratic_model(program.spin_terms), own, hardware.graph(), 0.3)
        part.normalize(hardware.h_range, hardware.j_range)
        assert not set(part.variables) & set(expected.variables)
        expected.update(part)
    expected.offset = 0
    assert physical.is_almost_equal(expected)


def test_a_submission_holds_several_models_and_is_counted(qgcc, device):
    run = qgcc(*SOLVE)
    sampling = run.json["sampling"]
    assert "at most 12 submissions and 12 reads" in run.err
    assert (sampling["submissions"], sampling["reads"]) == (len(device.models), 12)
    assert sampling["decomposition"]["models"] > 6 * 12
    for bqm in device.models:
        assert max(map(abs, bqm.linear.values())) <= 4 + 1e-9
        assert all(-2 - 1e-9 <= bias <= 1 + 1e-9 for bias in bqm.quadratic.values())
    back = decoded(qgcc).json
    assert back["solution"] == run.json["solution"]
    assert (back["sampling"]["submissions"], back["sampling"]["reads"]) == (12, 12)


@pytest.mark.parametrize(("failure", "status"), [(KeyboardInterrupt(), 130), (OSError("gone"), 1)])
def test_the_best_labelling_survives(qgcc, device, failure, status):
    device.failure = 4, failure
    run = qgcc(*SOLVE, "--solution", "best.json")
    assert (run.status, run.json["solution"]["found_by"]) == (status, "sampler")
    assert decoded(qgcc).json["solution"] == run.json["solution"]
    assert json.loads(Path("best.json").read_text())["labels"] == run.json["solution"]["labels"]


def test_a_first_submission_that_fails_is_an_error_and_leaves_no_file(qgcc, device):
    device.failure = 0, OSError("gone")
    run = qgcc(*SOLVE)
    assert (run.status, "solution" in run.json) == (1, False)
    assert run.err.index("at most") < run.err.index("gone")
    assert not list(Path().glob("*reads*"))


def test_reads_that_were_never_followed_still_decode(qgcc, device):
    qgcc(*SOLVE)
    start, reads, steps = Path(READS).read_text().splitlines(keepends=True)[:3]
    Path(READS).write_text(start)
    before = decoded(qgcc).json["solution"]
    Path(READS).write_text(start + reads + steps[:30])
    run = decoded(qgcc)
    assert "cut short" in run.err
    assert (before["found_by"], run.json["solution"]["found_by"]) == ("start", "sampler")
    assert run.json["solution"]["objective"] < before["objective"]


def test_rounds_that_are_damaged_or_of_another_problem_are_refused(qgcc, device):
    qgcc(*SOLVE)
    qgcc("graph.txt", "--problem", "max-cut", "-o", "two.bqm")
    assert "another problem" in qgcc("decode", "two.bqm.map.json", READS).err
    start = Path(READS).read_text().splitlines()[0]
    for steps in ([[0, [40], [0]]], [[0, [1], [3]]], [[0, [1, 1], [0, 1]]], [[0, [1], []]], 5):
        line = {"format": "qgcir-rounds", "version": 1, "steps": steps}
        Path(READS).write_text(f"{start}\n{json.dumps(line)}\n")
        assert f"damaged\n --> {READS}:2" in decoded(qgcc).err


def test_the_size_suits_a_small_chip_unless_it_was_asked_for():
    problem = qgcir.from_networkx(nx.gnp_random_graph(40, 0.3, 2), "max-cut")
    chimera = MockDWaveSampler(parameter_warnings=False)
    answer = qgcir.solve(problem, chimera, decompose=True, reads=2, polish=False)
    assert answer.sampling["decomposition"]["size"] == 16
    with pytest.raises(qgcir.QgcError, match="no clique of 17 variables fits"):
        qgcir.solve(problem, chimera, decompose=True, decompose_size=17)


def test_a_chip_that_names_no_topology_is_searched():
    graph = nx.random_regular_graph(8, 60, 1)
    chip = dimod.StructureComposite(SimulatedAnnealingSampler(), list(graph), list(graph.edges))
    problem = qgcir.from_networkx(nx.petersen_graph(), "max-cut")
    answer = qgcir.solve(problem, chip, decompose=True, decompose_size=4, reads=20, polish=False)
    assert (answer.objective, answer.found_by) == (-12, "sampler")


def test_a_composite_that_keeps_its_embedding_serves_every_round(qgcc):
    problem = qgcir.from_networkx(nx.gnp_random_graph(30, 0.2, 2), "max-cut", 3)
    lazy = LazyFixedEmbeddingComposite(Device())
    settings = {"decompose": True, "reads": 6, "polish": False, "save_reads": "graph"}
    first = qgcir.solve(problem, lazy, decompose_size=6, **settings)
    fixed = qgcir.solve(problem, FixedEmbeddingComposite(lazy.child, lazy.embedding), **settings)
    assert first.sampling["submissions"] == fixed.sampling["submissions"] == 6
    assert decoded(qgcc).json["solution"] == first.to_json()


def test_spin_reversals_stay_within_the_reads():
    problem, device = qgcir.from_networkx(nx.petersen_graph(), "max-cut"), Device()
    options = {"sampler_options": {"num_spin_reversal_transforms": 2}, "polish": False}
    sampler = SpinReversalTransformComposite(device)
    sampling = qgcir.solve(problem, sampler, decompose=True, reads=7, **options).sampling
    assert sampling["reads"] == sampling["submissions"] == len(device.models) == 6
