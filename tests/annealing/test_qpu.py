"""The code behind `--sampler qpu`, with Ocean's mock in the place of DWaveSampler."""

from pathlib import Path
from types import SimpleNamespace

import dimod
import networkx as nx
import pytest
from dwave.cloud import exceptions
from dwave.system.testing import MockDWaveSampler
from oracles import is_proper

import qgcir
from qgcir.targets.decoding.sample_files import unembed

TOKEN = "DEV-0123456789abcdef"
SOLVE = ("c5.txt", "--solve", "--sampler", "qpu", "--no-polish", "--no-heuristic", "--json")

pytestmark = pytest.mark.filterwarnings("ignore::dimod.exceptions.SamplerUnknownArgWarning")


class Device(MockDWaveSampler):
    """Takes at most 40 reads at a time, notes what it is asked, and can fail on cue."""

    def __init__(self):
        super().__init__(
            topology_type="zephyr",
            broken_nodes=[3, 50],
            properties={"num_reads_range": [1, 40]},
            parameter_warnings=False,
            substitute_kwargs={"seed": 1},
        )
        self.client = SimpleNamespace(config=SimpleNamespace(token=TOKEN))
        self.calls, self.configs, self.failure, self.closed = [], [], None, False

    def sample(self, bqm, **options):
        if self.failure and len(self.calls) == self.failure[0]:
            raise self.failure[1]
        self.calls.append(options)
        found = super().sample(bqm, **options)
        found.info["request"] = {"token": TOKEN}
        return found

    def close(self):
        self.closed = True


@pytest.fixture
def device(qgcc, monkeypatch):
    made = Device()
    monkeypatch.setattr("dwave.system.DWaveSampler", lambda **c: made.configs.append(c) or made)
    nx.write_edgelist(nx.cycle_graph(5), "c5.txt", data=False)
    return made


def leaks(run):
    files = [path.read_bytes() for path in Path().rglob("*") if path.is_file()]
    return TOKEN in run.out + run.err or any(TOKEN.encode() in data for data in files)


def test_reads_are_split_timed_and_saved(qgcc, device):
    run = qgcc(*SOLVE, "--reads", 100, "--solver", "Some_system", "--annealing-time", 50)
    assert device.configs == [{"solver": "Some_system"}]
    assert device.calls == [{"num_reads": count, "annealing_time": 50} for count in (40, 40, 20)]
    assert device.closed
    (entry,) = run.json["sampling"]["rounds"]
    assert (entry["reads"], entry["submissions"]) == (100, 3)
    assert entry["timing"]["qpu_access_time"] == pytest.approx(3 * 8550.28)
    assert entry["timing"]["qpu_anneal_time_per_sample"] == 20
    assert is_proper(nx.read_edgelist("c5.txt"), run.json["solution"]["labels"])
    assert not leaks(run)

    qgcc("c5.txt", "-O0")
    saved = entry["saved_reads"]
    later = qgcc("decode", f"{saved}.map.json", saved, "--json").json
    assert later["solution"] == run.json["solution"]
    assert (later["sampling"]["reads"], later["sampling"]["hits"]) == (100, entry["hits"])
    assert "another model" in qgcc("decode", "c5.bqm.map.json", saved).err


def test_saved_reads_are_refused_for_other_coefficients(qgcc, device):
    qgcc(*SOLVE, "--reads", 5)
    qgcc("c5.txt", "--weight", "rule=50")
    assert "other coefficients" in qgcc("decode", "c5.bqm.map.json", "c5.bqm.reads-1.jsonl").err


def test_a_second_run_keeps_the_first_runs_reads(qgcc, device):
    qgcc(*SOLVE, "--reads", 5)
    first = Path("c5.bqm.reads-1.jsonl").read_bytes()
    run = qgcc(*SOLVE, "--reads", 7)
    assert Path("c5.bqm.reads-1.jsonl").read_bytes() == first
    assert run.json["sampling"]["rounds"][0]["saved_reads"] == "c5.bqm.reads-2.jsonl"


def test_a_later_failure_loses_no_reads_and_shows_no_token(qgcc, device):
    device.failure = 2, exceptions.SolverFailureError(f"quota spent for {TOKEN}")
    run = qgcc(*SOLVE, "--reads", 100)
    assert run.status == 1
    assert "quota spent" in run.err
    assert not leaks(run)
    with Path("c5.bqm.reads-1.jsonl").open("a") as file:
        file.write('{"format": "qgcir-rea')
    later = qgcc(*run.err.split("`")[-2].split()[1:], "--json")
    assert later.json["sampling"]["reads"] == 80
    assert "cut short" in later.err


def test_ctrl_c_keeps_the_reads_so_far(qgcc, device):
    device.failure = 1, KeyboardInterrupt()
    run = qgcc(*SOLVE, "--reads", 100)
    assert (run.status, run.json["sampling"]["reads"]) == (130, 40)
    assert run.json["solution"]["feasible"]


def test_a_failure_before_any_read_leaves_no_empty_file(qgcc, device):
    device.failure = 0, exceptions.SolverOfflineError("offline")
    assert qgcc(*SOLVE).status == 1
    assert not list(Path().glob("*reads*"))


@pytest.mark.parametrize(
    ("failure", "code"),
    [
        (ValueError("API token not defined"), "no-token"),
        (exceptions.SolverAuthenticationError(), "no-token"),
        (exceptions.SolverNotFoundError("none"), "no-solver"),
        (ValueError(f"cannot parse the line `token {TOKEN}`"), "qpu"),
        (ConnectionError("no route"), "qpu"),
    ],
)
def test_connection_failures_are_explained(qgcc, device, monkeypatch, failure, code):
    def fail(**_):
        raise failure

    monkeypatch.setattr("dwave.system.DWaveSampler", fail)
    run = qgcc(*SOLVE)
    assert (run.status, run.json["diagnostics"][0]["code"]) == (1, code)
    assert run.json["diagnostics"][0]["help"]
    assert not leaks(run)


def test_nothing_is_submitted_that_cannot_run(qgcc, device):
    assert "0.5 to 2000" in qgcc(*SOLVE, "--annealing-time", 5000).err
    nx.write_edgelist(nx.complete_graph(16), "c5.txt", data=False)
    assert "does not fit" in qgcc(*SOLVE).err
    assert device.calls == []


def test_a_qpu_recompiles_only_if_asked(qgcc, device):
    nx.write_edgelist(nx.wheel_graph(6), "c5.txt", data=False)
    words = (*SOLVE, "--reads", 40, "--encoding", "one-hot")
    assert len(qgcc(*words).json["sampling"]["rounds"]) == 1
    rounds = qgcc(*words, "--recompile").json["sampling"]["rounds"]
    assert [entry["labels"] for entry in rounds] == [4, 3]


def test_a_token_in_the_environment_does_not_choose_the_qpu(qgcc, device, monkeypatch):
    monkeypatch.setenv("DWAVE_API_TOKEN", TOKEN)
    assert qgcc("c5.txt", "--solve", "--json").json["sampling"]["sampler"] == "sa"
    assert device.configs == []


def test_a_structured_sampler_from_python_is_embedded_and_left_open(device):
    answer = qgcir.compile(qgcir.load("c5.txt")).solve(device, reads=50)
    assert [call["num_reads"] for call in device.calls] == [40, 10]
    assert Path(answer.sampling["rounds"][0]["saved_reads"]).exists()
    assert not device.closed


def test_broken_chains_are_put_to_a_vote():
    rows = [{7: 1, 2: 1, 9: -1, 4: -1}, {7: -1, 2: -1, 9: -1, 4: 1}]
    found = dimod.SampleSet.from_samples(rows, "SPIN", 0, num_occurrences=[3, 1])
    samples, broken = unembed(found, [[2, 7, 9], [4]])
    assert (samples.bits.tolist(), samples.counts.tolist()) == ([[1, 0], [0, 1]], [3, 1])
    assert broken.tolist() == [0.5, 0]
