"""The configurations of a study, from the words after `--config`."""

from __future__ import annotations

import argparse
import shlex
from typing import Any, NamedTuple, NoReturn

from qgcir.base.diagnostics import QgcError
from qgcir.base.options import Options
from qgcir.cli import decompose_flags
from qgcir.cli.arguments import add_passes, read_options
from qgcir.cli.console import UsageError
from qgcir.cli.sampling_flags import above_zero
from qgcir.solving.settings import BASELINES

_SHORTHANDS = {"decomposed": "--decompose", **{name: f"--sampler {name}" for name in BASELINES}}
_OF_A_BASELINE = ("sampler", "time_limit", "polish", "heuristic")


class _ConfigParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"in the configuration `{self.prog}`: {message}")


class Configs(NamedTuple):
    """The fields of `Study` that hold its configurations."""

    options: dict[str, Options]
    decomposed: dict[str, int | None]
    baselines: dict[str, dict[str, Any]]


def read_configs(entries: list[str]) -> Configs:
    from qgcir.bench.study import check_config, named_config

    found = configs, decomposed, baselines = Configs({}, {}, {})
    for entry in entries:
        names, defines, flags = entry.partition("=")
        for name in map(str.strip, [names] if defines else names.split(",")):
            if not name or name in configs:
                raise UsageError(f"each configuration needs a name of its own, but has `{name}`")
            try:
                if defines or name in _SHORTHANDS:
                    parsed = _defined(name, flags if defines else _SHORTHANDS[name])
                    configs[name] = read_options(parsed)
                    if parsed.decompose:
                        decomposed[name] = parsed.decompose_size
                    if parsed.sampler:
                        baselines[name] = {key: getattr(parsed, key) for key in _OF_A_BASELINE}
                else:
                    configs[name] = named_config(name)
                check_config(configs[name])
            except QgcError as failure:
                cause = failure.diagnostic
                raise UsageError("; ".join(filter(None, [cause.message, cause.help]))) from None
    return found


def _defined(name: str, flags: str) -> argparse.Namespace:
    parser = _ConfigParser(name, add_help=False, allow_abbrev=False)
    add_passes(parser)
    decompose_flags.add_arguments(parser)
    parser.add_argument("--sampler", choices=BASELINES)
    parser.add_argument("--time-limit", type=above_zero)
    parser.add_argument("--no-polish", dest="polish", action="store_false")
    parser.add_argument("--no-heuristic", dest="heuristic", action="store_false")
    try:
        parsed = parser.parse_args(shlex.split(flags))
    except ValueError as cause:
        parser.error(str(cause))
    if parsed.load_pass:
        parser.error("workers cannot use --load-pass; install the pass as a plugin")
    if parsed.print_after_all or parsed.time_passes:
        parser.error("a study neither prints nor times its passes; use `qgcc opt`")
    decompose_flags.check_size(parsed)
    if not parsed.sampler and (parsed.time_limit or not (parsed.polish and parsed.heuristic)):
        parser.error("--time-limit, --no-polish and --no-heuristic need --sampler local or cp-sat")
    if parsed.sampler and parsed.decompose:
        parser.error(f"--sampler {parsed.sampler} takes no --decompose")
    if parsed.sampler == "local" and not parsed.polish:
        parser.error("--sampler local takes no --no-polish")
    method = "--decompose" if parsed.decompose else parsed.sampler and f"--sampler {parsed.sampler}"
    if method and read_options(parsed) != Options(opt=parsed.opt, add_passes=[]):
        parser.error(f"{method} builds no whole model, so it takes no flags for one")
    return parsed
