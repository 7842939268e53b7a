"""Progress bars, on standard error and only if that is a terminal."""

from __future__ import annotations

from typing import Any


def progress_bar(
    wanted: bool, title: str, unit: str, total: int | None = None, delay: float = 0.0
) -> Any:
    """The bar appears only after `delay` seconds."""
    from tqdm import tqdm

    return tqdm(
        desc=title,
        unit=unit,
        total=total,
        delay=delay,
        leave=False,
        disable=None if wanted else True,
    )
