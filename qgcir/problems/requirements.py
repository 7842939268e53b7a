"""The rules of a spec line by line, and sets of them that cannot all hold."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Requirement:
    """One rule or limit of a spec, with the `text` of its `line`; line 0 is unknown.

    `terms` has the fields of a problem that states nothing else, such as `{"different": pairs}`.
    """

    line: int
    text: str
    terms: Mapping[str, Any]


@dataclass(frozen=True)
class Conflict:
    """Why a problem has no solution: these `vertices` cannot meet all of these `rules`.

    A rule is its line in the spec, or None, and its text. The other vertices are free of every
    rule and take up no room, but may help to fill a part. If the conflict is `minimal`, then
    leaving out any one vertex or line is proved to give a solution.
    """

    vertices: tuple[Hashable, ...]
    rules: tuple[tuple[int | None, str], ...]
    minimal: bool

    @property
    def lines(self) -> tuple[int, ...]:
        return tuple(sorted({line for line, _ in self.rules if line}))

    def to_json(self) -> dict[str, Any]:
        return {
            "vertices": [str(name) for name in self.vertices],
            "lines": list(self.lines),
            "rules": [{"line": line, "text": text} for line, text in self.rules],
            "minimal": self.minimal,
        }
