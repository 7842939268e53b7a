"""Compile a graph partitioning problem for a quantum annealer or a gate-based computer."""

from __future__ import annotations

import math
import time
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgcir.base.deadline import FOR_ANGLES_IN_A_FILE, FOR_EMBEDDING, Deadline, OutOfTimeError
from qgcir.base.diagnostics import Diagnostic, QgcError, warning
from qgcir.base.files import check_outputs, write_files
from qgcir.cli import flags, model_output, needs, solution_output
from qgcir.cli.arguments import (
    PassLog,
    add_input,
    add_passes,
    emit_options,
    further_inputs,
    given_settings,
    load_plugins,
    qaoa_options,
    read_options,
    read_problem,
    read_solver,
)
from qgcir.cli.console import Outcome, Rows, Status, failure_report, show_diagnostics, table
from qgcir.cli.flag import Mode, Parser, check_flags, given_flags, named_outputs
from qgcir.solving.settings import Settings
from qgcir.targets import TARGETS, check_suffix, target_of_file

if TYPE_CHECKING:
    from qgcir.problems.problem import Problem
    from qgcir.solving.plan import Plan
    from qgcir.targets.program import Program

EXAMPLES = """\
  qgcc solve seating.qgp --plot seats.png    find an answer, and draw it
  qgcc solve edges.csv --problem max-cut     a built-in problem on your graph
  qgcc seating.qgp --target dwave            write a QUBO, as a dimod BQM
  qgcc seating.qgp --target qiskit           write a QAOA circuit"""
# These show or use the model with every label.
_OF_THE_WHOLE = (
    *("output", "embed", "explain", "print_after_all", "time_passes"),
    *("math", "math_file", "plot_circuit"),
)
_STOPS = {"interrupted": Status.INTERRUPTED, "failed": Status.FAILED}


def add_arguments(parser: Parser) -> None:
    parser.usage = "qgcc [solve] FILE [--target NAME] [-O0|-O1|-O2] [-o OUT] [options]"
    add_input(parser)
    parser.add("output", flags.OUTPUT)
    add_passes(parser)
    parser.add("circuits", flags.CIRCUIT_FILE)
    parser.add("solving", (*flags.SOLVE, *flags.solution_flags(needs.SOLVING)))
    parser.add("embedding and the QPU", (flags.EMBED, *flags.ANNEALING))


def run(arguments: Namespace) -> Outcome:
    return Command(arguments).run()


class Command:
    """One run. Each step adds to the `report`, and a paragraph to the `texts`.

    A user who is `after_answer` leaves the model to us, and hears of it only on request.
    """

    def __init__(self, arguments: Namespace, after_answer: bool = False) -> None:
        self.began, self.arguments = time.monotonic(), arguments
        self.report: dict[str, Any] = {}
        self.texts: list[str] = []
        self.views: Rows = []
        self.warnings: list[dict[str, Any]] = []
        load_plugins(arguments)
        self.mode = _read_mode(arguments, after_answer)
        embeds = self.mode.has("embed") or (self.mode.solver and self.mode.solver.embeds)
        self.after_answer = after_answer
        self.shows_model = not after_answer or embeds or self.mode.has(*_OF_THE_WHOLE, "tune")
        for diagnostic in check_flags(arguments.flags, self.mode):
            self.warn(diagnostic)
        self.shape, self.options = emit_options(arguments), read_options(arguments)
        if self.options.tune and embeds:
            self.options = replace(self.options, tune="embedded")
        self.output: Path = arguments.output or _default_output(arguments.file, arguments.target)

    def warn(self, diagnostic: Diagnostic) -> None:
        if self._is_wanted(diagnostic) and diagnostic.to_json() not in self.warnings:
            self.warnings.append(diagnostic.to_json())
            show_diagnostics([diagnostic])

    def _is_wanted(self, diagnostic: Diagnostic) -> bool:
        if diagnostic.code == "tune":  # It would cost an exact sampler its proof.
            return not getattr(self.mode.solver, "exhaustive", False)
        return bool(self.shows_model) or diagnostic.code != "dynamic-range"

    def run(self) -> Outcome:
        from qgcir.compiler.report import problem_report
        from qgcir.problems.obstacles import InfeasibleError
        from qgcir.targets.decoding.map_file import map_path

        arguments, mode = self.arguments, self.mode
        outputs = [self.output, map_path(self.output)] if mode.saves else []
        try:
            problem = self.problem = read_problem(arguments)
        except InfeasibleError as refusal:
            if not (mode.solver and refusal.problem):
                raise
            return _explained(refusal, refusal.problem)
        self.warnings += [found.to_json() for found in problem.warnings]
        self.inputs = [*problem.inputs, *further_inputs(arguments)]
        check_outputs([*outputs, *named_outputs(arguments)], self.inputs)
        for diagnostic in check_suffix(self.output, arguments.target) if mode.saves else ():
            self.warn(diagnostic)
        self.report = problem_report(problem, arguments.target)
        plan = self._plan() if mode.solver else None
        if plan and self.after_answer and mode.builds and not mode.has("opt", "pipeline"):
            plan.choose_model(mode.saves)
            self.options = plan.family.options
        whole, status = None, Status.DONE
        if plan is None or (mode.builds and self._wants_whole(plan)):
            whole = self._compile()
        else:
            self._skip_model(plan)
        if whole and arguments.embed and not arguments.decompose:
            status = self._embed(whole)
        if plan and status == Status.DONE:
            status = self._solve(plan, whole)
        elif not plan and not mode.has("embed"):
            self.texts.append("This is the model. For an answer, add --solve, or run `qgcc solve`.")
        return Outcome({**self.report, "warnings": self.warnings}, "\n\n".join(self.texts), status)

    def _wants_whole(self, plan: Plan) -> bool:
        return self.mode.has(*_OF_THE_WHOLE) or plan.needs_whole(self.mode.saves)

    def _settings(self) -> Settings:
        given = given_settings(self.arguments)
        if self.mode.takes == "circuit":
            given["sampler_options"] = qaoa_options(self.arguments)
        prefix = self.output if self.mode.builds else Path(self.output.stem)
        # Reads cannot be kept beside a device such as /dev/null.
        if prefix.exists() and not prefix.is_file():
            prefix = Path("qgcir")
        return Settings(**given, save_reads=prefix, progress=True)

    def _plan(self) -> Plan:
        from qgcir.solving.family import Family
        from qgcir.solving.plan import Plan
        from qgcir.solving.solver import Sampler

        if self.arguments.plot:
            from qgcir.display.sketch import check_drawable

            check_drawable(self.problem.size)
        plan = Plan(
            Family(self.problem, self.arguments.target, self.options), self._settings(), self.warn
        )
        if isinstance(plan.solver, Sampler) and not plan.settings.decompose:
            plan.solver.check_size(self.problem, self.arguments.target, self.options)
        return plan

    def _skip_model(self, plan: Plan) -> None:
        rows = [model_output.problem_row(self.report)]
        if self.mode.builds:
            self.report |= {"output": None, "map": None}
            labels = f"{plan.family.most_labels:,} labels"
            rows.append(("model", f"none written, since it would have {labels}; -o writes it"))
        self.texts.append(table(rows if self.shows_model else rows[:1]))

    def _compile(self) -> Program:
        from qgcir.compiler.report import build_report, model_warnings
        from qgcir.compiler.saving import program_files
        from qgcir.solving.tuning import build
        from qgcir.targets.circuit_report import shape_report
        from qgcir.targets.decoding.map_file import map_path
        from qgcir.targets.noise import signal_warnings, with_layers_chosen

        arguments, log = self.arguments, PassLog(self.arguments)
        program = build(self.problem, arguments.target, self.options, log)
        for diagnostic in model_warnings(program):
            self.warn(diagnostic)
        self.shape = with_layers_chosen(program, self.shape)
        report = build_report(program) | model_output.search_report(self.shape)
        report |= shape_report(program, report, self.shape.get("layers"), self.shape.get("angles"))
        for diagnostic in signal_warnings(**report.get("noise", {})) if self.mode.saves else ():
            self.warn(diagnostic)
        if arguments.angles == "auto" and (arguments.plot_circuit or self.mode.saves):
            report |= self._search_angles(program)
        files, written = model_output.view_files(program, arguments, self.shape), {}
        self.views = [("wrote", path) for path in files]
        if self.mode.saves:
            files = program_files(program, report, self.output, **self.shape) | files
            written = {"output": str(self.output), "map": str(map_path(self.output))}
        write_files(files, self.inputs)
        self.report = {**report, **log.report(), "output": None, "map": None, **written}
        self.texts.append(self._model_table())
        if arguments.explain:
            self.texts.append(model_output.explanation(report))
        if arguments.math:
            self.report["math"] = model_output.math_text(program)
            self.texts.append(self.report["math"])
        return program

    def _model_table(self) -> str:
        rows = model_output.summary(self.report)
        return table([*rows, *self.views] if self.shows_model else rows[:1])

    def _search_angles(self, program: Program) -> dict[str, Any]:
        """The file's angles leave most of a time limit to any solving."""
        from qgcir.solving.qaoa import choose_angles

        arguments, share = self.arguments, FOR_ANGLES_IN_A_FILE if self.mode.solver else 1
        deadline = self.began + share * (arguments.time_limit or math.inf)
        chosen = choose_angles(
            program, self.shape.get("layers"), seed=arguments.seed, deadline=deadline
        )
        self.shape["angles"] = chosen
        return chosen.report

    def _embed(self, program: Program) -> Status:
        from qgcir.solving.annealing.remote import embed_with, embedding_rows

        settings, path = self._settings().after(self._spent), self.arguments.plot_embedding
        try:
            deadline = Deadline.after(settings.time_limit).share(FOR_EMBEDDING)
            embedding = embed_with(settings, program, deadline=deadline)
        except OutOfTimeError as cause:
            undrawn = ", so no embedding is drawn" if path else ""
            self.warn(warning("time-limit", f"{cause}{undrawn}", help="raise --time-limit"))
            return Status.DONE
        except QgcError as failure:
            if failure.diagnostic.code != "no-embedding":
                raise
            show_diagnostics(failure.diagnostics)
            self.report["embedding"] = {"fits": False}
            self.report["diagnostics"] = [failure.diagnostic.to_json()]
            return Status.FAILED
        for diagnostic in embedding.warnings:
            self.warn(diagnostic)
        self.report["embedding"], rows = embedding.report, embedding_rows(embedding.report)
        if path:
            write_files({path: solution_output.picture_file(embedding.plot(), path)}, self.inputs)
            rows.append(("wrote", str(path)))
        self.texts.append(table(rows))
        return Status.DONE

    def _solve(self, plan: Plan, whole: Program | None) -> Status:
        from qgcir.compiler.report import build_report

        answer, family = plan.solve(whole, self._spent), plan.family
        if not whole and family.last_grown:
            report = self.report = {**build_report(family.last_grown), **self.report}
            if report["guarantee"] == "optimal" and report["labels"] < family.most_labels:
                report["guarantee"] = "feasible"
        self.report |= {"solution": answer.to_json(), "sampling": answer.sampling}
        if answer.conflict:
            self.report["conflict"] = answer.conflict.to_json()
            if "guarantee" in self.report:
                self.report["guarantee"] = "none"
            if whole:
                self.texts[0] = self._model_table()
        rows = [
            *solution_output.sampling_rows(
                plan.solver, answer.sampling, self.report.get("embedding")
            ),
            *solution_output.solution_rows(
                self.problem, answer, plan.solver.called, plan.start is not None
            ),
            *solution_output.write_outputs(answer, self.arguments, self.inputs),
        ]
        self.texts += [table(rows), solution_output.parts_table(answer)]
        status = Status.DONE if answer.feasible else Status.NOTHING_FEASIBLE
        return _STOPS.get(answer.sampling["stopped"] or "", status)

    @property
    def _spent(self) -> float:
        return time.monotonic() - self.began


def _explained(refusal: QgcError, problem: Problem) -> Outcome:
    """The refusal of a spec that plainly has no solution, with the conflict in it."""
    from qgcir.solving.conflict import quick_conflict

    show_diagnostics(refusal.diagnostics)
    conflict = quick_conflict(problem)
    report = failure_report(refusal) | {"conflict": conflict.to_json()}
    return Outcome(report, table(solution_output.conflict_rows(conflict)), Status.FAILED)


def _read_mode(arguments: Namespace, after_answer: bool) -> Mode:
    given, usual = given_flags(arguments), "dwave"
    if after_answer and not arguments.decompose:
        from qgcir.solving.registry import default_target

        usual = default_target(read_solver(arguments.sampler))
    arguments.target = arguments.target or target_of_file(arguments.output or "") or usual
    mode = Mode(given, TARGETS[arguments.target].form)
    if mode.has("solve", "decompose"):
        mode = replace(mode, solver=read_solver(arguments.sampler, mode.form))
    builds = mode.has("output") or not (mode.has("decompose") or mode.takes == "problem")
    return replace(mode, builds=builds, saves=builds and not mode.has("no_save"))


def _default_output(file: str, target: str) -> Path:
    name = "stdin" if file == "-" else Path(file).name.removesuffix(".gz").removesuffix(".b")
    return Path(Path(name).stem + TARGETS[target].suffix)
