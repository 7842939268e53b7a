"""The back ends. Each is imported only when used, so that none loads another's library."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from qgcir.base.diagnostics import Diagnostic, Span, error, warning
from qgcir.base.options import Form


@dataclass(frozen=True)
class Target:
    """`module` names the module here whose `emit(program, **options)` gives the file's bytes."""

    form: Form
    suffix: str
    module: str


TARGETS = {
    "dwave": Target("quadratic", ".bqm", "dwave"),
    "hubo": Target("polynomial", ".hubo.json", "polynomial"),
    "ising": Target("ising", ".ising.json", "ising"),
    "cqm": Target("constrained", ".cqm", "cqm"),
    "lp": Target("linear", ".lp", "lp"),
    "grover": Target("oracle", ".grover.qpy", "grover"),
    "qiskit": Target("circuit", ".qpy", "qiskit"),
    "pytket": Target("circuit", ".pytket.json", "pytket"),
    "qasm": Target("circuit", ".qasm", "qasm"),
}
_NO_MODELS = (
    *(".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".qgp", ".py", ".ipynb", ".md", ".tex"),
    *(".col", ".clq", ".graph", ".metis", ".gml", ".graphml", ".gexf", ".net", ".mtx", ".g6"),
    *(".edges", ".edgelist", ".dot", ".png", ".jpg", ".jpeg", ".svg", ".pdf", ".html", ".docx"),
)


def target_of_file(path: str | Path) -> str | None:
    """The target whose suffix the file's name has."""
    name = Path(path).name.lower()
    return next((key for key, target in TARGETS.items() if name.endswith(target.suffix)), None)


def check_suffix(path: str | Path, target: str) -> tuple[Diagnostic, ...]:
    """Refuse a name that stands for data or a picture, and warn of another target's."""
    if (suffix := Path(path).suffix.lower()) in _NO_MODELS:
        message = f"a {suffix} file is no place for a model"
        remedy = f"end its name with {TARGETS[target].suffix}; for the answer, use "
        remedy += "--solve with --solution FILE.csv or --plot FILE.png"
        raise error("output", message, Span(str(path)), remedy)
    other = target_of_file(path)
    if other is None or TARGETS[target].suffix.endswith(TARGETS[other].suffix):
        return ()
    message = f"the file is written for the target {target}, but its suffix is that of {other}"
    remedy = f"end its name with {TARGETS[target].suffix}, or compile for {other}"
    return (warning("suffix", message, Span(str(path)), remedy),)
