"""`optimal`, `infeasible` and `lower_bound` are true however bad the reads are."""

from collections import Counter
from pathlib import Path

import dimod
import numpy as np
import pytest
from claims import SPECS, drawn
from hypothesis import strategies as st
from oracles import optimum_of, value_of

import qgcir
from qgcir.ir.printer import print_ir
from qgcir.testing import lower, problems

WAYS = [
    *({"opt": opt, "encoding": name} for opt in (0, 1, 2) for name in ("log", "one-hot")),
    {"encoding": "domain-wall", "weights": {"rule": "1/100"}},
    {"count": "lexicographic", "presolve": True},
]


class Bad(dimod.Sampler):
    """Answers with all zeros, all ones or random bits, and says that their energy is very low."""

    parameters = properties = None

    def __init__(self, ones):
        self.ones, self.rng = ones, np.random.default_rng(0)

    def sample(self, bqm):
        bits = (self.rng.random((1, bqm.num_variables)) < self.ones).astype(np.int8)
        return dimod.SampleSet.from_samples((bits, list(bqm.variables)), "BINARY", energy=-1e30)


def check_answer(answer, problem, optimum):
    names = problem.label_names
    value = value_of(problem, [names.index(k) if names else k for k in answer.labels.values()])
    assert answer.feasible == (value is not None)
    assert not answer.feasible or answer.exact_objective == value
    assert not answer.optimal or value == optimum is not None
    assert not answer.infeasible or optimum is None
    assert optimum is None or answer.lower_bound <= optimum
    if answer.optimal or answer.infeasible:
        return "optimal" if answer.optimal else "infeasible"
    return "right but unproved" if value == optimum else "wrong and unproved"


@pytest.mark.parametrize(
    "source", ["spec", "wide spec", "few labels", "presolved IR", "limited", "tables"]
)
def test_no_reads_make_a_false_claim(source, tmp_path):
    tally = Counter()

    most_labels = {"few labels": 2, "tables": 3}.get(source, 5)
    kinds = {
        "wide": source == "wide spec",
        "limited": source == "limited",
        "tables": source == "tables",
    }

    @drawn(
        SPECS,
        problems(5, most_labels, **kinds),
        st.sampled_from(WAYS[2:-1] if source in ("limited", "tables") else WAYS),
        st.booleans(),
    )
    def check(problem, way, recompile):
        if source == "presolved IR":
            model = lower(
                problem, "tight-bounds,remove-low-degree,remove-dominated,pin,drop-labels"
            )
            if not model.problem.size:
                return
            Path(file := tmp_path / "p.qgir").write_text(print_ir(model))
            whole, problem = optimum_of(problem), qgcir.load(file)
            assert optimum_of(problem) == whole
        try:
            out = qgcir.compile(problem, **way)
        except qgcir.QgcError as refusal:
            if refusal.diagnostic.code != "precision":
                raise
            return
        optimum = optimum_of(problem)
        for sampler in (Bad(0), Bad(1), Bad(0.5), *(["exact"] if out.model.size < 20 else [])):
            answer = out.solve(sampler, polish=False, heuristic=False, recompile=recompile)
            tally[check_answer(answer, problem, optimum)] += 1

    check()
    print(dict(tally))
    assert min(tally["optimal"], tally["wrong and unproved"]) > SPECS / 6
    assert source != "few labels" or tally["infeasible"] > SPECS / 10
