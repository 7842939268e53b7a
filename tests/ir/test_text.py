"""IR text and pipeline text parse back."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import qgcir
from qgcir.ir import Model, expand
from qgcir.ir.parser import parse_ir
from qgcir.ir.printer import print_ir
from qgcir.pipeline.manager import run_passes
from qgcir.pipeline.text import parse_pipeline, pipeline_text
from qgcir.testing import lower, problems

PIPELINES = [
    "",
    "merge-same,tight-bounds,remove-low-degree,pin,drop-labels",
    "tight-bounds,remove-low-degree,pin,drop-labels,encode{scheme=domain-wall},ceiling",
    "brooks,encode{spare=open},feasibility-gap,lexicographic,rosenberg,ising",
    "pin,encode,ceiling,minterms",
    "encode{scheme=one-hot},indicators,ising,phase-gadgets",
    "encode,ceiling,ising,synthesize{ancillas=2}",
]


@settings(
    max_examples=120, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(problems(), st.sampled_from(PIPELINES), st.data())
def test_a_pipeline_can_be_cut_anywhere_and_resumed_from_text(problem, pipeline, data):
    passes = parse_pipeline(pipeline)
    cut = data.draw(st.integers(0, len(passes)))
    text = print_ir(lower(problem, passes[:cut]))
    assert print_ir(parse_ir(text)) == text
    whole, resumed = lower(problem, passes), run_passes(passes[cut:], parse_ir(text)).model
    assert (resumed.size, resumed.guarantee) == (whole.size, whole.guarantee)
    assert print_ir(resumed) == print_ir(whole)
    bits = np.ones((1, whole.size), dtype=int)
    assert expand(resumed).energies(bits).tolist() == expand(whole).energies(bits).tolist()


@settings(max_examples=40, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    problems(limited=True) | problems(tables=True),
    st.sampled_from(["", "tight-bounds,pin,drop-labels,constrain"]),
)
def test_sizes_and_named_labels_read_back(problem, pipeline):
    model = lower(problem, pipeline)
    again = parse_ir(print_ir(model))
    assert again.problem.label_names == problem.label_names
    assert print_ir(lower(again.problem, "encode")) == print_ir(lower(model.problem, "encode"))


def test_pipeline_text():
    passes = parse_pipeline(" encode{ scheme=one-hot }, override{kind=rule value=1e-3},ising{}")
    assert passes[1].value == Fraction(1, 1000)
    assert pipeline_text(passes) == "encode{scheme=one-hot},override{kind=rule,value=1/1000},ising"
    assert parse_pipeline(pipeline_text(passes)) == passes


@pytest.mark.parametrize(
    ("pipeline", "says"),
    [
        ("encod", "did you mean `encode`?"),
        ("encode{schema=log}", "did you mean `scheme`?"),
        ("encode{scheme=gray}", "not one of log"),
        ("encode{scheme=log", "end of input"),
        ("override{kind=rule}", "needs the option `value`"),
        ("encode,override{kind=rule,value=0}", "positive"),
        ("rosenberg", "run `encode` before it"),
        ("encode,phase-gadgets", "run `ising` before it"),
        ("encode,ising,rosenberg", "must come before `ising`"),
        ("encode,brooks", "must come before `encode`"),
        ("encode,indicators", "encode{scheme=one-hot}"),
        ("encode,ceiling,lexicographic", "counted"),
        ("encode,feasibility-gap,ceiling", "counted"),
        ("pin,merge-same", "before `pin`"),
    ],
)
def test_bad_pipelines(pipeline, says):
    problem = qgcir.parse("graph cycle(5); on edges { require different }; lambda = 1")
    with pytest.raises(qgcir.QgcError) as caught:
        lower(problem, pipeline)
    assert says in str(caught.value)


def test_a_later_version_is_refused():
    text = print_ir(lower(qgcir.parse("graph { a }")))
    with pytest.raises(qgcir.QgcError, match="version 3"):
        parse_ir(text.replace("qgcir 2", "qgcir 3"))


@pytest.mark.parametrize("row", ["0", "0 1 2", "0 1-", "0 4294967297", "0 " + "9" * 30])
@pytest.mark.parametrize("others", ["", "  1 2\n"])
def test_a_table_of_plain_lines_is_checked_like_any_other(row, others):
    text = print_ir(Model.of(qgcir.parse("graph { a -- b -- c }; on edges { require different }")))
    lines = text.replace("edges [0 1; 1 2]", f"edges [\n  ROW\n{others}]")
    assert parse_ir(lines.replace("ROW", "0 1")).problem.edges[0].tolist() == [0, 1]
    with pytest.raises(qgcir.QgcError, match="each row of `edges` needs 2 whole numbers"):
        parse_ir(lines.replace("ROW", row))
