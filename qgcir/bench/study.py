"""What a study is: graphs, configurations and a sampler."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from qgcir.bench.instances import Graphs
from qgcir.compiler import plan
from qgcir.diagnostics import error
from qgcir.options import CHOICES, Options
from qgcir.pipeline.planning import parse_addition
from qgcir.problem import Problem
from qgcir.solving.settings import Settings

_CONFIG = re.compile(
    rf"O([012])(?:-({'|'.join(CHOICES['encoding'])}))?(?:-({'|'.join(CHOICES['bound'])}))?"
)


@dataclass(frozen=True)
class Study:
    """`embed` adds an embedding on the ideal graph of `settings`, and `cnots` a circuit."""

    graphs: Graphs
    configs: Mapping[str, Options]
    settings: Settings
    problem: str | None = None
    labels: int | None = None
    params: Mapping[str, str] = field(default_factory=dict)
    embed: bool = False
    cnots: bool = True

    def to_json(self) -> dict[str, Any]:
        """Everything that decides the rows, and so must not change when a study resumes."""
        described = asdict(self)
        described["graphs"].pop("folder", None)
        for name in ("polish", "heuristic", "recompile", "time_limit", "embed_cache", "progress"):
            del described["settings"][name]
        return described


def named_config(name: str) -> Options:
    """The options of a name such as `O2`, `O1-one-hot` or `O0-log-tight`."""
    if not (match := _CONFIG.fullmatch(name)):
        remedy = (
            "name it O<level>[-ENCODING][-BOUND], such as O0-log-tight, "
            "or define it, such as 'mine=-O1 --quadratize small'"
        )
        raise error("options", f"there is no configuration `{name}`", help=remedy)
    return Options(opt=int(match[1]), encoding=match[2], bound=match[3])


def check_config(options: Options) -> None:
    """Refuse unknown passes and bad values now, since they would fail on every graph."""
    # Where an added pass goes depends on the problem, so only its text can be checked.
    plan(Problem(range(1)), replace(options, add_passes=()))
    for addition in options.add_passes:
        parse_addition(addition)
