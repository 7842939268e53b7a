import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from qgcir.bench.measures import Median, median_time, scored, time_to_solution
from qgcir.bench.study import connected_graph, spaced_sizes
from qgcir.bench.tables import summary

# Remission times in weeks under 6-MP (Freireich et al., 1963); a negative one is censored.
WEEKS = [6, 6, 6, -6, 7, -9, 10, -10, -11, 13, 16, -17, -19, -20, 22, 23, -25, -32, -32, -34, -35]


def worked_out(times, observed):
    """The product-limit curve and Greenwood's log-log band, from their definitions."""
    survival, variance, found = Fraction(1), 0.0, [math.inf] * 3
    for time in sorted({t for t, seen in zip(times, observed, strict=True) if seen}):
        at_risk = sum(t >= time for t in times)
        events = sum(t == time and seen for t, seen in zip(times, observed, strict=True))
        survival *= 1 - Fraction(events, at_risk)
        variance += events / (at_risk * (at_risk - events))
        stretch = math.exp(1.959964 * math.sqrt(variance) / -math.log(survival))
        curves = survival, survival**stretch, survival ** (1 / stretch)
        found = [min(at, time) if s <= 0.5 else at for at, s in zip(found, curves, strict=True)]
    return found


def row(config, objectives, **more):
    times = {"reads": 100, "read_seconds": 0.001, "programming_seconds": 0.01}
    return {
        "graph": "g",
        "config": config,
        "status": "ok",
        "objectives": objectives,
        **times,
        **more,
    }


def test_the_median_of_the_textbook_case():
    times, observed = [abs(week) for week in WEEKS], [week > 0 for week in WEEKS]
    assert worked_out(times, observed) == [23, 13, math.inf]
    assert median_time(times, observed) == Median(23, 13, math.inf, lower_bound=False)


@pytest.mark.parametrize("seed", range(5))
def test_medians_and_intervals_match_the_definitions(seed):
    rng = np.random.default_rng(seed)
    times, observed = [*rng.integers(1, 30, 40).tolist(), 99], [*(rng.random(40) < 0.8), False]
    found = median_time(times, observed)
    assert [found.time, found.low, found.high] == worked_out(times, observed)


@pytest.mark.parametrize("count", [2, 6, 10, 14])
def test_a_curve_that_touches_a_half_has_its_median_there(count):
    assert median_time(range(1, count + 1), [True] * count).time == count / 2


def test_a_curve_that_stays_above_a_half_gives_a_lower_bound():
    for observed in ([True, False, False], [False] * 3):
        found = median_time([1, 7, 9], observed)
        assert (found.time, found.lower_bound) == (9, True)


def test_time_to_solution_follows_the_formula_down_to_one_read():
    assert time_to_solution(1 - 0.5**0.1, 2, 3) == pytest.approx(3 + 2 * 10)
    assert time_to_solution(0.5, 2, 3) == time_to_solution(1, 2, 3) == 3 + 2


def test_success_is_measured_against_the_best_of_all_configurations():
    rows = [row("a", {"3": 25, "4": 75}), row("b", {"4": 100}), row("c", {})]
    best, worse, infeasible = scored(rows, {})
    assert [entry["p_success"] for entry in (best, worse, infeasible)] == [0.25, 0, 0]
    assert best["tts"] == pytest.approx(0.01 + 0.001 * math.log(0.5) / math.log(0.75))
    assert (worse["tts"], worse["censored"]) == (None, True)
    assert worse["censor_time"] == pytest.approx(0.11)


def test_a_known_optimum_is_the_target_even_if_rounded():
    rows = [row("a", {"-1/3": 10})]
    assert scored(rows, {"g": Fraction("-0.3333334")})[0]["p_success"] == 0.1
    assert scored(rows, {"g": Fraction("-0.34")})[0]["p_success"] == 0


def test_failed_rows_count_as_unsolved():
    failed = {"graph": "h", "config": "a", "status": "failed"}
    (found,) = summary(scored([row("a", {"3": 100}), failed, failed], {}), by_size=False)
    assert (found["solved"], found["failed"], found["tts_is_lower_bound"]) == (1, 2, True)


@pytest.mark.parametrize(("size", "density", "edges"), [(4, 0.2, 3), (20, 0.2, 38), (30, 1, 435)])
def test_generated_graphs_are_connected_at_their_density(size, density, edges):
    graph = nx.Graph(connected_graph(size, density, np.random.default_rng(1)).tolist())
    assert (len(graph), len(graph.edges), nx.is_connected(graph)) == (size, edges, True)


def test_the_papers_sizes_span_its_range_in_equal_groups():
    sizes = spaced_sizes(4, 100, 350)
    assert (sizes[0], sizes[-1], 350 % len(sizes)) == (4, 100, 0)
