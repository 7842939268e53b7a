"""The choices that select a pipeline."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, Literal

from qgcir.base.diagnostics import error, suggest

Form = Literal["quadratic", "ising", "polynomial", "circuit", "constrained", "linear", "oracle"]
# These keep constraints in the place of penalties.
CONSTRAINED_FORMS = ("constrained", "linear")

# Each choice of `--quadratize`, and the pass that it stands for.
QUADRATIZERS = {
    "auto": "quadratize",
    "fewest": "quadratize{strategy=fewest}",
    "paper": "rosenberg",
    "rosenberg": "rosenberg",
    "shared": "shared-products",
    "small": "small-gadgets",
    "single": "single-auxiliary",
    "minterms": "minterms",
}
# Other packages can add encodings, so the registry checks that choice.
CHOICES = {
    "encoding": ("log", "one-hot", "domain-wall", "auto"),
    "bound": ("tight", "brooks", "none"),
    "count": ("exact", "lexicographic"),
    "quadratize": tuple(QUADRATIZERS),
    "synthesis": ("structured", "shallow", "ladders"),
    "gates": ("cx", "rzz"),
    "mixer": ("x", "codes"),
}
DEVICE_OPTIONS = ("device", "gates", "effort")
MERGES = ("sum", "mean", "min", "max")
WEIGHT_KINDS = ("rule", "witness", "size", "count", "encoding", "auxiliary")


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
    # `device` is whatever `read_device` takes; `effort` and `seed` steer the routing for it.
    device: Any = None
    gates: str | None = None
    effort: int | None = None
    seed: int | None = None
    mixer: str | None = None
    # The most bits that an oracle gives to one cost.
    cost_bits: int | None = None
    # Whether penalties are light: by the "rule" alone, or after pilots, which for "embedded" run
    # on the noisy mock. `tuning` has what pilots chose: the options of the pass `soften`, the
    # `labels` to offer, whether to `pin`, and the factor for each `auxiliary`.
    tune: bool | Literal["rule", "embedded"] = False
    tuning: Mapping[str, float] = field(default_factory=dict)

    @property
    def for_devices(self) -> dict[str, Any]:
        """The options that describe a gate machine, where they are given."""
        values = {name: getattr(self, name) for name in (*DEVICE_OPTIONS, "seed")}
        return {name: value for name, value in values.items() if value is not None}

    def without_device(self) -> Options:
        return replace(self, device=None, gates=None, effort=None, seed=None)

    def __post_init__(self) -> None:
        if getattr(self.opt, "ndim", 0) or self.opt not in (0, 1, 2):
            raise error("options", f"there is no level {self.opt!r}", help="choose 0, 1 or 2")
        if not isinstance(self.ancillas, Integral) or self.ancillas < 0:
            raise error("options", "the number of ancillas must be a whole number, 0 or more")
        for name, least in (("effort", 1), ("seed", 0), ("cost_bits", 1)):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and int(value) >= least):
                raise error("options", f"`{name}` must be a whole number, {least} or more")
        check_switch("presolve", self.presolve)
        if not (isinstance(self.tune, str) and self.tune in ("rule", "embedded")):
            check_switch("tune", self.tune)
        for clashes, what in (
            (self.opt == 0, "-O0, which is the paper's model"),
            (self.count == "lexicographic", "--count lexicographic"),
            (self.pipeline is not None, "a pipeline of your own, though that can use `soften`"),
        ):
            if self.tune and clashes:
                raise error("options", f"--tune does not go with {what}")
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            known = isinstance(value, str) and (value in choices or name == "encoding")
            if value is not None and not known:
                message = f"`{value}` is no choice for `{name}`"
                raise error("options", message, help=suggest(str(value), choices))
        if not isinstance(self.weights, Mapping):
            raise error("options", "`weights` must be a mapping", help='pass {"rule": 2}, say')
        if not isinstance(self.add_passes, Iterable) and not hasattr(self.add_passes, "apply"):
            raise error("options", "`add_passes` must be a list of passes or their names")
        for kind in self.weights.keys() - WEIGHT_KINDS:
            message = f"there is no kind of weight named `{kind}`"
            raise error("options", message, help=suggest(str(kind), WEIGHT_KINDS))


def check_switch(name: str, value: object) -> None:
    """Refuse all but None, True, False and their equals: the text "no" would count as true."""
    if value is not None and not (getattr(value, "ndim", 0) == 0 and value in (True, False)):
        raise error("options", f"`{name}` must be True or False, not {str(value)[:40]!r}")
