"""Each recipe has the optimum that brute force finds from its tables, without the language."""

import csv
import math
from collections import Counter, defaultdict
from itertools import combinations, product

import numpy as np
import pytest
from checkout import ROOT

import qgcir

RECIPES = ROOT / "examples/recipes"


def table(name):
    with open(RECIPES / f"{name}.csv") as file:
        rows = list(csv.reader(file))[1:]
    return [[int(cell) if cell.isdigit() else cell for cell in row] for row in rows]


def loads(at, rows, column):
    found = Counter()
    for row in rows:
        found[at[row[0]]] += row[column]
    return found


# Each gives the labels, and a function from a labelling to whether it is feasible and its cost.
def rooms():
    teams, meetings = table("rooms-teams"), table("rooms-meetings")
    seats = {"hall": 12, "studio": 8, "attic": 5}
    return seats, lambda at: (
        all(people <= seats[room] for room, people in loads(at, teams, 1).items()),
        sum(count for u, v, count in meetings if at[u] != at[v]),
    )


def shifts():
    staff, need = table("shifts-staff"), {"early": 3, "late": 2, "night": 2}
    return need, lambda at: (
        Counter(at.values()) >= Counter(need)
        and {at[name] for name, _, _, senior in staff if senior == "TRUE"} == {*need},
        sum(years for name, wish, years, _ in staff if at[name] != wish),
    )


def independent_set():
    stalls, overlaps = table("independent-set-stalls"), table("independent-set-overlaps")
    return ("no", "yes"), lambda at: (
        not any(at[u] == at[v] == "yes" for u, v in overlaps),
        -loads(at, stalls, 1)["yes"],
    )


def separator():
    roads = table("separator-roads")
    return ("west", "east", "closed"), lambda at: (
        len(sizes := Counter(at.values())) == 3
        and max(sizes.values()) <= 4
        and not any({at[u], at[v]} == {"west", "east"} for u, v in roads),
        sizes["closed"],
    )


def segmentation():
    grey, level = dict(table("segmentation-pixels")), {"ground": 40, "figure": 200}
    sides = [(p, p + 1) for p in grey if p % 4 < 3] + [(p, p + 4) for p in range(8)]
    border = {(p, q): round(50 * math.exp(-abs(grey[p] - grey[q]) / 100)) for p, q in sides}
    return level, lambda at: (
        True,
        sum(abs(grey[p] - level[at[p]]) for p in grey)
        + sum(price for (p, q), price in border.items() if at[p] != at[q]),
    )


def channels():
    masts, gaps = table("channels-masts"), table("channels-gaps")
    return range(1, 6), lambda at: (
        all(abs(at[u] - at[v]) >= gap for u, v, gap in gaps),
        sum(at[mast] != channel for mast, channel in masts),
    )


def spread_exams():
    sits = defaultdict(list)
    for student, exam in table("spread-exams-enrolments"):
        sits[student].append(exam)
    pairs = [pair for exams in sits.values() for pair in combinations(exams, 2)]
    return range(6), lambda at: (
        all(at[u] != at[v] for u, v in pairs),
        sum((0, 16, 8, 4, 2, 1)[abs(at[u] - at[v])] for u, v in pairs),
    )


def tasks():
    hours, order = table("tasks-hours"), table("tasks-order")
    day = {"mon": 0, "tue": 1, "wed": 2, "thu": 3}
    return day, lambda at: (
        max(loads(at, hours, 1).values()) <= 8 and all(day[at[u]] < day[at[v]] for u, v in order),
        sum(urgency * day[at[task]] for task, _, urgency in hours),
    )


def weighted_mesh():
    cells, links = table("weighted-mesh-cells"), table("weighted-mesh-links")
    most = 1.03 * sum(load for _, load in cells) / 2
    return range(2), lambda at: (
        max(loads(at, cells, 1).values()) <= most,
        sum(at[u] != at[v] for u, v in links),
    )


@pytest.mark.parametrize("spec", sorted(RECIPES.glob("*.qgp")), ids=lambda spec: spec.stem)
def test_a_recipe_states_its_problem_and_is_solved(spec):
    labels, judge = globals()[spec.stem.replace("-", "_")]()
    problem, labels = qgcir.load(spec), list(labels)
    rows = np.array([*product(range(len(labels)), repeat=problem.size)])
    verdicts = [
        judge({name: labels[label] for name, label in zip(problem.names, row, strict=True)})
        for row in rows.tolist()
    ]
    stated = zip(problem.violations(rows) == 0, problem.objectives(rows).tolist(), strict=True)
    for (is_feasible, cost), (holds, objective) in zip(verdicts, stated, strict=True):
        assert holds == is_feasible
        assert not holds or objective == cost
    best = min(cost for is_feasible, cost in verdicts if is_feasible)
    assert judge(qgcir.solve(problem, sampler="local", seed=0).labels) == (True, best)
    assert not problem.warnings


def test_the_manual_shows_each_recipe_as_it_is():
    page = (ROOT / "docs/recipes.md").read_text()
    for spec in RECIPES.glob("*.qgp"):
        _comment, *lines = spec.read_text().splitlines(keepends=True)
        assert len(lines) < 10
        assert f'title="examples/recipes/{spec.name}"\n{"".join(lines)}```' in page
