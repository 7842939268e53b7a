"""Run a study into a folder, resuming whatever is there, on one QPU solver from start to end."""

from __future__ import annotations

import hashlib
import importlib.util
import time
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

from qgcir.base.diagnostics import Diagnostic, QgcError, Warn, error, plural, warning
from qgcir.base.files import write_files
from qgcir.base.limits import current_limits
from qgcir.base.progress import progress
from qgcir.bench.cluster import call_on_dask, run_on_dask
from qgcir.bench.figures import figures
from qgcir.bench.journal import Journal, open_journal
from qgcir.bench.measures import scored
from qgcir.bench.study import Study
from qgcir.bench.tables import COLUMNS, csv_bytes, read_known, summary
from qgcir.bench.trial import Row, Trial
from qgcir.bench.workers import run_locally
from qgcir.solving.annealing.connection import connect
from qgcir.solving.annealing.parameters import qpu_price
from qgcir.solving.annealing.remote import Annealer
from qgcir.solving.paid.bill import seconds_text
from qgcir.solving.registry import find_solver
from qgcir.solving.settings import Settings

# What a QPU takes by default.
_READS, _MICROSECONDS = 1000, 20.0


@dataclass(frozen=True)
class Results:
    """`resumed` counts the rows that an earlier run had finished."""

    rows: list[Row]
    resumed: int
    files: list[Path]


def run_study(
    study: Study,
    folder: Path,
    warn: Warn,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    known: Path | None = None,
    retry_failed: bool = False,
) -> Results:
    _check_installed(["pandas", "lifelines", *(["distributed"] if scheduler else [])])
    solvers = [find_solver(study.sampler_of(config) or "sa") for config in study.configs]
    for kind in () if scheduler else solvers:
        kind.check_installed()
    if (study.params or known) and not (folder / "study.json").exists():
        _check_before_claiming(study, known)
    outputs = _Outputs(folder, warn)
    with open_journal(folder, study) as journal:
        graphs = study.graphs.files(folder / "graphs")
        optima = read_known(known, graphs) if known else {}
        keys = [(graph, config) for graph in graphs for config in study.configs]
        done = {
            key
            for key in keys
            if (row := journal.rows.get(key)) and (row["status"] != "failed" or not retry_failed)
        }

        def save_results() -> list[Row]:
            rows = scored([journal.rows[key] for key in keys if key in journal.rows], optima)
            outputs.write("results.csv", csv_bytes(rows, COLUMNS))
            return rows

        def missing_rows() -> Generator[Row, None, None]:
            if len(done) == len(keys):
                return
            missing = [config for graph, config in keys if (graph, config) not in done]
            settings = with_shared_budget(study, missing, warn)
            if any(kind.online and "solver" in kind.uses for kind in solvers):
                solver = fixed_solver(journal, settings.solver, scheduler, warn)
                settings = replace(settings, solver=solver)
            trials = _trials(replace(study, settings=settings), graphs, done, journal, folder, warn)
            if scheduler:
                yield from run_on_dask(trials, scheduler, warn)
            else:
                yield from run_locally(trials, jobs)

        next_save = 0.0
        try:
            with (
                closing(missing_rows()) as finished,
                progress("study", len(keys), "rows") as work,
            ):
                work.reach(len(done))
                for row in finished:
                    journal.add(row)
                    work.reach(work.done + 1)
                    # A new row can move its graph's target, so the table is written whole.
                    if (start := time.monotonic()) >= next_save:
                        save_results()
                        next_save = start + 20 * (time.monotonic() - start)
        except QgcError as failure:
            if journal.solver and failure.diagnostic.code in ("no-solver", "qpu"):
                remedy = f"the study keeps to {journal.solver}; the same command resumes it"
                raise QgcError(replace(failure.diagnostic, help=remedy)) from None
            raise
        finally:
            rows = save_results()
        for name, data in _summary_files(rows).items():
            outputs.write(name, data)
    return Results(rows, len(done), [path for path, fresh in outputs.fresh.items() if fresh])


class _Outputs:
    """Tables and figures. On Windows, one that is open in another program cannot be replaced."""

    def __init__(self, folder: Path, warn: Warn) -> None:
        self._folder, self._warn = folder, warn
        self.fresh: dict[Path, bool] = {}

    def write(self, name: str, data: bytes) -> None:
        path = self._folder / name
        try:
            write_files({path: data})
            self.fresh[path] = True
        except QgcError as failure:
            if not isinstance(failure.__context__, PermissionError):
                raise
            if self.fresh.get(path, True):
                message = f"{path} is out of date: it cannot be replaced, but no row is lost"
                remedy = "close it if it is open; the same command writes it again"
                self._warn(warning("file-in-use", message, help=remedy))
            self.fresh[path] = False


def _check_before_claiming(study: Study, known: Path | None) -> None:
    """Refuse a mistyped -D or --known now: the corrected command would find its folder taken."""
    with TemporaryDirectory() as scratch:
        graphs = study.graphs.files(Path(scratch))
        if known:
            read_known(known, graphs)
        if study.params:
            _check_params(study, graphs.values())


def _check_params(study: Study, paths: Iterable[Path]) -> None:
    """Parameters are at fault if no file loads with them, though one loads without."""
    blamed = None
    for path in paths:
        try:
            study.load(path)
            return
        except QgcError as failure:
            with suppress(QgcError):
                replace(study, params={}).load(path)
                blamed = blamed or failure
    if blamed:
        raise blamed


def _check_installed(modules: list[str]) -> None:
    if missing := [name for name in modules if importlib.util.find_spec(name) is None]:
        message = f"`qgcc bench` needs {' and '.join(missing)}, which this Python lacks"
        raise error(
            "missing-extra", message, help="in qgcir's source folder, run: pip install '.[bench]'"
        )


def _trials(
    study: Study,
    graphs: Mapping[str, Path],
    done: set[tuple[str, str]],
    journal: Journal,
    folder: Path,
    warn: Warn,
) -> Iterator[Trial]:
    """The trials still to run. A graph that cannot be loaded goes straight into the journal."""
    limits = current_limits()
    for graph, path in graphs.items():
        configs = [config for config in study.configs if (graph, config) not in done]
        if not configs:
            continue
        try:
            problem = study.load(path)
        except QgcError as failure:
            span, message = failure.diagnostic.span, failure.diagnostic.message
            cause = f"{span}: {message}" if span and span.line else message
            for config in configs:
                names = {"graph": graph, "config": config, "classical": config in study.baselines}
                journal.add({**names, "status": "failed", "error": cause})
            continue
        for diagnostic in problem.warnings:
            warn(diagnostic)
        for config in configs:
            # A row's seed depends on nothing but its names, so neither on order nor on workers.
            digest = hashlib.sha256(ascii((study.settings.seed, graph, config)).encode()).digest()
            settings = replace(
                study.settings, seed=int.from_bytes(digest[:4]), sampler=study.sampler_of(config)
            )
            if config in study.baselines:
                settings = Settings(seed=settings.seed, **study.baselines[config])
            if find_solver(settings.sampler or "sa").online:
                prefix = folder.resolve() / "reads" / quote(f"{graph}.{config}", safe="")
                settings = replace(settings, save_reads=prefix)
            if config in study.decomposed:
                raw = replace(settings, polish=False, heuristic=False, progress=False)
                settings = replace(raw, decompose=True, decompose_size=study.decomposed[config])
            measures = study.embed, study.cnots
            options = study.configs[config]
            yield Trial(graph, config, problem, options, settings, *measures, limits, study.plugins)


def _summary_files(rows: list[Row]) -> dict[str, bytes]:
    if not (by_size := summary(rows, by_size=True)):
        return {}
    return {"summary.csv": csv_bytes(by_size, list(by_size[0])), **figures(rows, by_size)}


def fixed_solver(journal: Journal, wanted: str | None, scheduler: str | None, warn: Warn) -> str:
    """The study's recorded solver. The first run records the one that Ocean chooses."""
    if journal.solver:
        return journal.solver
    # On a cluster, it may be that only the workers have a token.
    name = (
        call_on_dask(_solver_name, wanted, scheduler, warn) if scheduler else _solver_name(wanted)
    )
    if not wanted and any(row["status"] == "ok" for row in journal.rows.values()):
        message = f"the study's earlier rows name no solver; the rest will use {name}"
        remedy = "to be sure of one machine, start again in another folder"
        warn(warning("solver-unknown", message, help=remedy))
    journal.record_solver(name)
    return name


def with_shared_budget(study: Study, configs: list[str], warn: Warn) -> Settings:
    """State the price of the rows still to run, which have these `configs`, and share the budget.

    Rows run side by side, so each gets an equal part and keeps its own account.
    """
    settings = study.settings
    paid = [config for config in configs if find_solver(study.sampler_of(config) or "sa").online]
    if not paid:
        return settings
    price = qpu_price(None, {"annealing_time": settings.annealing_time or _MICROSECONDS}, 1)
    reads, rounds = settings.reads or _READS, replace(price, most_reads=Annealer.small_model.reads)
    seconds = sum((rounds if name in study.decomposed else price).seconds(reads) for name in paid)
    seconds = min(seconds, settings.budget or seconds)
    message = f"by a cautious guess, {plural(len(paid), 'row')} will take {seconds_text(seconds)}"
    warn(Diagnostic("note", "cost", f"{message} of {price.what}"))
    return replace(settings, budget=settings.budget and settings.budget / len(paid))


def _solver_name(wanted: str | None) -> str:
    with closing(connect(wanted)) as device:
        name = getattr(getattr(device, "solver", None), "name", None)
        return str(name or device.properties["chip_id"])
