"""The configurations of a study, from the words after `--config`."""

from __future__ import annotations

import argparse
import shlex
from typing import NoReturn

from qgcir.base.diagnostics import QgcError
from qgcir.base.options import Options
from qgcir.cli import decompose_flags
from qgcir.cli.arguments import add_passes, read_options
from qgcir.cli.console import UsageError


class _ConfigParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"in the configuration `{self.prog}`: {message}")


def read_configs(entries: list[str]) -> tuple[dict[str, Options], dict[str, int | None]]:
    """The options of each configuration, and the size for those that are decomposed."""
    from qgcir.bench.study import check_config, named_config

    configs: dict[str, Options] = {}
    decomposed: dict[str, int | None] = {}
    for entry in entries:
        names, defines, flags = entry.partition("=")
        for name in map(str.strip, [names] if defines else names.split(",")):
            if not name or name in configs:
                raise UsageError(f"each configuration needs a name of its own, but has `{name}`")
            try:
                if defines or name == "decomposed":
                    parsed = _defined(name, flags if defines else "--decompose")
                    configs[name] = read_options(parsed)
                    if parsed.decompose:
                        decomposed[name] = parsed.decompose_size
                else:
                    configs[name] = named_config(name)
                check_config(configs[name])
            except QgcError as failure:
                found = failure.diagnostic
                raise UsageError("; ".join(filter(None, [found.message, found.help]))) from None
    return configs, decomposed


def _defined(name: str, flags: str) -> argparse.Namespace:
    parser = _ConfigParser(name, add_help=False, allow_abbrev=False)
    add_passes(parser)
    decompose_flags.add_arguments(parser)
    try:
        parsed = parser.parse_args(shlex.split(flags))
    except ValueError as cause:
        parser.error(str(cause))
    if parsed.load_pass:
        parser.error("workers cannot use --load-pass; install the pass as a plugin")
    if parsed.print_after_all or parsed.time_passes:
        parser.error("a study neither prints nor times its passes; use `qgcc opt`")
    decompose_flags.check_size(parsed)
    if parsed.decompose and read_options(parsed) != Options(opt=parsed.opt, add_passes=[]):
        parser.error("--decompose builds no whole model, so it takes no flags for one")
    return parsed
