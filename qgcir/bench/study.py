"""What a study is: graphs, configurations and a sampler."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from qgcir.base.diagnostics import error
from qgcir.base.options import CHOICES, Options
from qgcir.bench.instances import Graphs, load_instance
from qgcir.compiler.driver import plan
from qgcir.pipeline.planning import parse_addition
from qgcir.problems.problem import Problem
from qgcir.solving.settings import Settings

_CONFIG = re.compile(
    rf"(?:O([012])|tuned)(?:-({'|'.join(CHOICES['encoding'])}))?(?:-({'|'.join(CHOICES['bound'])}))?"
)


@dataclass(frozen=True)
class Study:
    """`embed` adds an embedding on the ideal graph of `settings`, and `cnots` a circuit.

    `decomposed` has the configurations that solve by rounds, each with its size or None.
    `baselines` has the classical ones, each with its keywords for `Settings`.
    `samplers` has those with a sampler of their own. `plugins` has the code of each loaded file.
    """

    graphs: Graphs
    configs: Mapping[str, Options]
    settings: Settings
    problem: str | None = None
    labels: int | None = None
    params: Mapping[str, str] = field(default_factory=dict)
    embed: bool = False
    cnots: bool = True
    decomposed: Mapping[str, int | None] = field(default_factory=dict)
    baselines: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    charset: str | None = None
    samplers: Mapping[str, str] = field(default_factory=dict)
    plugins: Mapping[str, bytes] = field(default_factory=dict)

    def sampler_of(self, config: str) -> str | None:
        own = self.baselines.get(config, {}).get("sampler") or self.samplers.get(config)
        name: str | None = own or self.settings.sampler
        return name

    def load(self, path: Path) -> Problem:
        return load_instance(path, self.problem, self.labels, self.params, self.charset)

    def to_json(self) -> dict[str, Any]:
        """Everything that decides the rows, and so must not change when a study resumes."""
        described = asdict(self)
        described["graphs"].pop("folder", None)
        digests = [hashlib.sha256(code).hexdigest() for code in self.plugins.values()]
        return described | {"settings": _deciding(self.settings), "plugins": digests}


def with_later_fields(described: dict[str, Any]) -> dict[str, Any]:
    """A stored study, with the default for each option and setting that it is too old to know."""
    configs = {name: asdict(Options()) | given for name, given in described["configs"].items()}
    settings = _deciding(Settings()) | described["settings"]
    filled: dict[str, Any] = json.loads(json.dumps({"configs": configs, "settings": settings}))
    later: dict[str, Any] = {"decomposed": {}, "baselines": {}, "samplers": {}, "plugins": []}
    return later | described | filled


def _deciding(settings: Settings) -> dict[str, Any]:
    ignored: tuple[str, ...] = (
        "polish",
        "heuristic",
        "recompile",
        "time_limit",
        "embed_cache",
        "progress",
    )
    ignored += ("threads", "budget", "start")
    return {name: value for name, value in asdict(settings).items() if name not in ignored}


def named_config(name: str) -> Options:
    """The options of a name such as `O2`, `tuned`, `O1-one-hot` or `O0-log-tight`."""
    if not (match := _CONFIG.fullmatch(name)):
        remedy = (
            "name it O<level>[-ENCODING][-BOUND], such as O0-log-tight, `tuned`, `decomposed`, "
            "or a sampler such as `local`, or define it, such as 'mine=-O1 --quadratize small'"
        )
        raise error("options", f"there is no configuration `{name}`", help=remedy)
    return Options(int(match[1] or 1), match[2], match[3], tune=not match[1])


def check_config(options: Options) -> None:
    """Refuse unknown passes and bad values now, since they would fail on every graph."""
    for name in options.for_devices:
        remedy = "a study counts all-to-all CNOTs; compile for a device with `qgcc FILE`"
        raise error("options", f"a configuration cannot have `{name}`", help=remedy)
    # Where an added pass goes depends on the problem, so only its text can be checked.
    plan(Problem(range(1)), replace(options, add_passes=()))
    for addition in options.add_passes:
        parse_addition(addition)
