"""Show the model: as mathematics, as a picture of its circuit, and on an annealer's chip."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgcir.base.diagnostics import warning
from qgcir.base.files import write_files
from qgcir.cli.console import UsageError, flag_of, show_diagnostics
from qgcir.cli.solution_output import named_files, picture_file
from qgcir.display import PICTURE_SUFFIXES
from qgcir.targets import TARGETS

if TYPE_CHECKING:
    from qgcir.solving.annealing.embedding import Embedding
    from qgcir.targets.program import Program

FLAGS = ("math", "math_file", "plot_circuit", "plot_embedding")
_SUFFIXES = {
    "math_file": (".txt", ".tex"),
    "plot_circuit": PICTURE_SUFFIXES,
    "plot_embedding": PICTURE_SUFFIXES,
}


def add_arguments(group: argparse._ArgumentGroup) -> None:
    summary = "print the Hamiltonian block by block, abridged"
    group.add_argument("--math", action="store_true", help=summary)
    for flag, summary in (
        ("--math-file", "write all of it as .txt or .tex"),
        ("--plot-circuit", "draw the circuit as .png, .svg or .pdf"),
        ("--plot-embedding", "draw the chains of --embed as .png, .svg or .pdf"),
    ):
        group.add_argument(flag, type=Path, metavar="FILE", help=summary)


def planned_outputs(arguments: argparse.Namespace, builds_model: bool) -> list[Path]:
    """The files that these flags will write. Raises UsageError if the flags clash."""
    for name in () if builds_model else FLAGS:
        if getattr(arguments, name):
            flag = flag_of(name)
            raise UsageError(f"{flag} is for the whole model, which this run builds only for -o")
    if arguments.plot_circuit and TARGETS[arguments.target].form not in ("circuit", "oracle"):
        raise UsageError(
            "--plot-circuit needs a circuit: add --target qiskit, pytket, qasm or grover"
        )
    if arguments.plot_embedding and (not arguments.embed or arguments.decompose):
        raise UsageError("--plot-embedding needs --embed, and does not go with --decompose")
    return named_files(arguments, _SUFFIXES)


def math_text(program: Program) -> str:
    from qgcir.compiler.presentation.formula import Formula

    return Formula(program).text()


def view_files(
    program: Program, arguments: argparse.Namespace, emit_options: Mapping[str, Any]
) -> dict[Path, bytes]:
    """The contents of --math-file and --plot-circuit."""
    files = {}
    if path := arguments.math_file:
        from qgcir.compiler.presentation.formula import Formula

        formula, is_tex = Formula(program), path.suffix.lower() == ".tex"
        files[path] = (formula.document() if is_tex else formula.text(full=True) + "\n").encode()
    if arguments.plot_circuit and not program.model.size:
        show_diagnostics([warning("plot", "the model has no variables, so no circuit is drawn")])
    elif path := arguments.plot_circuit:
        from qgcir.compiler.presentation.circuit_picture import circuit_figure

        shape = dict(emit_options)
        if not program.has_oracle and "angles" not in shape:
            shape.setdefault("layers", 1)
        # OpenQASM 2 has no free angles, and the picture is of the circuit in the file.
        if shape.pop("version", None) == 2:
            shape.setdefault("angles", "ramp")
        figure = circuit_figure(program, lambda found: show_diagnostics([found]), **shape)
        files[path] = picture_file(figure, path)
    return files


def write_embedding(
    embedding: Embedding, arguments: argparse.Namespace, inputs: Iterable[Path]
) -> list[tuple[str, object]]:
    """Write the picture of --plot-embedding, and return the table's row about it."""
    if not (path := arguments.plot_embedding):
        return []
    write_files({path: picture_file(embedding.plot(), path)}, inputs)
    return [("wrote", str(path))]
