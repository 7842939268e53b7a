import dimod
import numpy as np
import pytest

import qgcir

SPEC = "graph { a -- b [weight = 8]; b -- c; c -- a [weight = 2] }; on edges { β = -weight }"


@pytest.fixture
def out():
    return qgcir.compile(qgcir.parse(SPEC, labels=2))


@pytest.mark.parametrize(
    "sample",
    [
        [1, 0, 0],
        (1, -1, -1),
        "100",
        np.array([True, False, False]),
        {2: 0, 0: 1, 1: 0},
        {"0": 1, "1": 0, "2": 0},
        dimod.SampleSet.from_samples([[1, 0, 0]], "BINARY", 0).first,
        next(iter(dimod.SampleSet.from_samples([[1, 0, 0]], "BINARY", 0).samples())),
        {"001": 1, "000": 99},
        {"0x1": 3},
        {(1, 0, 0): 5, (0, 0, 1): 9},
        [[0, 0, 0], [1, 0, 0]],
        dimod.SampleSet.from_samples([{2: -1, 1: -1, 0: 1}], "SPIN", 0, sort_labels=False),
        dimod.SampleSet.from_samples(([[0, 0, 1], [1, 0, 0]], range(3)), "BINARY", [-99, 0]),
    ],
    ids=lambda sample: type(sample).__name__,
)
def test_every_form_of_sample(out, sample):
    solution = out.decode(sample)
    assert solution.labels == {"a": 1, "b": 0, "c": 0}
    assert (solution.objective, solution.labels_used, solution.feasible) == (-10, 2, True)


@pytest.mark.parametrize(
    "sample",
    [
        [1, 0],
        {0: 1, 1: 0, 5: 0},
        [1, 0, 2],
        [1, 0, -1],
        {"01": 1},
        {"abc": 1},
        None,
        [],
        [[0], [0, 1]],
    ],
    ids=str,
)
def test_bad_samples_are_refused(out, sample):
    with pytest.raises(qgcir.QgcError):
        out.decode(sample)


def test_a_feasible_read_beats_a_cheaper_infeasible_one():
    out = qgcir.compile(qgcir.parse("graph { a -- b }; on edges { require different }; λ = 1"))
    assert out.decode([[0, 0], [0, 1]]).objective == 2
    assert not out.decode([0, 0]).feasible


def test_names_say_what_each_variable_means():
    problem = qgcir.parse("graph cycle(5); on edges { require different }; lambda = 1")
    names = qgcir.compile(problem, opt=1, encoding="one-hot").names
    assert (len(names), names[4], names[-1]) == (16, "1 has label 1", "label 2 is open")


def test_a_saved_sample_set_or_its_file_is_told_the_way(out):
    saved = dimod.SampleSet.from_samples([[1, 0, 0]], "BINARY", 0).to_serializable()
    with pytest.raises(qgcir.QgcError, match="from_serializable"):
        out.decode(saved)
    with pytest.raises(qgcir.QgcError, match="qgcc decode"):
        out.decode("reads.json")
