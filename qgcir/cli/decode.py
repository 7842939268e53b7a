"""Turn samples that were taken elsewhere into a solution.

SAMPLES holds a dimod sample set as JSON, reads that qgcc saved from a QPU, Qiskit counts as JSON
(qubit 0 last), or a bit string a line (variable 0 first).
"""

from __future__ import annotations

import argparse
from pathlib import Path

from qgcir.base.diagnostics import Diagnostic, Span, error, warning
from qgcir.base.files import check_outputs
from qgcir.cli import flags, solution_output
from qgcir.cli.console import Outcome, Status, show_diagnostics, table
from qgcir.cli.flag import Mode, Parser, check_flags, given_flags, named_outputs


def add_arguments(parser: Parser) -> None:
    parser.add_argument("map", metavar="MAP", help="the OUT.map.json that qgcc wrote")
    summary = "a file of samples; - reads standard input"
    parser.add_argument("samples", metavar="SAMPLES", nargs="+", help=summary)
    group = parser.add_argument_group("decoding")
    summary = "accept samples whose energies are not this model's"
    group.add_argument("--no-energy-check", action="store_true", help=summary)
    summary = "repair and improve the best samples by local search"
    group.add_argument("--polish", action="store_true", help=summary)
    parser.add("the solution", (flags.ANY_SEED, *flags.solution_flags()))


def run(arguments: argparse.Namespace) -> Outcome:
    from qgcir.ir import expand
    from qgcir.solving.best_sample import best_of_samples
    from qgcir.solving.decomposition.round_log import best_of_rounds
    from qgcir.solving.settings import Settings
    from qgcir.targets.decoding.map_file import load_map
    from qgcir.targets.decoding.sample_files import SavedRounds, read_samples

    inputs = [Path(name) for name in (arguments.map, *arguments.samples)]
    check_flags(arguments.flags, Mode(given_flags(arguments)))
    check_outputs(named_outputs(arguments), inputs)
    saved, terms = load_map(arguments.map), None
    notes: list[Diagnostic] = []
    if saved.model and not arguments.no_energy_check:
        terms = expand(saved.model)
    parts, runs = [], []
    for name in arguments.samples:
        samples, found = read_samples(name, saved.decoder, terms)
        if isinstance(samples, SavedRounds):
            runs.append(samples)
        else:
            parts.append(samples)
        notes += found
    if parts and runs:
        message = "saved rounds do not go together with samples of a whole model"
        raise error("samples", message, Span(runs[0].name), "decode them separately")
    if parts and not saved.model and not arguments.no_energy_check:
        message = "the model was too large for its map, so energies are not checked"
        notes.insert(0, warning("unchecked", message, Span(arguments.map)))
    show_diagnostics(notes)

    problem, seed = saved.decoder.problem, arguments.seed or 0
    if runs:
        answer = best_of_rounds(problem, runs, Settings(polish=arguments.polish, seed=seed))
    else:
        answer = best_of_samples(saved.decoder, parts, arguments.polish, seed)
    report = {
        "version": 1,
        "problem": problem.name,
        "solution": answer.to_json(),
        "sampling": answer.sampling,
        **({"conflict": answer.conflict.to_json()} if answer.conflict else {}),
        "warnings": [note.to_json() for note in notes],
    }
    rows = [
        ("raw reads", solution_output.reads_summary(answer.sampling)),
        *solution_output.solution_rows(problem, answer),
        *solution_output.write_outputs(answer, arguments, inputs),
    ]
    text = f"{table(rows)}\n\n{solution_output.parts_table(answer)}"
    return Outcome(report, text, Status.DONE if answer.feasible else Status.NOTHING_FEASIBLE)
