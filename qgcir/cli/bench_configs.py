"""The configurations of a study, from the words after `--config`."""

from __future__ import annotations

import argparse
import shlex
from dataclasses import dataclass, field
from typing import Any, NoReturn

from qgcir.base.diagnostics import QgcError
from qgcir.base.options import Options
from qgcir.bench.study import check_config, named_config
from qgcir.cli import flags
from qgcir.cli.arguments import add_passes, read_options, read_solver
from qgcir.cli.console import UsageError
from qgcir.cli.flag import Mode, Parser, check_flags, given_flags
from qgcir.solving.registry import solver_names


class _ConfigParser(Parser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"in the configuration `{self.prog}`: {message}")


@dataclass
class Configs:
    """The fields of `Study` that hold its configurations."""

    configs: dict[str, Options] = field(default_factory=dict)
    decomposed: dict[str, int | None] = field(default_factory=dict)
    baselines: dict[str, dict[str, Any]] = field(default_factory=dict)
    samplers: dict[str, str] = field(default_factory=dict)

    def define(self, name: str, words: str) -> None:
        parsed = _parsed(name, words)
        self.configs[name] = read_options(parsed)
        if parsed.decompose:
            self.decomposed[name] = parsed.decompose_size
        if read_solver(parsed.sampler).takes == "problem":
            switches = {key: getattr(parsed, key) is not False for key in ("polish", "heuristic")}
            self.baselines[name] = {
                "sampler": parsed.sampler,
                "time_limit": parsed.time_limit,
                **switches,
            }
        elif parsed.sampler:
            self.samplers[name] = parsed.sampler


def read_configs(entries: list[str]) -> Configs:
    found = Configs()
    for entry in entries:
        names, defines, words = entry.partition("=")
        for name in map(str.strip, [names] if defines else names.split(",")):
            if not name or name in found.configs:
                raise UsageError(f"each configuration needs a name of its own, but has `{name}`")
            try:
                if defines:
                    found.define(name, words)
                elif name == "decomposed":
                    found.define(name, "--decompose")
                elif name in solver_names():
                    found.define(name, f"--sampler {name}")
                else:
                    found.configs[name] = named_config(name)
                check_config(found.configs[name])
            except QgcError as failure:
                cause = failure.diagnostic
                raise UsageError("; ".join(filter(None, [cause.message, cause.help]))) from None
    return found


def _parsed(name: str, words: str) -> argparse.Namespace:
    parser = _ConfigParser(name, add_help=False)
    add_passes(parser)
    parser.add("solving", (flags.SAMPLER, *flags.DECOMPOSING, *flags.SEARCH))
    try:
        parsed = parser.parse_args(shlex.split(words))
        solver = read_solver(parsed.sampler)
        is_baseline = solver.takes == "problem"
        mode = Mode(given_flags(parsed), "circuit", solver)
        if mode.has("load_pass"):
            raise UsageError("give --load-pass to `qgcc bench` itself, for every configuration")
        if mode.has("print_after_all", "time_passes"):
            raise UsageError("a study neither prints nor times its passes; use `qgcc opt`")
        if not is_baseline and mode.has(*(flag.name for flag in flags.SEARCH)):
            remedy = "need a classical --sampler, such as local or cp-sat"
            raise UsageError(f"--time-limit, --no-polish and --no-heuristic {remedy}")
        check_flags((*flags.DECOMPOSING, *flags.SEARCH), mode)
        plain = Options(opt=read_options(parsed).opt, add_passes=[])
        if (is_baseline or parsed.decompose) and read_options(parsed) != plain:
            method = f"--sampler {solver.name}" if is_baseline else "--decompose"
            raise UsageError(f"{method} builds no whole model, so it takes no flags for one")
    except (ValueError, UsageError) as cause:
        parser.error(str(cause).removeprefix(f"in the configuration `{name}`: "))
    return parsed
