"""Run a study: every graph under every configuration, with the paper's measures.

The same command resumes a study that was stopped.
"""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgcir.base.diagnostics import plural
from qgcir.base.threads import thread_count
from qgcir.cli import flags
from qgcir.cli.arguments import given_settings, load_plugins, read_solver
from qgcir.cli.console import Outcome, Status, UsageError, show_diagnostics, table
from qgcir.cli.flag import Mode, Parser, check_flags, given_flags
from qgcir.cli.values import positive
from qgcir.solving.settings import Settings

if TYPE_CHECKING:
    from qgcir.bench.study import Graphs, Study

_DEFAULTS: dict[str, Any] = {
    "graphs": 20,
    "vertices": "4-20",
    "density": "0.2-0.8",
    "config": ["O0-one-hot,O0-log,O1-one-hot,O1-log,O1-domain-wall,O2"],
    "sampler": "sa",
    "reads": 200,
    "seed": 0,
}
PRESETS: dict[str, dict[str, Any]] = {
    "paper": {
        "graphs": 350,
        "vertices": "4-100",
        "config": ["O0-one-hot,O0-log"],
        "reads": 1000,
        "embed": "zephyr",
    },
    "smoke": {
        "graphs": 6,
        "vertices": "4,6,8",
        "config": ["O0-one-hot,O0-log,O1-log,O2"],
        "reads": 50,
        "embed": "zephyr",
        "embed_size": 4,
        "embed_timeout": 5.0,
    },
}
_PAPER_ANNEALING_TIME = 20.0
_RANGE = re.compile(r"\.\.|[-:]")
_TIME_SOURCES = {
    "measured": "measured on this CPU; this is not QPU data",
    "mock": "the mock's constants; this is not QPU data",
    "qpu": "the QPU's timing fields",
    "classical": "of classical baselines, measured on this CPU",
}


def add_arguments(parser: Parser) -> None:
    summary = "a folder of graphs or specs (default: generate graphs)"
    parser.add_argument("folder", metavar="FOLDER", type=Path, nargs="?", help=summary)
    summary = "the study's folder (default study)"
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", default="study", help=summary)
    group = parser.add_argument_group("the study")
    summary = "paper: 350 graphs, 1,000 reads, 20 microseconds on a QPU; smoke: under a minute"
    group.add_argument("--preset", choices=PRESETS, help=summary)
    for flag, kind, metavar, summary in (
        ("--graphs", positive, "N", "how many graphs to generate (default 20)"),
        ("--vertices", str, "SIZES", "a range such as 4-20 (the default), or a list: 8,12,16"),
        ("--density", str, "RANGE", "a range such as 0.2-0.8 (the default), or one value"),
        ("--known", Path, "CSV", "optima to measure against, in columns graph and objective"),
    ):
        group.add_argument(flag, type=kind, metavar=metavar, help=summary)
    summary = (
        "names such as O0-log,O1-one-hot-brooks,O2,tuned,decomposed, a sampler such as local, "
        "or NAME=FLAGS; may be repeated"
    )
    group.add_argument("--config", action="append", metavar="CONFIG", help=summary)
    group.add_argument("--no-embed", action="store_true", help="skip a preset's embedding")
    group.add_argument("--no-cnots", action="store_true", help="skip the circuits")
    parser.add("the problems", (flags.BUILT_IN, flags.LABELS, flags.PARAMS, flags.CHARSET))
    parser.add("sampling", (*flags.SAMPLING, flags.LOAD_PASS))
    parser.add("embedding and the QPU", (flags.EMBED, *flags.ANNEALING))
    group = parser.add_argument_group("running")
    place = group.add_mutually_exclusive_group()
    place.add_argument("-j", "--jobs", type=positive, metavar="N", help="(default: one a core)")
    place.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    group.add_argument("--retry-failed", action="store_true", help="run failed rows again")


def run(arguments: argparse.Namespace) -> Outcome:
    from qgcir.bench.runner import run_study
    from qgcir.bench.tables import summary

    study = _study(arguments)
    results = run_study(
        study,
        arguments.output,
        lambda found: show_diagnostics([found]),
        jobs=arguments.jobs or thread_count(),
        scheduler=arguments.scheduler,
        known=arguments.known,
        retry_failed=arguments.retry_failed,
    )
    rows = results.rows
    failed = [row for row in rows if row["status"] == "failed"]
    solver = next((row["solver"] for row in rows if row.get("solver")), None)
    # A baseline's clock is named only where there is no other.
    sources = sorted(
        {row["time_source"] for row in rows if "time_source" in row},
        key=lambda source: source == "classical",
    )
    graphs = {row["graph"]: row["target_proved"] for row in rows}
    report = {
        "version": 1,
        "rows": len(rows),
        "resumed": results.resumed,
        "failed": len(failed),
        "time_source": next(iter(sources), None),
        "solver": solver,
        "targets_proved": sum(graphs.values()),
        "summary": summary(rows, by_size=False),
        "files": list(map(str, results.files)),
    }
    notes: list[tuple[str, object]] = [("rows", f"{len(rows):,} ({results.resumed:,} resumed)")]
    if failed:
        first = "{graph}, {config}: {error}".format(**failed[0])
        notes.append(("failed", f"{plural(len(failed), 'row')}; the first is {first}"))
    if solver:
        notes.append(("solver", solver))
    notes += [("times", _TIME_SOURCES[source]) for source in sources]
    proved = f"{report['targets_proved']:,} of {len(graphs):,} proved optimal"
    notes.append(("targets", f"{proved} (target_proved in results.csv)"))
    notes.append(("wrote", f"{arguments.output}: {', '.join(f.name for f in results.files)}"))
    text = f"{_summary_table(report['summary'])}\n\n{table(notes)}"
    return Outcome(report, text, Status.FAILED if len(failed) == len(rows) else Status.DONE)


def _study(arguments: argparse.Namespace) -> Study:
    from qgcir.bench.study import Study
    from qgcir.cli.bench_configs import read_configs
    from qgcir.readers.text import check_charset, read_bytes
    from qgcir.solving.annealing.hardware import topology_size

    for name in ("graphs", "vertices", "density") if arguments.folder else ():
        if getattr(arguments, name) is not None:
            raise UsageError(f"--{name} is for generated graphs, so it does not go with FOLDER")
    preset = {**_DEFAULTS, **PRESETS.get(arguments.preset, {})}
    if arguments.no_embed and arguments.embed:
        raise UsageError("--embed does not go with --no-embed")
    embeds = not arguments.no_embed and bool(arguments.embed or "embed" in preset)
    load_plugins(arguments)
    solver = read_solver(arguments.sampler)
    given = given_flags(arguments) | ({"embed": True} if embeds else {})
    # Beside a baseline, the other configurations are sampled all the same.
    sampler = read_solver(None) if solver.takes == "problem" else solver
    checked = [flag for flag in arguments.flags if flag not in (flags.SAMPLER, flags.EMBED)]
    show_diagnostics(check_flags(checked, Mode(given, solver=sampler)))
    check_charset(arguments.charset)
    if arguments.charset and not arguments.folder:
        raise UsageError("--charset needs FOLDER")
    if solver.takes == "problem":
        _make_a_row_of_the_sampler(arguments)
    if arguments.preset == "paper" and "annealing_time" in solver.uses:
        preset["annealing_time"] = _PAPER_ANNEALING_TIME
    for name, value in preset.items():
        if getattr(arguments, name) is None:
            setattr(arguments, name, value)
    settings = Settings(**given_settings(arguments), progress=True)
    topology_size(settings.topology, settings.embed_size)
    return Study(
        **vars(read_configs(arguments.config)),
        graphs=_graphs(arguments),
        settings=settings,
        problem=arguments.problem,
        labels=arguments.labels,
        params=dict(arguments.params or ()),
        embed=embeds,
        cnots=not arguments.no_cnots,
        charset=arguments.charset,
        plugins={str(Path(path).resolve()): read_bytes(path) for path in arguments.load_pass or ()},
    )


def _make_a_row_of_the_sampler(arguments: argparse.Namespace) -> None:
    """A baseline samples no model, so it goes beside any that are named, which `sa` samples."""
    named = arguments.config or PRESETS.get(arguments.preset, {}).get("config", [])
    from qgcir.cli.bench_configs import read_configs

    if arguments.sampler not in read_configs(named).configs:
        arguments.config = [*named, arguments.sampler]
    arguments.sampler = None


def _graphs(arguments: argparse.Namespace) -> Graphs:
    from qgcir.bench.study import Generated, Listed, spaced_sizes

    if arguments.folder:
        return Listed.scan(
            arguments.folder, list(filter(None, [arguments.output, arguments.known]))
        )
    ranged = bool(_RANGE.search(arguments.vertices))
    try:
        words = _RANGE.split(arguments.vertices) if ranged else arguments.vertices.split(",")
        sizes = tuple(map(positive, map(str.strip, words)))
        if min(sizes) < 2 or (ranged and (len(sizes) != 2 or sizes[0] > sizes[1])):
            raise ValueError
    except (ValueError, argparse.ArgumentTypeError):
        raise UsageError("--vertices takes sizes of 2 or more, as 4-100 or 8,12,16") from None
    try:
        ends = [float(word) for word in _RANGE.split(arguments.density.replace(",", "-"))]
        if len(ends) > 2 or not 0 <= ends[0] <= ends[-1] <= 1:
            raise ValueError
    except ValueError:
        raise UsageError("--density takes a value or a range within 0 to 1, as 0.2-0.8") from None
    if ranged:
        sizes = spaced_sizes(sizes[0], sizes[1], arguments.graphs)
    return Generated(arguments.graphs, sizes, (ends[0], ends[-1]), arguments.seed)


def _summary_table(summary: Any) -> str:
    rows: list[tuple[object, ...]] = [
        ("config", "solved", "presolved", "p_success", "TTS, s", "variables", "physical", "CNOTs")
    ]
    for entry in summary:
        time, success = (
            None if entry[key] is None else f"{entry[key]:.3g}" for key in ("tts", "p_success")
        )
        rows.append(
            (
                entry["config"] + (" (classical)" if entry["classical"] else ""),
                f"{entry['solved']:,} of {entry['graphs']:,}",
                entry["presolved"],
                success,
                f"> {time}" if entry["tts_is_lower_bound"] else time,
                *(entry[key] for key in ("variables", "physical_qubits", "cnots")),
            )
        )
    return f"{table(rows)}\n(from p_success on, medians over the graphs)"
