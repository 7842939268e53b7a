"""What users wrote for version 1, and stored with it, still works.

Everything under v1/ was made by that release. Never edit or regenerate it; a new release gets a
folder of its own.
"""

import csv
import json
import shutil
from pathlib import Path

import pytest
from oracles import optimum_of, value_of

import qgcir
from qgcir.compiler.checking.elimination import ground_states
from qgcir.ir import expand
from qgcir.ir.parser import parse_ir
from qgcir.ir.printer import print_ir
from qgcir.pipeline.registry import load_pass_file
from qgcir.testing import assert_optimal, check_pass

V1 = Path(__file__).parent / "v1"
FILES = V1 / "files"


def optimum(spec):
    return optimum_of(qgcir.load(FILES / f"{spec}.qgp"))


@pytest.fixture(scope="module")
def optima():
    return {"groups": optimum("groups"), "parts": optimum("parts"), "pinned": 5}


def test_the_stored_specs_mean_what_they_did(optima):
    assert (optima["groups"], optima["parts"]) == (3, 5)
    assert qgcir.solve(qgcir.load(FILES / "pinned.qgp"), "exact").objective == optima["pinned"]


@pytest.mark.parametrize(
    "pipeline",
    [
        "two-at-least,encode,ceiling,quadratize",
        "tight-bounds,pin,drop-labels,encode{scheme=domain-wall},ceiling,invert",
        "encode{scheme=one-hot},own-count,rescale,ising,rescale{factor=3}",
    ],
)
def test_outside_passes_keep_the_guarantee(pipeline):
    load_pass_file(V1 / "outside_passes.py")
    for spec in ("groups", "parts"):
        problem = qgcir.load(FILES / f"{spec}.qgp", labels=3)
        out = qgcir.compile(problem, pipeline=pipeline)
        assert out.report["guarantee"] == "optimal"
        assert_optimal(out)
    check_pass(pipeline, before="", examples=10)


@pytest.mark.parametrize(
    ("file", "rest", "guarantee"),
    [
        ("groups", "", "optimal"),
        ("groups.gap", "lexicographic,rosenberg", "feasible"),
        ("groups.lexicographic", "rosenberg,ising", "feasible"),
        ("pinned.source", "tight-bounds,pin,encode,ceiling", "optimal"),
        ("pinned.presolved", "encode,ceiling,quadratize", "optimal"),
        ("pinned.encoded", "ceiling", "optimal"),
        ("pinned.counted", "quadratize", "optimal"),
        ("parts.quadratic", "ising", "optimal"),
        ("parts.spin", "synthesize", "optimal"),
        ("parts.circuit", "", "optimal"),
    ],
)
def test_ir_text_at_each_stage_lowers_further(qgcc, optima, file, rest, guarantee):
    run = qgcc("opt", FILES / f"{file}.qgir", "-p", rest, "--json")
    assert run.json["guarantee"] == guarantee
    model = parse_ir(run.json["ir"])
    assert print_ir(model) == run.json["ir"]
    if guarantee == "optimal":
        energy = ground_states(expand(model.over_bits()), observed=()).energy
        assert energy == optima[file.partition(".")[0]]


@pytest.mark.parametrize("file", ["pinned.source", "pinned.presolved"])
def test_ir_text_of_labels_compiles_and_solves(qgcc, optima, file):
    run = qgcc(FILES / f"{file}.qgir", "--solve", "--sampler", "exact", "--json")
    assert run.json["solution"]["objective"] == optima["pinned"]


@pytest.mark.parametrize(
    ("map_file", "samples"),
    [
        ("groups.bqm.map.json", "groups.samples.json"),
        ("parts.qasm.map.json", "parts.counts.json"),
        ("pinned.bqm.map.json", "pinned.bqm.reads-1.jsonl"),
        ("pinned.bqm.reads-1.jsonl.map.json", "pinned.bqm.reads-1.jsonl"),
    ],
)
def test_maps_decode_samples_and_saved_reads(qgcc, optima, map_file, samples):
    spec = map_file.partition(".")[0]
    run = qgcc("decode", FILES / map_file, FILES / samples, "--json")
    assert not run.json["warnings"]
    labels = list(run.json["solution"]["labels"].values())
    assert value_of(qgcir.load(FILES / f"{spec}.qgp"), labels) == optima[spec]
    assert run.json["solution"]["objective"] == optima[spec]


def test_solution_files_keep_their_form(qgcc):
    reads = FILES / "pinned.bqm.map.json", FILES / "pinned.bqm.reads-1.jsonl"
    qgcc("decode", *reads, "--solution", "new.csv")
    assert Path("new.csv").read_text() == (FILES / "pinned.solution.csv").read_text()
    qgcc("decode", *reads, "--solution", "new.json")
    old, new = (
        json.loads(f.read_text()) for f in (FILES / "pinned.solution.json", Path("new.json"))
    )
    assert old.keys() <= new.keys()
    assert [new[key] for key in ("format", "objective")] == [old["format"], old["objective"]]


def test_a_stopped_study_resumes(qgcc):
    shutil.copytree(FILES / "study", "study")
    run = qgcc(
        *("bench", "--graphs", 2, "--vertices", "5,6", "--reads", 20, "--sweeps", 100),
        *("--config", "O0-log,O1-one-hot", "--config", "mine=-O2 --weight rule=3"),
        *("-o", "study", "-j", 1, "--json"),
    )
    assert (run.json["rows"], run.json["resumed"], run.json["failed"]) == (6, 4, 0)
    old, new = (
        list(csv.DictReader(Path(folder, "results.csv").read_text().splitlines()))
        for folder in (FILES / "study", "study")
    )
    assert [row["read_seconds"] for row in new[:4]] == [row["read_seconds"] for row in old]
    assert old[0].keys() <= new[0].keys()
