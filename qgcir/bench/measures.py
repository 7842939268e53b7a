"""Success probability, time to solution, and its Kaplan-Meier median."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qgcir.base.exact import plain_number
from qgcir.bench.trial import Row

# Published optima are rounded, commonly to seven digits.
_KNOWN_TOLERANCE = Fraction(1, 10**6)


@dataclass(frozen=True)
class Median:
    """With `lower_bound`, the curve stayed above a half, and `time` is the longest observed."""

    time: float
    low: float
    high: float
    lower_bound: bool


def time_to_solution(success: float, read_seconds: float, programming_seconds: float) -> float:
    """The time to see the target with probability a half. It is never less than one read."""
    reads = 1.0 if success >= 0.5 else math.log(0.5) / math.log1p(-success)
    return programming_seconds + read_seconds * reads


def median_time(times: Sequence[float], observed: Sequence[bool]) -> Median:
    """The Kaplan-Meier median, with a 95% interval from Greenwood's variance (log-log form)."""
    from lifelines import KaplanMeierFitter

    fit = KaplanMeierFitter().fit(times, observed)
    timeline = fit.survival_function_.index.to_numpy()
    curves = np.column_stack([fit.survival_function_, fit.confidence_interval_])
    # The curve is a product of floats, so an exact half can come out a little above.
    crossed = curves <= 0.5 + 1e-12
    time, low, high = np.where(crossed.any(axis=0), timeline[crossed.argmax(axis=0)], math.inf)
    longest = float(max(times))
    return Median(
        min(float(time), longest), min(float(low), longest), float(high), bool(time > longest)
    )


def scored(rows: Sequence[Row], known: Mapping[str, Fraction]) -> list[Row]:
    """The rows, measured against each graph's best feasible objective or its known optimum.

    A target is proved optimal if it is some row's lower bound.
    """
    counts = [{Fraction(key): n for key, n in row.get("objectives", {}).items()} for row in rows]
    targets: dict[str, Fraction] = {}
    for row, seen in zip(rows, counts, strict=True):
        if seen:
            targets[row["graph"]] = min(*seen, targets.get(row["graph"], max(seen)))
    for graph, value in known.items():
        slack = 0 if value.denominator == 1 else _KNOWN_TOLERANCE * abs(value)
        if graph not in targets or targets[graph] > value + slack:
            targets[graph] = value
    bounds = {(row["graph"], _bound(row)) for row in rows}
    proved = {graph for graph, target in targets.items() if (graph, target) in bounds}
    return [
        _scored(row, seen, targets.get(row["graph"])) | {"target_proved": row["graph"] in proved}
        for row, seen in zip(rows, counts, strict=True)
    ]


def _bound(row: Row) -> Fraction | None:
    return Fraction(row["lower_bound"]) if row.get("lower_bound") else None


def _scored(row: Row, seen: dict[Fraction, int], target: Fraction | None) -> Row:
    bound = _bound(row)
    result = {
        "classical": False,
        **row,
        "target": None if target is None else plain_number(target),
        "lower_bound": None if bound is None else plain_number(bound),
    }
    if row["status"] == "failed":
        return result
    result["best_objective"] = plain_number(min(seen)) if seen else None
    if result["classical"]:
        return result | _single_run(target in seen, row["seconds_to_best"], row["seconds"])
    if "reads_to_best" in row:
        # The reads of a decomposed run depend on each other, so it has a time but no chance.
        to_best, in_all = (row["read_seconds"] * row[key] for key in ("reads_to_best", "reads"))
        return result | _single_run(target in seen, to_best, in_all)
    result["feasible_reads"] = sum(seen.values())
    if row["status"] == "presolved":
        solved = target in seen
        return result | {
            "p_success": float(solved),
            "tts": 0.0 if solved else None,
            "censored": not solved,
        }
    success = (0 if target is None else seen.get(target, 0)) / row["reads"]
    times = row["read_seconds"], row["programming_seconds"]
    return result | {
        "p_success": success,
        "tts": time_to_solution(success, *times) if success else None,
        "censored": not success,
        "censor_time": times[1] + times[0] * row["reads"],
    }


def _single_run(solved: bool, to_best: float, in_all: float) -> Row:
    return {"tts": to_best if solved else None, "censored": not solved, "censor_time": in_all}
