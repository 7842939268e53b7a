"""Mutated specs, IR, pipelines and maps end in a result or a diagnostic, never another exception.

QGCIR_FUZZ_CASES sets the number of inputs of each kind.
"""

import os
import random
import re
from collections import Counter
from pathlib import Path

import pytest
from checkout import EXAMPLES

import qgcir
from qgcir.ir import Stage, expand
from qgcir.ir.parser import parse_ir
from qgcir.ir.printer import print_ir
from qgcir.pipeline.manager import run_passes
from qgcir.pipeline.text import parse_pipeline
from qgcir.targets.decoding.map_file import parse_map
from qgcir.testing import lower

CASES = int(os.environ.get("QGCIR_FUZZ_CASES", "500"))
SPECS = [path.read_text() for path in sorted(EXAMPLES.glob("*.qgp"))]
SMALL = "graph { a -- b -- c -- d -- e -- a -- f; g }; on edges { require different }; lambda = 1\n"
SMALL += "on f -- g { require same }; on a -- c { beta = 1/2 }; labels <= 3"
PIPELINES = [
    "merge-same,tight-bounds{keep-limit=false},remove-dominated,split-components,pin,drop-labels",
    "pin,encode,ceiling,override{kind=rule,value=2.5e0}",
    "brooks,encode{scheme=log,spare=open},feasibility-gap,lexicographic,rosenberg,ising",
    "encode{scheme=one-hot},indicators,one-hot-penalties,ising,synthesize{ancillas=1}",
]
ODD = [*'{}[]()"\\,;=-^/.#@\n\0λé', "--", "0", "1", "2", "-1", "7", "1/0", "1e999", "9" * 30]
ODD += ["2147483647", "null", "true", "[]", "{}", '""', "x99", "\u202e", "\\ud800", "1.5"]


def mutated(rng, text):
    parts = re.findall(r"\w+|\W", text)
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        at = rng.randrange(len(parts))
        move = rng.randrange(6)
        if move == 0:
            del parts[at : at + rng.choice([1, 1, 3, 20])]
        elif move == 1:
            parts.insert(at, rng.choice(ODD))
        elif move == 2:
            parts[at:at] = parts[rng.randrange(len(parts)) :][: rng.randrange(12)]
        else:
            # Swapping like for like gets past the grammar, to the checks behind it.
            like = str.isdigit if move < 5 else str.isalpha
            spots = [spot for spot, part in enumerate(parts) if like(part)] or [at]
            parts[rng.choice(spots)] = rng.choice([parts[rng.choice(spots)], rng.choice(ODD)])
        parts = parts or [""]
    return "".join(parts)


def spec_cases():
    bare = [re.sub(r"#.*", "", spec) for spec in SPECS]
    return bare, lambda text: qgcir.compile(qgcir.parse(text), opt=len(text) % 3).report


def ir_cases():
    onward = {Stage.LABELS: "encode,ceiling,minterms", Stage.BINARY: "quadratize{strategy=fewest}"}

    def use(text):
        model = parse_ir(text)
        model = run_passes(parse_pipeline(onward.get(model.stage, "")), model).model
        return expand(model), print_ir(model)

    return [print_ir(lower(qgcir.parse(SMALL), pipeline)) for pipeline in PIPELINES], use


def pipeline_cases():
    problem = qgcir.parse(SMALL)
    return PIPELINES, lambda text: lower(problem, text)


def map_cases():
    def use(text):
        found = parse_map(text)
        return found.decode([1] * min(found.decoder.variables, 10_000))

    outs = [qgcir.compile(qgcir.parse(SMALL), opt=opt, encoding="log") for opt in (1, 2)]
    return [out.files("m")[Path("m.map.json")].decode() for out in outs], use


@pytest.mark.parametrize("cases", [spec_cases, ir_cases, pipeline_cases, map_cases])
def test_only_results_and_diagnostics(cases):
    seeds, use = cases()
    rng, endings = random.Random(cases.__name__), Counter()
    with qgcir.raised_limits(vertices=2_000, pairs=20_000, terms=200_000, labels=300):
        for _ in range(CASES):
            text = mutated(rng, rng.choice(seeds))
            try:
                use(text)
                endings["result"] += 1
            except qgcir.QgcError as refusal:
                endings[bool(str(refusal).encode())] += 1
            except Exception as crash:
                crash.add_note(f"input: {text!r}")
                raise
    assert endings["result"] > 0
    assert endings[True] == CASES - endings["result"]
