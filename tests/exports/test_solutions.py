"""What integer programming solvers return decodes, from Python and from their files."""

import json
from pathlib import Path

import dimod
import networkx as nx
import pytest

import qgcir

# x0 to x3 are a and b with labels 0 and 1; x4 says that they share one, and x5 is always 1.
EDGE = "graph { a -- b }; labels <= 2; on edges { alpha = 5; beta = 2 }"
VALUES = [-0.0, 0.9999999, 1.0000002, 1e-9, 0.0, 1.0]
LABELS = {"a": 1, "b": 0}
NAMED = "".join(f"x{v} {value}\n" for v, value in enumerate(VALUES))
ONES = ("x1", "x2", "x5")

FILES = {
    "gurobi": f"# Solution for model x9\n# Objective value = 2\n{NAMED}",
    "scip": "solution status: optimal solution found\nobjective value:   2\n"
    + "".join(f"{name}      1 \t(obj:0)\n" for name in ONES),
    "cbc": "Optimal - objective value 2.00000000\n"
    + "".join(f"   {name[1]} {name}    1    0\n" for name in ONES),
    "glpk": "Status:     INTEGER OPTIMAL\nObjective:  objective = 2 (MINimum)\n"
    + "".join(f"  {v + 1} x{v}   *   {round(x)}   0   1\n" for v, x in enumerate(VALUES)),
    "cplex": '<?xml version = "1.0"?>\n<header objectiveValue="2"/>\n'
    + "".join(f' <variable name="x{v}" index="{v}" value="{x}"/>\n' for v, x in enumerate(VALUES)),
    "csv": "name,value\r\n" + NAMED.replace(" ", ",").replace("\n", "\r\n"),
    "value first": "".join(f"{x},x{v}\n" for v, x in enumerate(VALUES)),
    "decimal commas": NAMED.replace(" ", ";").replace(".", ","),
    "equations": NAMED.replace(" ", " = "),
    "json by name": str({f"x{v}": x for v, x in enumerate(VALUES)}).replace("'", '"'),
    "gurobi json": json.dumps(
        {
            "SolutionInfo": {"Status": 2, "ObjVal": "2", "SolCount": 1},
            "Vars": [{"VarName": name, "X": 1.0} for name in ONES],
        }
    ),
    "json in order": str(VALUES),
    "one line": " ".join(map(str, VALUES)),
}


@pytest.fixture
def decode(qgcc):
    Path("g.qgp").write_text(EDGE)
    qgcc("g.qgp", "-o", "g.lp")

    def run(text, *flags):
        Path("g.sol").write_text(text)
        return qgcc("decode", "g.lp.map.json", "g.sol", "--json", *flags)

    return run


def test_values_in_order_or_by_name():
    out = qgcir.compile(qgcir.parse(EDGE), "lp")
    named = {f"x{v}": value for v, value in reversed(list(enumerate(VALUES)))}
    for form in (VALUES, named, [named, named], dimod.SampleSet.from_samples(named, "REAL", 2)):
        solution = out.decode(form)
        assert (solution.labels, solution.objective) == (LABELS, 2)
    with pytest.raises(qgcir.QgcError, match="bits"):
        out.decode([0.5, 0.5, 0.5, 0.5, 0, 1])


@pytest.mark.parametrize("form", FILES)
def test_solution_files(decode, form):
    solution = decode(FILES[form]).json["solution"]
    assert (solution["labels"], solution["objective"]) == (LABELS, 2)


@pytest.mark.parametrize("style", range(5))
@pytest.mark.parametrize("labels", [2, 3])
def test_each_style_of_highs(qgcc, style, labels):
    highs = pytest.importorskip("highspy").Highs()
    Path("g.qgp").write_text("graph cycle(5); lambda = 1/3; on edges { require different }")
    qgcc("g.qgp", "--labels", labels, "-o", "g.lp")
    highs.setOptionValue("output_flag", False)
    highs.readModel("g.lp")
    highs.run()
    highs.writeSolution("g.sol", style)
    report = qgcc("decode", "g.lp.map.json", "g.sol", "--json").json
    if labels == 3:
        assert (report["solution"]["feasible"], report["solution"]["objective"]) == (True, 1)
        return
    assert report["diagnostics"][0]["code"] == "no-solution"
    with pytest.raises(qgcir.QgcError, match="no solution"):
        qgcir.load_map("g.lp.map.json").decode(highs)


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        (NAMED.replace("0.9999999", "0.5"), "x1 is 0.5", 2),
        (NAMED.replace("0.9999999", "nan"), "x1 is not followed by a number", 2),
        (f"{NAMED}x2 0\n", "x2 is given a value twice", 7),
        (f"{NAMED}x6 0\n", "another model", None),
        ("x0 0\nx1 1\n", "a vertex has no label", None),
        ("x0,x1,x2,x3,x4,x5\n0,1,1,0,0,1\n", "several variables", 1),
        (f"Objective 7\n{NAMED}", "the file gives the objective 7, but it is 2", None),
        (f"Infeasible - objective value 2\n{NAMED}", "no solution", None),
        ("Minimize\n objective: + x0\nSubject To\n", "the LP file", None),
    ],
)
def test_bad_files_are_refused_with_the_cause(decode, text, cause, line):
    (found,) = decode(text).json["diagnostics"]
    assert cause in found["message"]
    assert (found["file"], found["line"] or None) == ("g.sol", line)


def test_the_objective_check_can_be_waived(decode):
    assert decode(f"Objective 7\n{NAMED}", "--no-energy-check").json["solution"]["objective"] == 2


def test_presolve_keeps_the_credit_when_only_the_constant_is_left():
    out = qgcir.compile(qgcir.from_networkx(nx.path_graph(3)), "lp", 2)
    solution = out.decode({"x0": 1.0})
    assert (solution.objective, solution.found_by) == (2, "presolve")


@pytest.mark.parametrize(
    ("document", "says"),
    [
        ({"SolutionInfo": {"Status": 3}}, "no solution"),
        ({"SolutionInfo": {"ObjVal": 2}, "Vars": [{"VTag": ["a"], "X": 1}]}, "Gurobi"),
        ({"SolutionInfo": {"ObjVal": 2}, "Vars": [{"VarName": "y", "X": 1}]}, "another model"),
        ({"__type__": "PrimitiveResult", "__value__": {"pub_results": []}}, "IBM result"),
        ({"results": [{"data": {"meas": {"samples": ["0x1"]}}}]}, "IBM result"),
    ],
)
def test_json_that_holds_no_usable_solution_is_named(decode, document, says):
    run = decode(json.dumps(document))
    assert run.status == 1
    assert says in run.out + run.err
