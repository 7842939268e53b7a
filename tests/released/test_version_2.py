"""What users wrote for version 2, and stored with it, still works.

Everything under v2/ was made by that release. Never edit or regenerate it.
"""

import csv
import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
from oracles import optimum_of

import qgcir
from qgcir.compiler.checking.elimination import ground_states
from qgcir.ir import expand
from qgcir.ir.parser import parse_ir
from qgcir.ir.printer import print_ir
from qgcir.pipeline.registry import load_pass_file
from qgcir.testing import assert_optimal, check_pass

V2 = Path(__file__).parent / "v2"
FILES = V2 / "files"
OPTIMA = {"seats": Fraction(15, 2), "ring": 3}


@pytest.mark.parametrize("spec", OPTIMA)
def test_the_stored_specs_mean_what_they_did(spec):
    assert optimum_of(qgcir.load(FILES / f"{spec}.qgp")) == OPTIMA[spec]


@pytest.mark.parametrize(
    "pipeline", ["reverse,encode{scheme=thermometer},ceiling", "reverse,encode,ceiling,magnify"]
)
def test_outside_passes_and_encodings_keep_the_guarantee(pipeline):
    load_pass_file(V2 / "outside.py")
    for spec in OPTIMA:
        out = qgcir.compile(qgcir.load(FILES / f"{spec}.qgp"), "hubo", pipeline=pipeline)
        assert out.report["guarantee"] == "optimal"
        assert_optimal(out)
    check_pass(pipeline, before="", examples=10)


@pytest.mark.parametrize("file", sorted(FILES.glob("*.qgir")), ids=lambda file: file.stem)
def test_ir_text_loses_nothing(file):
    _, *stored = file.read_text().splitlines()
    assert print_ir(parse_ir(file.read_text())).splitlines()[1:] == stored


@pytest.mark.parametrize(
    ("file", "rest"),
    [
        ("seats.source", "tight-bounds,encode,ceiling"),
        ("seats.presolved", "encode{scheme=one-hot},ceiling"),
        ("seats.constraints", "ceiling,penalize"),
        ("seats.binary", "quadratize"),
        ("seats.spin", "synthesize"),
        ("ring.outside", "ising"),
        ("ring.circuit", "native-rzz"),
        ("ring.routed", ""),
    ],
)
def test_ir_text_at_each_stage_lowers_further(qgcc, file, rest):
    run = qgcc("opt", FILES / f"{file}.qgir", "-p", rest, "--json")
    assert run.json["guarantee"] == "optimal"
    terms = expand(parse_ir(run.json["ir"]).over_bits())
    assert ground_states(terms, observed=()).energy == OPTIMA[file.partition(".")[0]]


@pytest.mark.parametrize(
    ("map_file", "samples"),
    [
        ("seats.bqm.map.json", "seats.bqm.reads-1.jsonl"),
        ("seats.bqm.reads-1.jsonl.map.json", "seats.bqm.reads-1.jsonl"),
        ("seats.lp.map.json", "seats.sol"),
        ("ring.qpy.map.json", "ring.counts.json"),
        ("ring.outside.bqm.map.json", "ring.samples.json"),
        ("ring.reads-1.jsonl.map.json", "ring.reads-1.jsonl"),
    ],
)
def test_maps_decode_samples_reads_and_rounds(qgcc, map_file, samples):
    run = qgcc("decode", FILES / map_file, FILES / samples, "--json")
    assert not run.json["warnings"]
    assert run.json["solution"]["feasible"]
    assert run.json["solution"]["objective"] == OPTIMA[map_file.partition(".")[0]]


def test_solution_files_open_and_keep_their_form(qgcc):
    reads = FILES / "seats.bqm.map.json", FILES / "seats.bqm.reads-1.jsonl"
    for suffix in ("csv", "json"):
        stored = FILES / f"seats.solution.{suffix}"
        assert qgcir.score(qgcir.load(FILES / "seats.qgp"), stored).objective == OPTIMA["seats"]
        qgcc("decode", *reads, "--solution", f"new.{suffix}")
    assert Path("new.csv").read_text() == (FILES / "seats.solution.csv").read_text()
    old, new = (json.loads(f.read_text()) for f in (stored, Path("new.json")))
    assert old == {key: new[key] for key in old}


def test_a_stopped_study_resumes(qgcc):
    shutil.copytree(FILES / "study", "study")
    run = qgcc(
        *("bench", "--graphs", 2, "--vertices", "5,6", "--problem", "max-cut"),
        *("--reads", 20, "--sweeps", 100, "--config", "O2,decomposed,local"),
        *("--config", "mine=-O1 --encoding one-hot --weight encoding=9"),
        *("-o", "study", "-j", 1, "--json"),
    )
    assert (run.json["rows"], run.json["resumed"], run.json["failed"]) == (8, 6, 0)
    old, new = (
        list(csv.DictReader(Path(folder, "results.csv").read_text().splitlines()))
        for folder in (FILES / "study", "study")
    )
    assert [row["read_seconds"] for row in new[:6]] == [row["read_seconds"] for row in old]
    assert old[0].keys() <= new[0].keys()
