"""The formula, as SymPy and as printed, is the energy that the target gets."""

import re
from fractions import Fraction
from pathlib import Path

import dimod
import networkx as nx
import numpy as np
import pytest
import sympy

import qgcir

SPECS = {
    "rules": "graph { a -- b -- c -- a }; on edges { require different }; lambda = 1",
    "costs": "graph { a -- b [weight = 1/3]; b -- c }; labels = 3; on edges { beta = weight }",
    "named": "graph { a -- b; c }; labels <= { mon, tue, wed }; on edges { require same }\n"
    "on a { forbid mon }; on c { allow mon, tue }; lambda = 1/2",
    "sizes": "graph { a -- b -- c }; labels <= 2; size <= 2; on edges { beta = 0.7 }",
    "solved": "graph { a }; lambda = 2",
}
CHOICES = [
    {"target": "hubo"},
    {"target": "dwave", "opt": 2},
    {"target": "dwave", "encoding": "one-hot"},
    {"target": "qiskit", "encoding": "domain-wall"},
]


def states(size):
    """A column for every state."""
    return np.arange(2**size) >> np.arange(size)[:, None] & 1


def values(symbols, expression, columns):
    return sympy.lambdify(symbols, expression)(*columns) + np.zeros(columns.shape[1])


def energies(out, bits):
    terms = out.hubo.items()
    return sum(bias * bits[list(term)].prod(axis=0) for term, bias in terms)


def read_back(text, symbols, columns):
    """Evaluate the printed formula as a reader would."""
    column = {symbol.name: row for symbol, row in zip(symbols, columns, strict=True)}

    def evaluate(source, bound):
        def look_up(match):
            indices = ",".join(bound.get(index, index) for index in match[2].split(","))
            return f"column['{match[1]}[{indices}]']"

        source = re.sub(r"(\w+)\[(.*?)\]", look_up, source)
        return eval(source, {"column": column, "w": float(Fraction(bound.get("w", 0))), **totals})

    totals = {}
    head, *paragraphs = text.replace("\n    ", " ").split("\n\n")
    for paragraph in paragraphs:
        if found := re.search(r"^(H\d+) = (.*)", paragraph, re.M | re.S):
            totals[found[1]] = 0
            for body, over in re.findall(r"(.+)(?:\nover (.+))?", found[2]):
                letters, _, rows = over.partition(" = ")
                for row in re.findall(r"\((.*?)\)", rows) or rows.split(", "):
                    bound = dict(zip(letters.strip("()").split(", "), row.split(", "), strict=True))
                    totals[found[1]] += evaluate(re.sub(r"sum\[.*?\]", "", body), bound)
    return evaluate(head.removeprefix("H = "), {})


@pytest.mark.parametrize("choices", CHOICES, ids=str)
@pytest.mark.parametrize("spec", SPECS)
def test_the_expression_and_its_text_give_the_energy_of_every_state(spec, choices):
    out = qgcir.compile(qgcir.parse(SPECS[spec]), **choices)
    bits = states(out.model.size)
    expected = energies(out, bits)
    for spin, columns in ((False, bits), (True, 2 * bits - 1)):
        formula = out.math(spin=spin)
        assert len(set(formula.symbols)) == len(bits)
        assert np.allclose(values(formula.symbols, formula.expression, columns), expected)
        assert np.allclose(read_back(formula.text(full=True), formula.symbols, columns), expected)


def test_an_edge_is_the_papers_product_of_equal_bits():
    spec = "graph { ann -- bo }\nlabels <= 4\non edges { alpha = 1/3 }"
    formula = qgcir.compile(qgcir.parse(spec), "hubo", pipeline="encode").math()
    a0, a1, b0, b1 = formula.symbols
    assert list(map(str, formula.symbols)) == ["x[ann,0]", "x[ann,1]", "x[bo,0]", "x[bo,1]"]
    product = (1 - a0 - b0 + 2 * a0 * b0) * (1 - a1 - b1 + 2 * a1 * b1)
    ((role, lines, expression),) = formula.blocks
    assert (role, lines) == ("cost", (3,))
    assert sympy.expand(expression - product / 3) == 0
    assert len(expression.args) == 3
    assert sympy.latex(a1) == r"x_{\text{ann},1}"


def test_constraints_hold_in_just_the_states_that_dimod_finds_feasible():
    out = qgcir.compile(qgcir.parse(SPECS["sizes"]), "cqm")
    formula, bits = out.math(), states(out.model.size)
    found = dimod.SampleSet.from_samples_cqm((bits.T, range(len(bits))), out.cqm, sort_labels=False)
    met = [values(formula.symbols, relation, bits) for relation in formula.constraints]
    assert (np.all(met, axis=0) == found.record.is_feasible).all()
    assert 0 < found.record.is_feasible.sum() < len(found)
    assert np.allclose(values(formula.symbols, formula.expression, bits), found.record.energy)
    assert "x[a,0] + x[a,1] = 1" in formula.text()


def test_names_stay_distinct_and_never_become_markup():
    names = ["a,b", "a", "b,c", "c", "u", r"\input{x}", "$%#&_^~", "<i>", "a\x1b\n", '"', "betahat"]
    out = qgcir.compile(qgcir.from_networkx(nx.path_graph(names), "max-cut", 4))
    formula = out.math()
    assert len(set(formula.symbols)) == out.model.size
    assert "\x1b" not in formula.text(full=True)
    for latex in (formula.latex(full=True), sympy.latex(formula.expression)):
        assert not re.search(r"\\input|\\beta|<i|(?<!\\)[$%#]|~", latex)
        assert not any(set(text) & set("\\{$%#&_^") for text in re.findall(r"text{(.*?)}", latex))
        unescaped = re.sub(r"\\.", "", latex)
        assert unescaped.count("{") == unescaped.count("}")


def test_a_large_model_is_abridged_and_refused_in_full():
    out = qgcir.compile(qgcir.parse("graph gnp(400, 0.5); labels <= 8; on edges { alpha = 1 }"))
    formula = out.math()
    assert len(repr(formula)) < 5_000 > len(formula._repr_latex_()) / 2
    assert len(out._repr_html_()) < 3_000
    assert re.search(r"and [\d,]+ more", repr(formula))
    with pytest.raises(qgcir.QgcError, match="limit for SymPy"):
        formula.text(full=True)


def test_the_command_prints_and_writes_the_formula(qgcc):
    Path("g.qgp").write_text(SPECS["rules"])
    formula = qgcir.compile(qgcir.load("g.qgp")).math()
    assert formula.text() in qgcc("g.qgp", "--math", "--math-file", "h.tex").out
    assert Path("h.tex").read_text() == formula.document()
    assert qgcc("g.qgp", "--math", "--solve", "--no-save", "--json").json["math"] == formula.text()
    assert qgcc("g.qgp", "--math", "--decompose").status == 2
    assert "must end in .txt or .tex" in qgcc("g.qgp", "--math-file", "h.png").err


def test_a_formula_says_when_it_is_not_the_whole_objective():
    problem = qgcir.parse(SPECS["rules"])
    assert "leaves out the cost of the labels" in qgcir.compile(problem, "grover").math().text()
    assert "leaves out" not in qgcir.compile(problem, "lp").math().text()
    assert "valid codes alone" in qgcir.compile(problem, "qiskit", mixer="codes").math().text()
