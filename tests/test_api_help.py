"""What `help` and an editor show of the public functions is complete, and the notebook runs."""

import ast
import inspect
import json

import pytest
from checkout import ROOT

import qgcir
from qgcir.base.options import DEVICE_OPTIONS
from qgcir.solving.settings import CHAINS, IDEAL_GRAPH, SETTINGS, Settings
from qgcir.targets import grover, pytket, qasm, qiskit


def keywords(function):
    """With their defaults, and without the first parameter or `**`."""
    _, *rest = inspect.signature(function).parameters.values()
    return {found.name: found.default for found in rest if found.kind != found.VAR_KEYWORD}


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (qgcir.solve, {*SETTINGS, *DEVICE_OPTIONS}),
        (qgcir.Compiled.solve, {*SETTINGS, *DEVICE_OPTIONS}),
        (qgcir.Compiled.embed, {*CHAINS, *IDEAL_GRAPH, "seed", "progress", "threads"}),
    ],
)
def test_the_keywords_are_the_settings_with_their_defaults(function, expected):
    named = keywords(function)
    assert set(named) == expected
    shared = named.keys() & SETTINGS.keys() - {"sampler_options"}
    assert Settings(**{name: named[name] for name in shared}) == Settings()


def test_save_names_what_any_target_takes():
    taken = {name for target in (grover, pytket, qasm, qiskit) for name in keywords(target.emit)}
    assert set(keywords(qgcir.Compiled.save)) == {"path", *taken}


@pytest.mark.parametrize(
    "function", [qgcir.load, qgcir.compile, qgcir.solve, qgcir.Compiled.embed, qgcir.Compiled.save]
)
def test_the_docstring_explains_each_keyword(function):
    assert [name for name in keywords(function) if f"`{name}`" not in function.__doc__] == []


def test_a_misspelt_keyword_gets_a_suggestion():
    out = qgcir.compile(qgcir.parse("graph path(3); labels = 2; on edges { beta = 1 }"))
    with pytest.raises(qgcir.QgcError, match="did you mean `reads`"):
        out.solve(read=5)


def test_the_notebook_runs_and_each_cell_shows_something():
    cells = json.loads((ROOT / "examples/offices.ipynb").read_text())["cells"]
    names, shown = {}, []
    for cell in cells:
        if cell["cell_type"] == "code":
            *steps, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(steps, []), "cell", "exec"), names)
            shown.append(eval(compile(ast.Expression(last.value), "cell", "eval"), names))
    problem, out, formula, solution, _, gates = shown
    assert all(thing._repr_html_() for thing in (problem, out, solution))
    assert formula._repr_latex_()
    # The ring must be cut twice, and this is the cheapest way to part it evenly.
    assert solution.objective == names["answer"].objective == 3
    assert gates["cx"] > 0
