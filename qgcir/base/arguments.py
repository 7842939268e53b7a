"""Refuse an argument of the wrong type where it enters, with a message that names it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from types import UnionType

from qgcir.base.diagnostics import error, suggest


def require_type(
    name: str, value: object, kind: type | UnionType, wanted: str, remedy: str | None = None
) -> None:
    """`wanted` says `kind` in words. True and False do not pass for numbers."""
    if isinstance(value, bool) or not isinstance(value, kind):
        message = f"`{name}` must be {wanted}, not of type {type(value).__name__}"
        raise error("options", message, help=remedy)


def require_known(given: Iterable[str], known: Sequence[str], owner: str) -> None:
    """Refuse a keyword that the `owner`, which is in words, does not have."""
    for name in given:
        if name not in known:
            raise error("options", f"{owner} has no `{name}`", help=suggest(name, known))
