"""Where a graph's source puts its vertices. Only pictures use this; no spec can read it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from qgcir.base.exact import Array, Rationals
from qgcir.display.sketch import MOST_VERTICES
from qgcir.problems.attributes import Column, Gapped, Texts, given_in

_PLANE = (("x", "y"), ("pos_x", "pos_y"), ("x_coord", "y_coord"), ("easting", "northing"))
_GLOBE = (("lon", "lat"), ("longitude", "latitude"), ("lng", "lat"), ("long", "lat"))
# Attributes that hold a whole point. NetworkX nests those of GML and GEXF under the last three.
POINT_KEYS = ("pos", "position", "coords", "coordinates", "graphics", "center", "viz")
_BETWEEN_NUMBERS = re.compile(r"[\s,;!()\[\]]+")
_NOWHERE = (math.nan, math.nan)


def _point(value: Any) -> tuple[float, float]:
    """x and y from two or three numbers, their text or a mapping; NaN for anything else."""
    if isinstance(value, Mapping):
        by_key = {str(key).lower(): inner for key, inner in value.items()}
        if "x" not in by_key:
            return _nested_point(by_key)
        value = by_key["x"], by_key.get("y")
    elif isinstance(value, str):
        value = [word for word in _BETWEEN_NUMBERS.split(value) if word]
    try:
        return (float(value[0]), float(value[1])) if len(value) in (2, 3) else _NOWHERE
    except (TypeError, ValueError, LookupError, OverflowError):
        return _NOWHERE


def positions_in_records(records: Sequence[Mapping[Any, Any]]) -> Array | None:
    """From the attributes that no column can hold, such as the tuples of NetworkX's `pos`."""
    if len(records) > MOST_VERTICES:
        return None
    return _first_usable([np.array(list(map(_nested_point, records)))])


def positions_in_columns(columns: Mapping[str, Column], size: int) -> Array | None:
    """From a pair of columns such as `x` and `y`, or one of points as text."""
    by_key = {key.lower(): column for key, column in columns.items()}
    return _first_usable(_candidates(by_key)) if size <= MOST_VERTICES else None


def _nested_point(record: Mapping[Any, Any]) -> tuple[float, float]:
    points = (_point(record[key]) for key in record if str(key).lower() in POINT_KEYS)
    return next((point for point in points if not math.isnan(point[0])), _NOWHERE)


def _candidates(columns: Mapping[str, Column]) -> Iterator[Array]:
    for keys in (*_PLANE, *_GLOBE):
        if all(key in columns for key in keys):
            x, y = (_floats(columns[key]) for key in keys)
            if keys in _GLOBE and len(latitudes := y[abs(y) <= 90]):
                # Away from the equator, a degree of longitude is shorter than one of latitude.
                x = x * math.cos(math.radians(latitudes.mean()))
            yield np.column_stack([x, y])
    for key in POINT_KEYS:
        column = columns.get(key)
        # A table's `3,4` may have been read as one number.
        if isinstance(texts := column.written if isinstance(column, Gapped) else column, Texts):
            yield np.array(list(map(_point, texts.words)))[texts.codes]


def _floats(column: Column) -> Array:
    """A single `n/a` makes a column text, and its other entries are still of use."""
    if isinstance(column, Rationals):
        numbers = np.array([_point((value, 0))[0] for value in column.tolist()])
        return np.where(given_in(column), numbers, np.nan)
    return np.array([_point((word, 0))[0] for word in column.words])[column.codes]


def _first_usable(candidates: Iterable[Array]) -> Array | None:
    """Some writers put every vertex at 0, 0. At least half must have a point of their own."""
    for points in candidates:
        points = points.reshape(-1, 2)
        known = np.asarray((abs(points) < 1e100).all(axis=1))
        if len(np.unique(points[known], axis=0)) >= max(2, len(points) / 2):
            return np.where(known[:, None], points, np.nan)
    return None
