"""The driver: choose the passes, run them, and check that the target can hold the result."""

from __future__ import annotations

from dataclasses import replace

from qgcir.base.diagnostics import error, suggest
from qgcir.base.options import CONSTRAINED_FORMS, Options
from qgcir.base.progress import progress
from qgcir.circuits.oracles.conditions import label_reader
from qgcir.circuits.oracles.costs import with_whole_costs
from qgcir.circuits.oracles.oracle import Oracle
from qgcir.encodings.registry import check_encoding_choice
from qgcir.ir import Model, Stage, expand
from qgcir.pipeline import Pass
from qgcir.pipeline.manager import Lowering, Observer, run_passes
from qgcir.pipeline.planning import (
    as_passes,
    preset_passes,
    with_added_passes,
    with_device_passes,
    with_mixer_pass,
)
from qgcir.problems.problem import Problem
from qgcir.targets import TARGETS, constrained, oracle_form
from qgcir.targets.decoding.decoder import Decoder
from qgcir.targets.precision import rounded
from qgcir.targets.program import Program


def options_for(target: str, options: Options) -> Options:
    if not isinstance(target, str) or target not in TARGETS:
        raise error("options", f"there is no target `{target}`", help=suggest(str(target), TARGETS))
    if TARGETS[target].form == "oracle":
        oracle_form.check_options(options)
    elif options.cost_bits:
        raise error("options", "--cost-bits is for an oracle", help="choose the target grover")
    if TARGETS[target].form in CONSTRAINED_FORMS:
        constrained.check_options(target, options)
    return replace(options, form=TARGETS[target].form)


def plan(problem: Problem, options: Options) -> list[Pass]:
    """The passes that `options` ask for."""
    if options.encoding is not None:
        check_encoding_choice(options.encoding)
    chosen = (
        preset_passes(problem, options) if options.pipeline is None else as_passes(options.pipeline)
    )
    chosen = with_mixer_pass(with_added_passes(chosen, options.add_passes), options)
    return with_device_passes(chosen, options)


@progress("compiling")
def compile_problem(
    problem: Problem, target: str, options: Options, observer: Observer | None = None
) -> Program:
    """Like `qgcir.compile`, but warnings stay in the result."""
    options = options_for(target, options)
    passes = plan(problem, options)
    lowering = run_passes(passes, Model.of(problem), observer)
    if options.form == "oracle":
        return _with_oracle(problem, target, options, tuple(passes), lowering)
    model = _fitted(lowering.model, target)
    terms = expand(model)
    if terms.degree > 2 and options.form in ("quadratic", "ising", "constrained"):
        message = f"the target {target} takes a quadratic model, but this has degree {terms.degree}"
        raise error("pipeline", message, help="end the pipeline with `quadratize`")
    model, tolerance, rounding = rounded(model, terms, paper=options.opt == 0)
    ancillas = model.circuit.ancillas(model.size) if model.circuit else 0
    decoder = Decoder(problem, lowering.records, model.size, ancillas)
    diagnostics = (*lowering.diagnostics, *rounding)
    program = Program(model, terms, decoder, target, options, tuple(passes), diagnostics, tolerance)
    if options.form == "linear":
        constrained.check_linear(program)
    return program


def _with_oracle(
    problem: Problem, target: str, options: Options, passes: tuple[Pass, ...], lowering: Lowering
) -> Program:
    model = oracle_form.fitted(lowering.model, passes)
    model, tolerance, rounding = with_whole_costs(model, options.cost_bits)
    records = (*lowering.records[:-1], label_reader(model))
    oracle = Oracle(model)
    decoder = Decoder(problem, records, model.size, oracle.widest.ancillas(model.size))
    diagnostics = (*lowering.diagnostics, *rounding)
    terms = expand(model)
    return Program(model, terms, decoder, target, options, passes, diagnostics, tolerance, oracle)


def _fitted(model: Model, target: str) -> Model:
    """The model over the variables that the target uses."""
    form = TARGETS[target].form
    if model.mixer == "codes" and form != "circuit":
        message = f"the target {target} has no mixer, so nothing would keep its codes valid"
        raise error("pipeline", message, help="leave out `leave-to-mixer`")
    if form in CONSTRAINED_FORMS:
        constrained.check_model(model, target)
        return model
    if model.stage == Stage.LABELS:
        raise error("pipeline", "the pipeline leaves the labels unencoded", help="add `encode`")
    if model.stage == Stage.CONSTRAINTS:
        message = f"the target {target} takes no constraints"
        raise error("pipeline", message, help="add `penalize`")
    if form == "circuit" and model.stage != Stage.CIRCUIT:
        remedy = "end the pipeline with `ising,synthesize`"
        raise error("pipeline", f"the target {target} takes a circuit", help=remedy)
    if form == "circuit":
        return model
    return model.over_spins() if form == "ising" else model.over_bits()
