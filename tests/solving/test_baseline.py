import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from checkout import EXAMPLES, environment

import qgcir
from qgcir.compiler.checking.partitions import brute_force

CUT = EXAMPLES / "max-cut.qgp"


def test_local_search_alone_builds_no_model_and_credits_no_sampler(qgcc):
    run = qgcc(CUT, "--solve", "--sampler", "local", "--max-terms", "1", "--json")
    best = brute_force(qgcir.load(CUT))
    assert run.json["solution"]["objective"] == best.objective
    assert run.json["solution"]["found_by"] == "polish"
    assert (run.json["sampling"]["sampler"], run.json["sampling"]["reads"]) == ("local", 0)
    assert not list(Path().glob("*.bqm*"))


def test_the_model_is_written_on_request(qgcc):
    assert qgcc(CUT, "--solve", "--sampler", "local", "-o", "cut.bqm").status == 0
    assert Path("cut.bqm").exists()


@pytest.mark.parametrize(
    "flags", ["--reads 5", "--sweeps 5", "--no-polish", "--recompile", "--decompose", "--explain"]
)
def test_flags_without_effect_are_refused(qgcc, flags):
    run = qgcc(CUT, "--solve", "--sampler", "local", *flags.split())
    assert run.status == 2
    assert flags.split()[0] in run.err


def test_a_time_limit_is_used_up_unless_the_answer_is_proved():
    odd = qgcir.solve(qgcir.from_networkx(nx.cycle_graph(5), "max-cut"), "local", time_limit=0.3)
    assert (odd.objective, odd.sampling["stopped"]) == (-4, "time limit")
    even = qgcir.solve(qgcir.from_networkx(nx.cycle_graph(6)), "local", time_limit=60)
    assert (even.optimal, even.found_by, even.sampling["stopped"]) == (True, "heuristic", None)


def test_it_needs_no_heuristic():
    problem = qgcir.from_networkx(nx.petersen_graph())
    answer = qgcir.solve(problem, "local", heuristic=False)
    assert (answer.objective, answer.found_by) == (3, "polish")


def test_the_small_examples_never_import_numba():
    code = (
        "import sys, qgcir\n"
        "for path in sys.argv[1:]: qgcir.solve(qgcir.load(path), 'local')\n"
        "assert 'numba' not in sys.modules"
    )
    examples = [CUT.with_stem(name) for name in ("problem", "exams", "balanced", "modularity")]
    subprocess.run([sys.executable, "-c", code, *examples], check=True, env=environment())


def test_a_start_that_nothing_improves_is_credited_to_no_search(qgcc):
    Path("one.qgp").write_text("graph cycle(5); labels <= 3; on edges { beta = 1 }")
    words = ("one.qgp", "--solve", "--sampler", "local", "--no-heuristic")
    assert qgcc(*words, "--json").json["solution"]["found_by"] == "start"
    assert "nothing improved on a single part" in qgcc(*words).out
