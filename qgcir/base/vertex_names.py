"""Vertex names as JSON, such that they come back as they were."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np


def name_to_json(name: Hashable) -> Any:
    """Tuples become lists, NumPy scalars their Python equals, and unknown objects their text."""
    if isinstance(name, np.generic):
        name = name.item()
    if isinstance(name, tuple):
        return [name_to_json(part) for part in name]
    if isinstance(name, frozenset):
        return {"frozenset": sorted(map(name_to_json, name), key=repr)}
    if isinstance(name, bytes):
        return {"bytes": name.hex()}
    return name if isinstance(name, str | int | float | None) else str(name)


def name_from_json(data: Any) -> Hashable:
    """Raises ValueError if `name_to_json` could not have made `data`."""
    match data:
        case list():
            return tuple(map(name_from_json, data))
        case {"frozenset": list(parts)}:
            return frozenset(map(name_from_json, parts))
        case {"bytes": str(digits)}:
            return bytes.fromhex(digits)
        case str() | int() | float() | None:
            return data
    raise ValueError("this is no vertex name")
