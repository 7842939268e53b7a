"""What a study is: configurations, a sampler, and graphs from a seed or from a folder."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.base.exact import Array
from qgcir.base.files import write_files
from qgcir.base.limits import check_limit
from qgcir.base.options import CHOICES, Options
from qgcir.compiler.driver import plan
from qgcir.compiler.loading import load_problem
from qgcir.pipeline.planning import parse_addition
from qgcir.problems.problem import Problem, distinct_pairs, pair_keys
from qgcir.readers.text import format_suffix, read_bytes
from qgcir.solving.settings import Settings

_CONFIG = re.compile(
    rf"(?:O([012])|tuned)(?:-({'|'.join(CHOICES['encoding'])}))?(?:-({'|'.join(CHOICES['bound'])}))?"
)
_MOST_SIZES = 14
_GRAPHS_A_SIZE = 5
_NOT_GRAPHS = (".md", ".png", ".svg", ".pdf", ".bqm", ".map.json", ".py")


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
        """A spec states its own problem; a bare graph takes the study's."""
        built_in = None if format_suffix(path) == ".qgp" else self.problem
        return load_problem(
            path, problem=built_in, labels=self.labels, params=self.params, charset=self.charset
        )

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


@dataclass(frozen=True)
class Generated:
    """`count` connected graphs. Sizes go round `vertices`; densities are uniform in a range."""

    count: int
    vertices: tuple[int, ...]
    density: tuple[float, float]
    seed: int

    def files(self, folder: Path) -> dict[str, Path]:
        """Each graph's name and file. They are written to `folder` if they are not there."""
        folder.mkdir(exist_ok=True)
        found = {}
        for index in range(self.count):
            size = self.vertices[index % len(self.vertices)]
            name = f"g{index:04}-n{size}.col"
            found[name] = folder / name
            if not found[name].exists():
                rng = np.random.default_rng([self.seed, index])
                edges = connected_graph(size, rng.uniform(*self.density), rng)
                lines = [f"p edge {size} {len(edges)}", *(f"e {u} {v}" for u, v in edges + 1)]
                write_files({found[name]: ("\n".join(lines) + "\n").encode()})
        return found


@dataclass(frozen=True)
class Listed:
    """Files under `folder`, each with a digest so that a resumed study notices a change."""

    folder: str
    digests: Mapping[str, str]

    @classmethod
    def scan(cls, folder: Path, ignored: Sequence[Path]) -> Listed:
        if not folder.is_dir():
            raise error("input", f"{folder} is not a folder", Span(str(folder)), "check the path")
        skipped = {path.resolve() for path in ignored}
        digests = {}
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder)
            hidden = any(part.startswith(".") for part in name.parts)
            other = path.name.lower().endswith(_NOT_GRAPHS) or path.stem in ("README", "LICENSE")
            inside = skipped.intersection([path.resolve(), *path.resolve().parents])
            if path.is_file() and not (hidden or other or inside):
                digests[name.as_posix()] = _digest(path)
        if not digests:
            remedy = "put graph files or specs in it, and keep -o apart from it"
            raise error("input", f"{folder} holds no graphs", Span(str(folder)), remedy)
        return cls(str(folder), digests)

    def files(self, folder: Path) -> dict[str, Path]:
        return {name: Path(self.folder, name) for name in self.digests}


Graphs: TypeAlias = Generated | Listed


def spaced_sizes(least: int, most: int, count: int) -> tuple[int, ...]:
    """Sizes at equal ratios, few enough that each has several of the `count` graphs."""
    steps = int(np.clip(count // _GRAPHS_A_SIZE, 2, _MOST_SIZES))
    return tuple(dict.fromkeys(np.rint(np.geomspace(least, most, steps)).astype(int).tolist()))


def connected_graph(size: int, density: float, rng: np.random.Generator) -> Array:
    """The edges of a random tree, and of random other pairs until `density` is reached."""
    check_limit("pairs", size * (size - 1) // 2)
    order = rng.permutation(size)
    tree = np.column_stack([order[1:], order[rng.integers(np.arange(1, size))]])
    pairs = np.column_stack(np.triu_indices(size, 1))
    others = pairs[~np.isin(pair_keys(pairs), pair_keys(tree))]
    extra = max(0, round(density * len(pairs)) - len(tree))
    return distinct_pairs(np.concatenate([tree, rng.permutation(others)[:extra]]))


def _digest(path: Path) -> str:
    try:
        return hashlib.sha256(read_bytes(path)).hexdigest()[:16]
    except QgcError:
        return "unreadable"
