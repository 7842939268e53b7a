import json
from pathlib import Path

import dimod
import pytest

import qgcir

# Vertex a alone is the one best cut, 9, and no other cut reads the same backwards.
GRAPH = "a b 8\na c 1\nb c 0.5\n"
BEST = {"a": 1, "b": 0, "c": 0}
MAP = "g.bqm.map.json"


@pytest.fixture
def bqm(qgcc):
    Path("g.txt").write_text(GRAPH)
    qgcc("g.txt", "--problem", "max-cut")
    with Path("g.bqm").open("rb") as file:
        return dimod.BinaryQuadraticModel.from_file(file)


def decode(qgcc, content, *flags):
    Path("samples").write_bytes(content if isinstance(content, bytes) else content.encode())
    return qgcc("decode", MAP, "samples", "--json", *flags)


def everything(bqm, **options):
    return json.dumps(dimod.ExactSolver().sample(bqm).to_serializable(**options))


@pytest.mark.parametrize(
    "content",
    [
        "100\n000\n",
        "# reads\r\n1,0,0\r\n\r\n0,0,0",
        "1 -1 -1\n-1 -1 -1\n",
        "1.00e+00 0.0 0.0\n0.0 0.0 0.0\n",
        "100\n000\n".encode("utf-16"),
        '{"001": 1, "000": 1}',
        '{"0x1": 1, "0x0": 1}',
        '{"counts": {"001": 1, "000": 1}}',
        '[{"001": 1}, {"000": 1}]',
        '["100", "000"]',
        "[[1, 0, 0], [0, 0, 0]]",
        '[{"0": 1, "2": 0, "1": 0}, {"0": 0, "1": 0, "2": 0}]',
    ],
)
def test_each_form_has_its_own_bit_order(qgcc, bqm, content):
    report = decode(qgcc, content).json
    assert (report["solution"]["labels"], report["solution"]["objective"]) == (BEST, -9)
    assert (report["sampling"]["reads"], report["sampling"]["hits"]) == (2, 1)


@pytest.mark.parametrize(
    "change",
    [
        lambda bqm: bqm,
        lambda bqm: bqm.spin,
        lambda bqm: bqm * 0.037,
        lambda bqm: bqm.spin - bqm.spin.offset,
        lambda bqm: bqm * 0,
        lambda bqm: dimod.BQM(bqm * (1 / 3), dtype="float32"),
    ],
)
@pytest.mark.parametrize("packed", [True, False])
def test_sample_sets_are_accepted_in_any_units(qgcc, bqm, change, packed):
    run = decode(qgcc, everything(change(bqm), pack_samples=packed))
    assert (run.json["solution"]["objective"], run.json["sampling"]["hits"]) == (-9, 2)


def test_energies_of_another_model_are_refused_unless_waived(qgcc, bqm):
    other = bqm.copy()
    other.add_quadratic(1, 2, 0.01)
    for wrong in (other, -bqm):
        assert decode(qgcc, everything(wrong)).json["diagnostics"][0]["code"] == "wrong-model"
    assert decode(qgcc, everything(other), "--no-energy-check").status == 0


def test_variables_of_another_model_are_refused(qgcc, bqm):
    for other in (bqm.relabel_variables({0: "x"}, inplace=False), bqm + dimod.Binary(3)):
        assert "another model" in decode(qgcc, everything(other), "--no-energy-check").err


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("", None),
        ("100\n10\n", 2),
        ("100\n120\n", 2),
        ("1 0 -1\n", 1),
        ("1,0,0\n#REF!,0,0\n", 2),
        ('{"001": 1,\n "001": 2}', 1),
        ('{"001": 1,\n ', 2),
        ('{"001": -1}', 1),
        ('{"001": Infinity}', 1),
        ('{"0011": 1}', 1),
        ('{"type": "SampleSet"}', 1),
        ('{"format": "qgcir-reads", "version": 1}', 1),
        ("{}", 1),
        ("[null]", 1),
        ("[" * 100_000, 1),
    ],
    ids=range(15),
)
def test_bad_samples_are_refused_with_their_place(qgcc, bqm, content, line):
    run = decode(qgcc, content)
    (found,) = run.json["diagnostics"]
    assert (run.status, found["file"], found["line"]) == (1, "samples", line)


def test_polishing_is_on_request_and_takes_the_credit(qgcc, bqm):
    assert decode(qgcc, "000").json["solution"]["objective"] == 0
    report = decode(qgcc, "000", "--polish").json
    assert (report["solution"]["objective"], report["solution"]["found_by"]) == (-9, "polish")
    assert report["sampling"]["hits"] == 0


def test_a_model_without_variables_decodes_from_an_empty_sample(qgcc):
    qgcir.compile(qgcir.parse("graph { a -- b }; lambda = 1"), opt=2).save("g.bqm")
    empty = dimod.SampleSet.from_samples({}, "BINARY", 1).to_serializable()
    for content in ("", json.dumps(empty), everything(dimod.BQM("BINARY"))):
        assert decode(qgcc, content).json["solution"]["found_by"] == "presolve"
