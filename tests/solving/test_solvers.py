"""The registry of solvers: one file adds one, and each refuses what it does not declare."""

from itertools import product

import pytest
from checkout import ROOT

import qgcir
from qgcir.problems import problem as problems
from qgcir.solving.registry import find_solver, register_solver, solver_names
from qgcir.solving.solver import Baseline, DimodSampler

OWN = ROOT / "examples" / "own_solver.py"
NAME = OWN.read_text().split('name = "')[1].split('"')[0]
RING = "graph cycle(7); labels <= 2; on edges { alpha = 1 }"


@pytest.mark.parametrize("way", ["--solve", "--decompose"])
def test_an_outside_solver_solves(qgcc, tmp_path, way):
    (tmp_path / "ring.qgp").write_text(RING)
    flags = ("--load-pass", OWN, "--sampler", NAME, "--no-polish", "--no-heuristic", "--json")
    report = qgcc("ring.qgp", way, *flags).json
    assert report["sampling"]["sampler"] == NAME
    assert report["sampling"]["reads"] > 0
    assert report["solution"]["objective"] == 1  # An odd ring cannot be cut at every edge.


def test_an_outside_solver_runs_in_the_workers_of_a_study(qgcc):
    study = ("bench", "--graphs", 1, "--vertices", 5, "--no-cnots", "--reads", 5, "-j", 1)
    run = qgcc(*study, "--load-pass", OWN, "--config", f"{NAME},random", "--json")
    assert (run.status, run.json["rows"], run.json["failed"]) == (0, 2, 0)


def test_no_source_file_knows_the_name_of_the_outside_solver():
    sources = [*(ROOT / "qgcir").rglob("*.py"), *(ROOT / "passes").rglob("*.py")]
    assert not [path for path in sources if f'"{NAME}"' in path.read_text()]


def test_a_fault_in_an_outside_solver_names_its_line(qgcc, tmp_path):
    (tmp_path / "ring.qgp").write_text(RING)
    (tmp_path / "broken.py").write_text(OWN.read_text().replace("return ", "return 1 / 0, "))
    run = qgcc("solve", "ring.qgp", "--load-pass", "broken.py", "--sampler", NAME, "-O1")
    assert run.status == 1
    assert "ZeroDivisionError" in run.err
    assert "broken.py:" in run.err


@pytest.mark.parametrize("name", solver_names())
def test_each_solver_refuses_a_feature_that_it_does_not_declare(monkeypatch, name):
    monkeypatch.setattr(find_solver(name), "handles", problems.PAIRWISE)
    problem = qgcir.parse(f"{RING}; on vertices {{ cost = label(v) }}")
    with pytest.raises(qgcir.QgcError, match=f"`{name}` does not handle"):
        qgcir.solve(problem, name)


@pytest.mark.parametrize(("name", "decompose"), list(product(solver_names(), (False, True))))
def test_a_new_feature_is_refused_until_it_is_declared(monkeypatch, name, decompose):
    problem = qgcir.parse(RING)
    monkeypatch.setitem(problems.FEATURES, "new", problems.FEATURES["pair-costs"])
    monkeypatch.setattr(type(problem), "features", frozenset({"new"}))
    with pytest.raises(qgcir.QgcError, match="does not handle"):
        qgcir.solve(problem, name, decompose=decompose, polish=not decompose)


def test_a_baseline_that_declares_nothing_is_refused_limits_on_sizes():
    @register_solver
    class Idle(Baseline):
        name = "idle"

        def search(self, contest, details):
            details["idle"] = True

    assert qgcir.solve(qgcir.parse(RING), "idle").sampling["idle"]
    with pytest.raises(qgcir.QgcError, match="`idle` does not handle"):
        qgcir.solve(qgcir.parse(f"{RING}; size <= 4"), "idle")


def test_a_solver_may_not_take_a_built_in_name():
    class Twin(DimodSampler):
        name = "sa"

    with pytest.raises(qgcir.QgcError, match="two solvers are named `sa`"):
        register_solver(Twin)


def test_random_bits_are_feasible_as_often_as_chance_says():
    triangle = qgcir.parse("graph complete(3); labels <= 4; on edges { require different }")
    model = qgcir.compile(triangle, "hubo", bound="none")
    sampling = model.solve("random", reads=4000, recompile=False).sampling
    assert sampling["feasible_reads"] / 4000 == pytest.approx(4 * 3 * 2 / 4**3, abs=0.03)
