"""What a flag is, and the check that each one given has an effect. `flags` has the table."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from qgcir.base.diagnostics import Diagnostic, warning
from qgcir.cli.console import UsageError
from qgcir.cli.values import OutputFile

if TYPE_CHECKING:
    from qgcir.solving.solver import Solver


@dataclass(frozen=True)
class Mode:
    """What a run will do. `given` has the flags that the user gave, by name."""

    given: Mapping[str, Any]
    # What the target takes.
    form: str = "quadratic"
    solver: type[Solver] | None = None
    # Whether the model of the whole problem is built, and whether it is written.
    builds: bool = True
    saves: bool = False

    def has(self, *names: str) -> bool:
        return any(name in self.given for name in names)

    @property
    def takes(self) -> str | None:
        return self.solver.takes if self.solver else None


class Need(NamedTuple):
    """A condition for a flag to have an effect, and the words for when it fails.

    The words may name the `{flag}` and the `{solver}`. A flag that has always been let pass
    draws a warning, so that scripts keep working; any other is `refused`.
    """

    holds: Callable[[Mode], object]
    otherwise: str | Callable[[], str]
    refused: bool = True

    @property
    def warned(self) -> Need:
        return self._replace(refused=False)


class Flag:
    """`parsing` is for argparse. Only a `common` flag is in the short help."""

    def __init__(
        self, spelling: str, help: str, *needs: Need, common: bool = False, **parsing: Any
    ) -> None:
        self.spellings, self.help, self.needs, self.common = spelling.split(), help, needs, common
        self.name: str = parsing.pop("dest", self.spellings[-1].lstrip("-").replace("-", "_"))
        self.parsing = parsing

    def as_given(self, value: object) -> str:
        return f"--no-{self.spellings[0][2:]}" if value is False else self.spellings[0]


def switch(spelling: str, help: str, *needs: Need, common: bool = False) -> Flag:
    return Flag(spelling, help, *needs, common=common, action="store_true", default=None)


def on_or_off(spelling: str, help: str, *needs: Need) -> Flag:
    return Flag(spelling, help, *needs, action=argparse.BooleanOptionalAction)


class Parser(argparse.ArgumentParser):
    """With `brief`, its help has only the common flags."""

    def __init__(self, prog: str, brief: bool = False, **more: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(prog, formatter_class=formatter, allow_abbrev=False, **more)
        self.brief = brief
        self.flags: list[Flag] = []
        self.set_defaults(flags=self.flags)

    def add(self, title: str, flags: Iterable[Flag]) -> None:
        group = self if self.brief else self.add_argument_group(title)
        for flag in flags:
            help = argparse.SUPPRESS if self.brief and not flag.common else flag.help
            group.add_argument(*flag.spellings, dest=flag.name, help=help, **flag.parsing)
            self.flags.append(flag)


def given_flags(arguments: argparse.Namespace) -> dict[str, Any]:
    values = {flag.name: getattr(arguments, flag.name) for flag in arguments.flags}
    return {name: value for name, value in values.items() if value is not None}


def check_flags(
    flags: Iterable[Flag], mode: Mode, spared: Container[Flag] = ()
) -> list[Diagnostic]:
    """Refuse, or warn of, each flag that would have no effect. None of `spared` is refused."""
    warnings = []
    for flag in flags:
        unmet = (need for need in flag.needs if not need.holds(mode))
        if flag.name in mode.given and (need := next(unmet, None)):
            words = need.otherwise if isinstance(need.otherwise, str) else need.otherwise()
            typed = flag.as_given(mode.given[flag.name])
            reason = words.format(flag=typed, solver=mode.solver)
            if need.refused and flag not in spared:
                raise UsageError(reason)
            warnings.append(warning("unused-flag", f"{typed} has no effect here", help=reason))
    return warnings


def named_outputs(arguments: argparse.Namespace) -> list[Path]:
    """The files after such flags as --plot and --solution."""
    given = given_flags(arguments)
    kinds = {flag.name: flag.parsing.get("type") for flag in arguments.flags}
    return [path for name, path in given.items() if isinstance(kinds[name], OutputFile)]
