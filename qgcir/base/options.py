"""The choices that select a pipeline."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from qgcir.base.diagnostics import error, suggest

Form = Literal["quadratic", "ising", "polynomial", "circuit"]

CHOICES = {
    "encoding": ("log", "one-hot", "domain-wall", "auto"),
    "bound": ("tight", "brooks", "none"),
    "count": ("exact", "lexicographic"),
    "quadratize": ("auto", "fewest", "paper", "rosenberg", "shared", "small", "single", "minterms"),
    "synthesis": ("structured", "shallow", "ladders"),
}
WEIGHT_KINDS = ("rule", "witness", "count", "encoding", "auxiliary")


@dataclass(frozen=True)
class Options:
    """A choice left at None follows the level `opt`. `form` is what the target takes."""

    opt: int = 1
    encoding: str | None = None
    bound: str | None = None
    count: str | None = None
    quadratize: str | None = None
    synthesis: str | None = None
    presolve: bool | None = None
    ancillas: int = 0
    weights: Mapping[str, object] = field(default_factory=dict)
    # These two hold pipeline text, instances of `Pass`, or both.
    pipeline: str | Sequence[Any] | None = None
    add_passes: Sequence[Any] = ()
    form: Form = "quadratic"

    def __post_init__(self) -> None:
        if self.opt not in (0, 1, 2):
            raise error("options", f"there is no level {self.opt!r}", help="choose 0, 1 or 2")
        if not isinstance(self.ancillas, int) or self.ancillas < 0:
            raise error("options", "the number of ancillas must be a whole number, 0 or more")
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                message = f"`{value}` is no choice for `{name}`"
                raise error("options", message, help=suggest(str(value), choices))
        for kind in self.weights.keys() - WEIGHT_KINDS:
            message = f"there is no kind of weight named `{kind}`"
            raise error("options", message, help=suggest(str(kind), WEIGHT_KINDS))
