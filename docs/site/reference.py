"""Write docs/reference/ from the flags, settings and docstrings: python docs/site/reference.py.

The pages are kept in the repository so that they can be read there. A test fails if one is stale.
"""

import argparse
import ast
import dataclasses
import inspect
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import Any

from gallery import gallery_page

import qgcir
import qgcir.testing
from qgcir import ir
from qgcir.cli.dispatch import SUBCOMMANDS, command_parser
from qgcir.ir.features import WORDING
from qgcir.pipeline import Pass, Result
from qgcir.pipeline.base import option_text, option_values
from qgcir.pipeline.registry import all_passes
from qgcir.solving.annealing.embedding import Embedding
from qgcir.solving.answer import Answer
from qgcir.solving.solver import Baseline, DimodSampler, Sampler, Solver

ROOT = Path(__file__).resolve().parent.parent.parent
FOLDER = ROOT / "docs/reference"
NOTICE = "<!-- Written by docs/site/reference.py. Change the source, then run `make reference`. -->"
FUNCTIONS = ("load", "parse", "from_networkx", "compile", "solve", "score", "verify", "load_map")


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    cells = ([" ".join(cell.split()).replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def command_page() -> Iterator[str]:
    yield "# Flags"
    yield "Every flag of `qgcc`, with its default. [The command](../command.md) shows them in use."
    described: set[tuple[str, str]] = set()
    for name in (None, *SUBCOMMANDS):
        parser, shared = command_parser(name, brief=False), []
        yield f"## `{parser.prog}`"
        yield _with_flags_as_code(parser.description.strip())
        # argparse has no public way to list what it was given.
        groups = [(group.title, group._group_actions) for group in parser._action_groups]
        if name:
            groups = [("", [action for _, actions in groups for action in actions])]
        for title, actions in groups:
            rows = [_flag_row(action) for action in actions]
            shared += [row[0].split()[0].strip("`,") for row in rows if row in described]
            if own := [row for row in rows if row not in described]:
                if name is None:
                    yield f"### {title[0].upper()}{title[1:]}"
                yield table(("Argument", "Meaning"), own)
            described.update(rows)
        if name == "solve":
            yield "It takes the same flags as `qgcc`."
        elif name:
            yield f"As above, it also takes {', '.join(f'`{flag}`' for flag in shared)}."


def _flag_row(action: argparse.Action) -> tuple[str, str]:
    choices = action.choices and f"{{{','.join(map(str, action.choices))}}}"
    value = "" if action.nargs == 0 else action.metavar or choices or action.dest.upper()
    more = " ..." if action.nargs == "+" else ""
    typed = f"{', '.join(action.option_strings)} {value}{more}".strip()
    return f"`{typed}`", _with_flags_as_code(action.help or "")


def _with_flags_as_code(text: str) -> str:
    return re.sub(r"(?<![\w`-])(--?[A-Za-z][\w-]*)", r"`\1`", text)


def python_page() -> Iterator[str]:
    yield "# Functions and classes"
    yield "What `import qgcir` offers. [From Python](../python.md) shows it in use."
    for name in (*FUNCTIONS, "raised_limits"):
        yield from _function(f"## `qgcir.{name}`", getattr(qgcir, name))
    for kind in (
        qgcir.Compiled,
        qgcir.Solution,
        Answer,
        Embedding,
        qgcir.QgcError,
        qgcir.Diagnostic,
    ):
        yield from _class(kind)


def extending_page() -> Iterator[str]:
    yield "# Passes, solvers and the test kit"
    yield "[Extending qgcir](../extending.md) shows these in use."
    yield "## Built-in passes"
    passes = (_pass_row(name, kind) for name, kind in all_passes().items())
    yield table(("Pass", "Takes", "What it does", "Options"), passes)
    for kind in (Pass, Result, ir.Feature):
        yield from _class(kind)
    features = ((f"`{feature.name}`", WORDING[feature][0]) for feature in ir.Feature)
    yield table(("Single feature", "The model has"), features)
    for kind in (qgcir.Problem, ir.Model, ir.Guarantee, ir.Block, ir.Role, ir.Template):
        yield from _class(kind)
    for kind in (ir.Polynomial, ir.Rationals, ir.Terms, ir.Gather):
        yield from _class(kind)
    for function in (ir.slots, ir.bind, ir.expand):
        yield from _function(f"## `qgcir.ir.{function.__name__}`", function)
    for kind in (Solver, Sampler, DimodSampler, Baseline):
        yield from _class(kind)
    yield "## The test kit"
    yield inspect.getdoc(qgcir.testing)
    for name in qgcir.testing.__all__:
        yield from _function(f"### `qgcir.testing.{name}`", getattr(qgcir.testing, name))


def _pass_row(name: str, kind: type[Pass]) -> tuple[str, ...]:
    options = []
    for (option, values), field in zip(
        option_values(kind).items(), dataclasses.fields(kind), strict=True
    ):
        is_stated = field.default not in (dataclasses.MISSING, None, "")
        default = f" (default `{option_text(field.default)}`)" if is_stated else ""
        options.append(f"`{option}`: {values.replace('|', ', ')}{default}")
    source = Path(inspect.getfile(kind)).name
    summary = inspect.getdoc(kind).partition("\n")[0]
    return (
        f"[`{name}`](../../passes/{source})",
        ", ".join(kind.accepts),
        summary,
        "; ".join(options),
    )


def _class(kind: type) -> Iterator[str]:
    yield f"## `{kind.__name__}`"
    bases = [base.__name__ for base in kind.__bases__ if base in (qgcir.Solution, Solver, Sampler)]
    home = "qgcir" if kind.__name__ in qgcir.__all__ else kind.__module__.removesuffix(".base")
    home = "qgcir.ir" if kind.__name__ in ir.__all__ else home
    yield f"In `{home}`." + "".join(f" It has all that [`{b}`](#{b.lower()}) has." for b in bases)
    yield inspect.getdoc(kind)
    if issubclass(kind, StrEnum):
        yield f"Its members are {', '.join(f'`{member.name}`' for member in kind)}."
    members = {name: member for name, member in vars(kind).items() if not name.startswith("_")}
    rows = list(_attributes(kind))
    for name, member in members.items():
        if isinstance(member, property | cached_property) and member.__doc__:
            rows.append((f"`{name}`", member.__doc__))
    if rows:
        yield table(("Attribute", "Meaning"), rows)
    for name, member in members.items():
        if getattr(member, "__wrapped__", None) is qgcir.solve:
            yield f"### `{kind.__name__}.{name}`"
            yield "`out.solve(...)` is [`qgcir.solve(out, ...)`](#qgcirsolve)."
        elif (inspect.isfunction(member) or isinstance(member, classmethod)) and member.__doc__:
            yield from _function(f"### `{kind.__name__}.{name}`", getattr(kind, name))


def _attributes(kind: type) -> Iterator[tuple[str, str]]:
    """Those that have a comment above them, which is their description."""
    source = inspect.getsource(kind)
    lines = [line.strip() for line in source.splitlines()]
    for node in ast.parse(source).body[0].body:
        if isinstance(node, ast.Assign | ast.AnnAssign):
            first = last = node.lineno - 1
            while lines[first - 1].startswith("#"):
                first -= 1
            name = re.match(r"\w+", lines[last])[0]
            if first < last and "InitVar" not in lines[last]:
                yield f"`{name}`", " ".join(line[1:] for line in lines[first:last])


def _function(heading: str, function: Any) -> Iterator[str]:
    signature = inspect.signature(function)
    parameters = [p for p in signature.parameters.values() if p.name not in ("self", "refused")]
    # Annotations are kept as text, which `str` would put in quotes.
    words = [re.sub(r": (['\"])(.*?)\1", r": \2", str(p), count=1) for p in parameters]
    kinds = [parameter.kind for parameter in parameters]
    if inspect.Parameter.KEYWORD_ONLY in kinds:
        words.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
    listed = ", ".join(words)
    if len(listed) > 60:
        listed = "\n" + textwrap.indent("".join(f"{word},\n" for word in words), "    ")
    returned = signature.return_annotation
    arrow = f" -> {returned}" if isinstance(returned, str) else ""
    yield heading
    yield f"```py\n{function.__name__}({listed}){arrow}\n```"
    yield inspect.getdoc(function)


def pages() -> dict[Path, str]:
    parts = {
        "flags": command_page,
        "api": python_page,
        "plugins": extending_page,
        "gallery": gallery_page,
    }
    return {
        FOLDER / f"{name}.md": "\n\n".join([NOTICE, *filter(None, page())]) + "\n"
        for name, page in parts.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
