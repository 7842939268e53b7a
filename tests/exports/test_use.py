"""The targets cqm and lp as users meet them: files, flags, solving and checks."""

import json
import time
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

import dimod
import networkx as nx
import pytest

import qgcir
from qgcir.ir import Rationals
from qgcir.problems.terms.sizes import SizeLimit

# Three labels at 2 each, and at most two of the five non-edges share one.
PENTAGON = """graph cycle(5); lambda = 2
on edges { require different }
on nonedges { beta = 1/2 }
"""
OPTIMUM = 7.5


@pytest.fixture
def command(qgcc):
    Path("g.qgp").write_text(PENTAGON)
    return lambda words: qgcc(*words.split())


def pentagon(target, **options):
    return qgcir.compile(qgcir.parse(PENTAGON), target, **options)


def test_the_cqm_file_is_dimods_and_the_same_at_any_time(command, monkeypatch):
    report = command("g.qgp --target cqm --json").json
    first = Path("g.cqm").read_bytes()
    cqm = dimod.ConstrainedQuadraticModel.from_file(first)
    assert cqm.is_equal(pentagon("cqm").cqm)
    assert (len(cqm.discrete), len(cqm.constraints)) == (5, report["constraints"])
    assert list(cqm.variables) == list(range(report["variables"]))
    monkeypatch.setattr(time, "time", lambda: 1e9)
    command("g.qgp --target cqm")
    assert Path("g.cqm").read_bytes() == first


def test_a_clique_is_one_row_a_label_and_a_pair_one_variable():
    clique = qgcir.parse("graph complete(6); labels <= 6; on edges { require different }")
    assert qgcir.compile(clique, "lp").report["constraints"] == 6 + 6
    costs = qgcir.parse("graph complete(6); labels <= 4; on edges { alpha = 1 }")
    assert qgcir.compile(costs, "lp").report["variables"] == 6 * 4 + 15


def test_users_text_stays_in_short_comments():
    names = ["a\nEnd", "b\r x0 >= 2", "\\* é\x00\u2028", "z" * 5000]
    problem = qgcir.from_networkx(nx.path_graph(names), labels=2)
    out = qgcir.compile(replace(problem, name="p\nMaximize"), "lp")
    text = out.files("m.lp")[Path("m.lp")].decode("ascii")
    assert all(len(line) < 255 and line.isprintable() for line in text.split("\n"))
    assert len(dimod.lp.loads(text).constraints) == out.report["constraints"]
    assert "x0 \\ a\\nEnd has label 0" in text


@pytest.mark.parametrize("target", ["cqm", "lp"])
@pytest.mark.parametrize(
    "flag",
    [
        *("-O0", "--weight rule=2", "--quadratize fewest", "--encoding log", "--embed zephyr"),
        *("--count lexicographic", "--layers 2", "--ancillas 1"),
    ],
)
def test_flags_without_meaning_are_refused(command, target, flag):
    run = command(f"g.qgp --target {target} {flag}")
    assert run.status in (1, 2)
    assert flag.split()[0] in run.err
    assert not Path(f"g.{target}").exists()


@pytest.mark.parametrize(
    ("target", "pipeline", "remedy"),
    [
        ("cqm", "encode", "constrain"),
        ("cqm", "constrain{scheme=one-hot}", "linear-constraints"),
        ("cqm", "constrain,linear-constraints", "one-hot"),
        ("lp", "constrain{scheme=one-hot},linear-constraints", "linear-objective"),
        ("dwave", "constrain{scheme=one-hot},linear-constraints,penalize", "proved a weight"),
    ],
)
def test_a_pipeline_that_does_not_fit_is_told_what_to_do(target, pipeline, remedy):
    with pytest.raises(qgcir.QgcError, match=remedy):
        pentagon(target, pipeline=pipeline)


def test_no_form_drops_the_constraints_in_silence():
    out = pentagon("lp")
    for ask in ("bqm", "ising", "hubo"):
        with pytest.raises(qgcir.QgcError, match="constraints"):
            getattr(out, ask)
    for call in (out.hamiltonian, out.qaoa, out.embed, lambda: out.cost_layer(0.1)):
        with pytest.raises(qgcir.QgcError):
            call()
    with pytest.raises(qgcir.QgcError, match='target="cqm"'):
        _ = pentagon("dwave").cqm
    assert out.cqm.objective.is_linear()


def test_numbers_beyond_a_solver_are_refused_or_warned_of():
    def priced(cost):
        return qgcir.parse(f"graph path(2); labels <= 2; on edges {{ alpha = -{cost} }}")

    def codes(problem):
        return [found.code for found in qgcir.compile(problem, "lp").warnings]

    def sized(weight):
        return replace(priced(1), sizes=(SizeLimit.of(Rationals.of([weight, 1]), None, weight),))

    assert codes(priced(1)) == []
    assert codes(priced("1e-9")) == codes(sized(10**7)) == ["solver-tolerance"]
    for problem in (priced("1e20"), sized(10**15)):
        with pytest.raises(qgcir.QgcError, match="infinite"):
            qgcir.compile(problem, "lp")


@pytest.mark.parametrize("target", ["cqm", "lp"])
@pytest.mark.parametrize("sampler", ["sa", "exact"])
def test_solving_samples_the_model_with_penalties(command, target, sampler):
    flags = f"--target {target} --solve --sampler {sampler} --no-polish --no-heuristic"
    report = command(f"g.qgp {flags} --json").json
    assert report["solution"]["objective"] == OPTIMUM
    assert report["sampling"]["rounds"][0]["penalized"]


def test_a_given_pipeline_is_solved_too():
    steps = "tight-bounds,constrain{scheme=one-hot},ceiling,linear-constraints,linear-objective"
    assert pentagon("lp", pipeline=steps).solve("exact", polish=False).objective == OPTIMUM


class Hybrid:
    """Stands in for D-Wave's: it has a client, and takes a time limit."""

    client = None
    parameters: ClassVar = {"time_limit": []}

    def __init__(self):
        self.calls = []

    def sample_cqm(self, cqm, **options):
        self.calls.append(options)
        return dimod.ExactCQMSolver().sample_cqm(cqm)


@pytest.mark.parametrize("target", ["cqm", "dwave", "qiskit", None])
def test_a_cqm_sampler_gets_a_cqm_once_and_its_reads_are_kept(command, target):
    model, hybrid = pentagon(target) if target else qgcir.parse(PENTAGON), Hybrid()
    answer = qgcir.solve(model, hybrid, time_limit=50, polish=False, heuristic=False)
    assert (answer.objective, answer.found_by) == (OPTIMUM, "sampler")
    assert hybrid.calls == [{"time_limit": 50}]
    saved = answer.sampling["rounds"][0]["saved_reads"]
    assert command(f"decode {saved}.map.json {saved} --json").json["solution"]["objective"] == 7.5


def test_a_serialised_cqm_sample_set_decodes(command):
    command("g.qgp -o g.cqm")
    samples = dimod.ExactCQMSolver().sample_cqm(pentagon("cqm").cqm)
    Path("s.json").write_text(json.dumps(samples.to_serializable()))
    run = command("decode g.cqm.map.json s.json --json")
    assert (run.json["solution"]["objective"], run.json["warnings"]) == (OPTIMUM, [])


def test_opt_prints_the_rows(command):
    report = command("opt g.qgp --target lp --json").json
    assert report["pipeline"].endswith("ceiling,linear-constraints,linear-objective")
    assert "constraint parted" in report["ir"]


@pytest.mark.parametrize("target", ["cqm", "lp"])
@pytest.mark.parametrize("size", [5, 151])
def test_verify_passes_and_notices_missing_or_wrong_rows(target, size):
    spec = f"graph cycle({size}); lambda = 1; on edges {{ require different }}"
    out = qgcir.compile(qgcir.parse(f"{spec}; on 0 -- 2 {{ beta = 3 }}"), target)
    result = qgcir.verify(out)
    assert (result.ok, result.to_json()["exhaustive"]) == (True, size == 5)
    assert result.checks[0].status == "passed"
    one_label, apart, *rest = out.model.constraints
    changes = [[replace(apart, value=-1)]] + ([[]] if size == 5 else [])
    for changed in changes:
        model = replace(out.model, constraints=(one_label, *changed, *rest))
        assert not qgcir.verify(replace(out, model=model)).ok


@pytest.mark.parametrize(
    ("first", "second", "warned"),
    [("2e-6", "4e-6", True), ("1e-4", "1.05e-4", True), ("2e-5", "4e-5", False)],
)
def test_differences_under_cbcs_increment_draw_a_warning(first, second, warned):
    graph = f"graph {{ a -- b [weight = {first}]; b -- c [weight = {second}] }}"
    out = qgcir.compile(qgcir.parse(graph + "; on edges { alpha = weight }; labels <= 2"), "lp")
    assert any("CBC" in found.message for found in out.warnings) == warned
