"""Sizes past which qgcir refuses an input, before it allocates anything for it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Real

from qgcir.base.arguments import require_type
from qgcir.base.diagnostics import Span, error, suggest


@dataclass(frozen=True)
class Limit:
    default: int
    counts: str


# At Python's default, a short command spends a tenth of its time looking for garbage.
ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000

LIMITS = {
    "file-bytes": Limit(1_000_000_000, "bytes in a file, after decompression"),
    "vertices": Limit(5_000_000, "vertices"),
    "pairs": Limit(20_000_000, "edges or selected pairs"),
    "labels": Limit(65_536, "labels"),
    "terms": Limit(60_000_000, "terms in the model"),
    "template-terms": Limit(2_000_000, "terms in one expanded template"),
    "table-entries": Limit(20_000_000, "entries in the tables of one expression"),
    "cp-sat-terms": Limit(5_000_000, "terms in a model for CP-SAT"),
}

# No flag raises these: past them the interpreter's stack or its arithmetic gives out.
MAX_NESTING = 100
MAX_NUMBER_BITS = 13_000

_overrides: ContextVar[Mapping[str, int] | None] = ContextVar("limits", default=None)


def limit(name: str) -> int:
    return (_overrides.get() or {}).get(name, LIMITS[name].default)


def current_limits() -> dict[str, int]:
    """For `raised_limits` in another process."""
    return {name: limit(name) for name in LIMITS}


@contextmanager
def raised_limits(**values: int) -> Iterator[None]:
    """Change limits inside a `with` block: `raised_limits(terms=10**9, file_bytes=10**10)`."""
    changed = {name.replace("_", "-"): value for name, value in values.items()}
    for name in changed.keys() - LIMITS.keys():
        raise error("limit", f"there is no limit named `{name}`", help=suggest(name, LIMITS))
    for name, value in values.items():
        require_type(name, value, Real, "a number")
        if not value >= 0:
            raise error("options", f"the limit `{name}` must be 0 or more, not {value}")
    token = _overrides.set({**(_overrides.get() or {}), **changed})
    try:
        yield
    finally:
        _overrides.reset(token)


def check_limit(name: str, size: int, span: Span | None = None, advice: str = "") -> None:
    """Refuse a `size` above the named limit. `advice` is a remedy other than raising it."""
    if size <= limit(name):
        return
    shown = f"{size:,}" if size < 10**30 else "more than 10^30"
    flag = f"raise the limit with --max-{name} N"
    raise error(
        "limit",
        f"{shown} {LIMITS[name].counts}: the limit is {limit(name):,}",
        span,
        f"{advice}, or {flag}" if advice else flag,
    )
