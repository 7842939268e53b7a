"""A problem says which kinds of term it has, and is refused by a part that does not declare one."""

import pytest

import qgcir
from qgcir.problems.problem import LIMITED, PAIRWISE


@pytest.mark.parametrize(
    ("spec", "features"),
    [
        ("", set()),
        ("on edges { require different }; lambda = 1", {"different-rules", "label-cost"}),
        ("on edges { alpha = 1 }; labels = 2", {"costs", "label-limit", "exact-labels"}),
        ("on edges { require same }", {"same-rules"}),
        ("size <= 2", {"size-limits"}),
    ],
)
def test_features_name_the_kinds_that_are_present(spec, features):
    assert qgcir.parse(f"graph path(3); {spec}").features == features


def test_a_part_refuses_what_it_does_not_declare():
    problem = qgcir.parse("graph path(3)\non edges { alpha = 1 }\nsize <= 2")
    problem.check_handled(PAIRWISE | LIMITED, "the solver `mine`")
    with pytest.raises(qgcir.QgcError) as refusal:
        problem.check_handled(PAIRWISE, "the solver `mine`", "use another")
    found = refusal.value.diagnostic
    assert found.message == "the solver `mine` does not handle limits on sizes"
    assert (found.code, found.span.line, found.help) == ("unsupported", 3, "use another")
