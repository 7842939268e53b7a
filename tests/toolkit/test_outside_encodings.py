"""Encodings from outside the package."""

import json
import subprocess
import sys
from itertools import combinations, count
from math import comb
from pathlib import Path

import pytest
from checkout import EXAMPLES, PETERSEN, ROOT, environment
from oracles import optimum_of

import qgcir
from qgcir.compiler.checking.elimination import ground_states
from qgcir.encodings import TableEncoding, register_encoding
from qgcir.pipeline.registry import load_pass_file
from qgcir.testing import check_pass, problems

GRAY = EXAMPLES / "gray_code.py"
WHEEL = "graph wheel(5); on edges { require different }; on 1 -- 3 { alpha = 2 }; lambda = 1"


class TwoHot(TableEncoding):
    name = "two-hot"

    def codes(self, labels):
        width = next(width for width in count(2) if comb(width, 2) >= labels)
        chosen = list(combinations(range(width), 2))[:labels]
        return [[bit in pair for bit in range(width)] for pair in chosen]


@pytest.mark.parametrize("name", ["gray", "two-hot"])
@pytest.mark.parametrize(
    ("before", "after"), [("", ""), ("tight-bounds,pin,drop-labels", ",quadratize")]
)
def test_it_passes_the_test_kit(name, before, after):
    load_pass_file(GRAY)
    register_encoding(TwoHot)
    small = problems(max_vertices=4, max_labels=3)
    check_pass(
        f"encode{{scheme={name}}},ceiling{after}", before=before, problems=small, examples=40
    )


@pytest.mark.parametrize("target", ["dwave", "hubo", "qasm"])
def test_it_compiles_verifies_and_decodes_from_its_map_alone(qgcc, monkeypatch, target):
    Path("w.qgp").write_text(WHEEL)
    flags = ("w.qgp", "--load-pass", GRAY, "--encoding", "gray", "--target", target, "--json")
    report = qgcc(*flags, "-o", "out").json
    assert (report["encoding"], report["guarantee"]) == ("gray", "optimal")
    assert qgcc("verify", *flags).json["ok"]
    problem = qgcir.parse(WHEEL)
    bits = ground_states(qgcir.compile(problem, target, encoding="gray").binary_terms, most=1).bits
    Path("bits.json").write_text(json.dumps(bits.tolist()))
    monkeypatch.setattr("qgcir.encodings.registry._outside", {})
    solution = qgcc("decode", "out.map.json", "bits.json", "--json").json["solution"]
    assert (solution["feasible"], solution["objective"]) == (True, optimum_of(problem))


def test_an_entry_point(tmp_path):
    info = tmp_path / "grays-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: grays\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[qgcir.encodings]\ngray = gray_code\n")
    command = [sys.executable, "-m", "qgcir", "opt", PETERSEN, "--encoding", "gray"]
    text = subprocess.check_output(command, env=environment(tmp_path, EXAMPLES), text=True)
    assert "codebook [0 0 0; 1 1 0; 2 1 1" in text


def test_terms_of_its_own_need_its_authors_word():
    class Lax(TwoHot):
        name = "lax"

        def validity(self, model):
            return []

    register_encoding(Lax)
    assert qgcir.compile(qgcir.parse(WHEEL), encoding="lax").report["guarantee"] == "none"
    with pytest.raises(AssertionError, match="a ground state decodes to"):
        check_pass("encode{scheme=lax},ceiling", problems=problems(3, 3), examples=100)
    Lax.proved = True
    assert qgcir.compile(qgcir.parse(WHEEL), encoding="lax").report["guarantee"] == "optimal"


def test_a_pass_that_declares_nothing_is_not_trusted_with_it():
    load_pass_file(GRAY)
    load_pass_file(ROOT / "tests/released/v1/outside_passes.py")
    with pytest.warns(qgcir.QgcWarning, match="does not declare that it handles an encoding"):
        out = qgcir.compile(qgcir.parse(WHEEL), encoding="gray", add_passes=["rescale"])
    assert out.report["guarantee"] == "none"


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("label ^ label >> 1", "0", "no two alike"),
        ("& 1", "& 3", "0s and 1s"),
        ("range(labels)]", "range(labels + 1)]", "for each label"),
        ("labels - 1", "labels / 0", "mine.py:12"),
        ('"gray"', '"log"', "two encodings are named `log`"),
        ('"gray"', '"Gray"', "small letters"),
    ],
)
def test_a_broken_encoding_is_a_diagnostic(qgcc, old, new, says):
    Path("mine.py").write_text(GRAY.read_text().replace(old, new))
    run = qgcc(PETERSEN, "--load-pass", "mine.py", "--encoding", "gray")
    assert (run.status, says in run.err) == (1, True)


def test_an_unknown_encoding_is_bad_usage(qgcc):
    run = qgcc(PETERSEN, "--encoding", "onehot")
    assert (run.status, "did you mean `one-hot`?" in run.err) == (2, True)
