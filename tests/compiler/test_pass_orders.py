"""In any order of the passes, a model keeps what it claims, or the order is refused."""

import random
from collections import Counter

import numpy as np
import pytest
from checkout import ROOT
from claims import SEED, SPECS, check_claims, drawn
from hypothesis import strategies as st
from oracles import optimum_of, value_of

import qgcir
from qgcir.ir import Charge, Stage
from qgcir.ir.parser import parse_ir
from qgcir.ir.printer import print_ir
from qgcir.pipeline.manager import run_passes
from qgcir.pipeline.registry import all_passes, load_pass_file
from qgcir.pipeline.text import parse_pipeline
from qgcir.testing import lower, problems

ON_LABELS = (
    *("brooks", "tight-bounds", "tight-bounds{keep-limit=false}", "merge-same", "pin"),
    *("remove-low-degree", "remove-dominated", "split-components", "drop-labels"),
)
SCHEMES = ("log", "log,spare=open", "one-hot", "one-hot", "domain-wall", "auto", "gray")
KINDS = ("rule", "witness", "encoding", "count", "auxiliary")
ON_BITS = (
    *("ceiling", "ceiling", "indicators", "lexicographic", "feasibility-gap", "one-hot-penalties"),
    *("rescale", "rescale{factor=1000}", "invert"),
    *(f"override{{kind={kind},value=VALUE}}" for kind in KINDS),
)
QUADRATIZERS = (
    *("quadratize", "quadratize{strategy=fewest}", "rosenberg", "shared-products"),
    *("small-gadgets", "single-auxiliary", "minterms"),
)
ENDS = {"hubo": ("",), "ising": ("", "ising"), "qasm": ("ising,synthesize", "ising,phase-gadgets")}


@pytest.fixture(autouse=True)
def _outside_code(_fresh_registry):
    load_pass_file(ROOT / "tests/released/v1/outside_passes.py")
    load_pass_file(ROOT / "examples/gray_code.py")


def random_pipeline(rng, problem, target):
    """Passes in a random order, less those that refuse the model which they meet."""
    schemes = [name for name in SCHEMES if not (problem.limited and "open" in name)]
    scheme = f"{{scheme={rng.choice(schemes)}}}"
    to_bits = [f"encode{scheme}"]
    if rng.random() < 0.3:
        to_bits = [f"constrain{scheme}", *rng.sample(["ceiling", ""], 1), "penalize"]
    on_bits = rng.choices([*ON_BITS, *ON_BITS, *QUADRATIZERS], k=rng.randrange(6))
    steps = [*rng.choices(ON_LABELS, k=rng.randrange(6)), *to_bits, *on_bits]
    steps += ["ceiling"] if rng.random() < 0.5 else []
    steps += [rng.choice(QUADRATIZERS)] if target == "ising" else []
    model, kept, refused = lower(problem), [], 0
    for step in filter(None, [*steps, rng.choice(ENDS[target])]):
        step = step.replace("VALUE", rng.choice(["1/2", "3", "11", "250", "1e4", "1e19"]))
        try:
            model = run_passes(parse_pipeline(step), model).model
            kept.append(step)
        except qgcir.QgcError as refusal:
            if refusal.diagnostic.code != "pipeline":
                raise
            refused += 1
    return ",".join(kept), refused


@pytest.mark.parametrize("kind", [{}, {"wide": True}, {"limited": True}], ids=str)
def test_no_order_of_passes_makes_a_false_claim(kind):
    tally, seen = Counter(), set()

    some, count = problems(5, 4, **kind), SPECS
    if "limited" in kind:
        some, count = some | problems(4, 4, tables=True), SPECS * 3 // 2

    @drawn(count, some, st.integers(0, 2**32))
    def check(problem, number):
        optimum, rng = optimum_of(problem), random.Random(f"{SEED} {number} {problem.constant}")
        for target in ENDS:
            pipeline, refused = random_pipeline(rng, problem, target)
            tally["passes refused"] += refused
            try:
                out = qgcir.compile(problem, target, pipeline=pipeline)
            except qgcir.QgcError as refusal:
                if refusal.diagnostic.code != "precision":
                    raise
                tally["refused"] += 1
                continue
            seen.update(step.name for step in out.passes)
            try:
                tally.update(check_claims(out, optimum))
                tally.update(check_facts(out, optimum))
            except AssertionError as failure:
                failure.add_note(f"--target {target} -p '{pipeline}'")
                raise

    check()
    print(dict(tally))
    assert tally["optimal"] > SPECS / 2
    assert min(tally["feasible"], tally["margins"], tally["passes refused"]) > SPECS / 10
    assert len(seen) >= (18 if "limited" in kind else 22)


def check_facts(out, optimum):
    """The lower bound, the scale and the margin, on every state of a small model."""
    model, problem = out.model, out.problem
    assert print_ir(parse_ir(print_ir(model))) == print_ir(model)
    if model.size > 11 or optimum is None or model.guarantee == "none":
        return {}
    bits = (np.arange(1 << model.size)[:, None] >> np.arange(model.size) & 1).astype(np.int8)
    energies, labellings = out.terms.energies(bits), out.decoder.labellings(bits)
    distinct, positions = np.unique(labellings, axis=0, return_inverse=True)
    feasible = np.array([value_of(problem, labels) is not None for labels in distinct.tolist()])
    assert distinct[feasible].max(axis=1).min() + 1 >= model.least_labels
    if model.guarantee == "optimal" and model.charge == Charge.EXACT:
        assert energies.min() == model.scale * optimum
    if feasible.all():
        return {}
    assert (
        energies[~feasible[positions.ravel()]].min()
        >= energies.min() + model.margin
        > energies.min()
    )
    return {"margins": 1}


def test_every_built_in_pass_declares_what_it_handles():
    for kind in all_passes().values():
        assert (kind.handles is not None) == kind.__module__.startswith("qgcir.passes."), kind
        assert set(kind.accepts) <= set(Stage)
