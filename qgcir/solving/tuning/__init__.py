"""`--tune`: a profile-guided build, which trades the guarantee for good samples.

The pass `soften` sets light penalties by a rule on the problem's statistics, and takes a factor
for each kind of weight. A *trial* is a choice of those few numbers, with an encoding and a count
of labels. A *pilot* compiles a trial, takes a few free samples, and has the source problem judge
them. `search` compares pilots, and `driver` says which to run. All that a pilot passes on is how
good its samples were, so no labelling that it finds can reach the model.

Work is counted and not timed, so the same problem always gets the same model.
"""

from __future__ import annotations

from qgcir.base.options import Options
from qgcir.compiler.driver import compile_problem
from qgcir.pipeline.manager import Observer
from qgcir.problems.problem import Problem
from qgcir.targets.program import Program


def build(
    problem: Problem, target: str, options: Options, observer: Observer | None = None
) -> Program:
    """Like `compile_problem`, after the pilots that `options.tune` asks for."""
    if not options.tune:
        return compile_problem(problem, target, options, observer)
    from qgcir.solving.tuning.driver import tuned

    return tuned(problem, target, options, observer)
