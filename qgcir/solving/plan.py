"""How a problem is solved: by which solver, and on which models.

Python, the command and studies all go through a `Plan`. It refuses what cannot work before
anything is compiled or paid for.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace

from qgcir.base.diagnostics import Warn, error
from qgcir.base.exact import Array
from qgcir.base.plugins import blamed_if_outside
from qgcir.base.threads import thread_limit
from qgcir.compiler.presentation.labelling_files import scored
from qgcir.solving import polish
from qgcir.solving.answer import Answer
from qgcir.solving.baseline import BaselineRun
from qgcir.solving.contest import Contest
from qgcir.solving.decomposition import driver
from qgcir.solving.family import Family
from qgcir.solving.paid.bill import unknown_price
from qgcir.solving.registry import default_solver, find_solver
from qgcir.solving.search import WholeRun
from qgcir.solving.settings import Settings
from qgcir.solving.solver import Baseline, Sampler, Solver, uses_setting
from qgcir.targets import TARGETS
from qgcir.targets.program import Program


def open_solver(settings: Settings, form: str, warn: Warn) -> Solver:
    """The solver that the settings give, or else the default for a target of this form."""
    choice = settings.sampler
    if choice is None or isinstance(choice, str):
        return (default_solver(form) if choice is None else find_solver(choice))(settings, warn)
    from qgcir.solving.sampling.supplied import adapted

    return adapted(choice, settings, warn)


@dataclass(eq=False)
class Plan:
    """There are three ways: a baseline needs no model, decomposing makes small ones, and
    otherwise the sampler gets whole models from the `family`.
    """

    family: Family
    settings: Settings
    warn: Warn
    solver: Solver = field(init=False)
    start: Array | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        problem, form = self.family.problem, TARGETS[self.family.target].form
        solver = self.solver = open_solver(self.settings, form, self.warn)
        if solver.handles is not None:
            problem.check_handled(solver.handles, f"the sampler `{solver.name}`", "use another")
        if self.settings.start is not None:
            self.start = problem.numbered(scored(problem, self.settings.start).numbers()[None])[0]
        if not isinstance(solver, Sampler):
            return
        if self.settings.budget and not solver.free and not uses_setting(solver, "budget"):
            raise unknown_price(solver.name)
        if self.settings.polish:
            polish.check_handled(problem)
        if self.settings.decompose:
            driver.check_request(problem, self.settings, form)
        else:
            solver.check_form(form)

    def choose_model(self, saved: bool = False) -> None:
        """For a user who wants only an answer, and has not chosen how to compile.

        Under limits on sizes a heuristic needs light penalties. Their rule takes no time.
        A model that is `saved` stays exact.
        """
        family, solver, options = self.family, self.solver, self.family.options
        is_ours = isinstance(self.settings.sampler, str | None) and not self.settings.decompose
        is_heuristic = is_ours and isinstance(solver, Sampler) and not solver.exhaustive
        has_penalties = TARGETS[family.target].form in ("quadratic", "ising", "circuit")
        is_chosen = options.tune or options.weights or options.count or options.add_passes
        family.options = replace(options, opt=2)
        if family.problem.sizes and is_heuristic and has_penalties and not (is_chosen or saved):
            family.options = replace(family.options, tune="rule")

    def needs_whole(self, saved: bool) -> bool:
        """Whether to build the model with every label. A small one is worth a file or a proof."""
        if not isinstance(self.solver, Sampler) or self.settings.decompose:
            return False
        return not self.family.grows or ((saved or self.solver.exhaustive) and self.family.is_small)

    def solve(self, whole: Program | None = None, spent: float = 0.0) -> Answer:
        """The best labelling that the settings allow. Ctrl-C ends the run and keeps the best."""
        with self.contest(whole, spent) as contest:
            return contest.solve()

    @contextmanager
    def contest(self, whole: Program | None = None, spent: float = 0.0) -> Iterator[Contest]:
        """`whole` is the model with every label, if it is needed or the user has built it.

        The seconds `spent` on that count against the time limit.
        """
        family, solver, settings = self.family, self.solver, self.settings.after(spent)
        blamed = blamed_if_outside(solver, f"the solver `{solver.name}`")
        with closing(solver), thread_limit(settings.threads), blamed:
            solver.check_installed()
            if isinstance(solver, Baseline):
                run: Contest = BaselineRun(family.problem, settings, solver)
            elif not isinstance(solver, Sampler):
                raise error("plugin", f"`{solver.name}` is neither a Sampler nor a Baseline")
            elif settings.decompose:
                run = driver.DecomposedRun(family, settings, solver)
            else:
                run = WholeRun(family, whole, settings, solver)
            run.start = self.start
            yield run
