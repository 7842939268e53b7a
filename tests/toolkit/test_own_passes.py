"""Our passes under the public test kit, and the kit against passes that are wrong."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import qgcir
from qgcir.ir import Block, Gather, Rationals, Role, Stage, Template, shapes, slots
from qgcir.pipeline import Pass, Result
from qgcir.testing import assert_golden, assert_keeps_energies, check_pass, lower, problems

GOLDEN = Path(__file__).parent / "golden"


@pytest.mark.parametrize(
    "name", ["rosenberg", "small-gadgets", "single-auxiliary", "shared-products", "ising"]
)
@pytest.mark.parametrize("before", [None, "tight-bounds,pin,encode,ceiling"])
def test_passes_that_keep_energies(name, before):
    check_pass(name, "energies", before=before, examples=30)


@pytest.mark.parametrize(
    "pipeline",
    [
        "brooks",
        "tight-bounds{keep-limit=false}",
        "merge-same",
        "tight-bounds,remove-low-degree",
        "remove-dominated",
        "tight-bounds,split-components",
        "pin,drop-labels",
        "minterms",
    ],
)
def test_passes_that_keep_ground_states(pipeline):
    check_pass(pipeline, examples=30)
    check_pass(pipeline, examples=30, problems=problems(max_vertices=7, max_labels=4, costs=False))


@dataclass(frozen=True)
class Invert(Pass):
    name = "invert"
    honest: bool = True

    def apply(self, model):
        def inverted(template):
            values = [1 - x for x in slots(template.width)]
            return Template.of(template.width, template.polynomial.substitute(values, spin=False))

        blocks = tuple(replace(block, template=inverted(block.template)) for block in model.blocks)
        everything = np.arange(model.size)
        return Result(
            replace(model, blocks=blocks), Gather(everything, everything) if self.honest else None
        )


@dataclass(frozen=True)
class Lean(Pass):
    name = "lean"

    def apply(self, model):
        rows = np.arange(model.size)[:, None]
        return Result(
            model.with_blocks([Block(shapes.LINEAR, rows, Rationals.full(len(rows), 2), Role.COST)])
        )


@dataclass(frozen=True)
class TwoLabels(Pass):
    name = "two-labels"
    accepts = (Stage.LABELS,)

    def apply(self, model):
        return Result(model if model.problem.exact else replace(model, labels=min(model.labels, 2)))


@pytest.mark.parametrize("keeps", ["energies", "ground-states"])
def test_a_recorded_change_of_variables_is_followed(keeps):
    check_pass(Invert(), keeps, examples=30)


@pytest.mark.parametrize(
    ("wrong", "keeps", "vertices"),
    [
        (Invert(honest=False), "energies", 3),
        (Lean(), "energies", 2),
        (Lean(), "ground-states", 2),
        (TwoLabels(), "ground-states", 3),
    ],
)
def test_a_wrong_pass_gets_a_shrunk_counterexample(wrong, keeps, vertices):
    with pytest.raises(AssertionError) as caught:
        check_pass(wrong, keeps, examples=300)
    (note,) = (note for note in caught.value.__notes__ if note.startswith("spec:"))
    assert qgcir.parse(note.removeprefix("spec:")).size <= vertices


@pytest.mark.parametrize("case", sorted(GOLDEN.glob("*.qgp")), ids=lambda path: path.stem)
def test_golden_files(case):
    """The first line of a case is its pipeline. The output is IR, or the diagnostics."""
    text = case.read_text()
    try:
        model = lower(qgcir.parse(text), text.splitlines()[0].removeprefix("# "))
    except qgcir.QgcError as refusal:
        assert_golden(f"{refusal}\n", case.with_suffix(".stderr"))
    else:
        assert_golden(model, case.with_suffix(".qgir"))


def test_a_golden_file_changes_only_on_request(tmp_path, monkeypatch):
    monkeypatch.delenv("QGCIR_REGENERATE", raising=False)
    file = tmp_path / "expected"
    with pytest.raises(AssertionError, match="does not exist"):
        assert_golden("old\n", file)
    assert_golden("old\n", file, regenerate=True)
    with pytest.raises(AssertionError, match="-old\n\\+new"):
        assert_golden("new\n", file)
    monkeypatch.setenv("QGCIR_REGENERATE", "1")
    assert_golden("new\n", file)
    assert file.read_text() == "new\n"


@dataclass(frozen=True)
class Double(Pass):
    name = "double"

    def apply(self, model):
        return Result(model.scaled(2))


def test_a_pass_that_rescales_is_sent_to_the_check_that_suits_it():
    model = lower(qgcir.parse("graph path(2); labels = 2; on edges { beta = 1 }"), "encode")
    with pytest.raises(AssertionError, match=r"scaled by 2.*ground-states"):
        assert_keeps_energies(Double(), model)
