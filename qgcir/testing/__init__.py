"""Tools to test passes with: random problems, assertions on meaning, and golden files.

They need the extra `testing`, which brings Hypothesis.
"""

from importlib.util import find_spec

if find_spec("hypothesis") is None:
    raise ModuleNotFoundError(
        "qgcir.testing needs Hypothesis: in qgcir's source folder, run pip install '.[testing]'",
        name="hypothesis",
    )

from qgcir.testing.assertions import (
    assert_golden,
    assert_keeps_energies,
    assert_keeps_ground_states,
    assert_optimal,
    check_pass,
    lower,
)
from qgcir.testing.strategies import problems, specs

__all__ = [
    "assert_golden",
    "assert_keeps_energies",
    "assert_keeps_ground_states",
    "assert_optimal",
    "check_pass",
    "lower",
    "problems",
    "specs",
]
