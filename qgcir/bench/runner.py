"""Run a study into a folder, resuming whatever is there."""

from __future__ import annotations

import hashlib
import importlib.util
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote

from qgcir.base.diagnostics import QgcError, error
from qgcir.base.files import write_files
from qgcir.base.limits import LIMITS, limit
from qgcir.base.progress import progress_bar
from qgcir.bench.figures import figures
from qgcir.bench.instances import load_instance
from qgcir.bench.journal import Journal, open_journal
from qgcir.bench.measures import scored
from qgcir.bench.study import Study
from qgcir.bench.tables import COLUMNS, csv_bytes, read_known, summary
from qgcir.bench.trial import Row, Trial
from qgcir.bench.workers import run_locally, run_on_dask
from qgcir.sampling.sampler import Warn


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
            write_files({folder / "results.csv": csv_bytes(rows, COLUMNS)})
            return rows

        trials = _trials(study, graphs, done, journal, folder, warn)
        finished = run_on_dask(trials, scheduler) if scheduler else run_locally(trials, jobs)
        next_save = 0.0
        try:
            with progress_bar(study.settings.progress, "study", "row", len(keys)) as bar:
                bar.update(len(done))
                for row in finished if len(done) < len(keys) else ():
                    journal.add(row)
                    bar.update()
                    # A new row can move its graph's target, so the table is written whole.
                    if (start := time.monotonic()) >= next_save:
                        save_results()
                        next_save = start + 20 * (time.monotonic() - start)
        finally:
            finished.close()
            rows = save_results()
        files = {folder / name: data for name, data in _summary_files(rows).items()}
        write_files(files)
    return Results(rows, len(done), [folder / "results.csv", *files])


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
    limits = {name: limit(name) for name in LIMITS}
    for graph, path in graphs.items():
        configs = [config for config in study.configs if (graph, config) not in done]
        if not configs:
            continue
        try:
            problem = load_instance(path, study.problem, study.labels, study.params)
        except QgcError as failure:
            span, message = failure.diagnostic.span, failure.diagnostic.message
            cause = f"{span}: {message}" if span and span.line else message
            for config in configs:
                journal.add({"graph": graph, "config": config, "status": "failed", "error": cause})
            continue
        for diagnostic in problem.warnings:
            warn(diagnostic)
        for config in configs:
            # A row's seed depends on nothing but its names, so neither on order nor on workers.
            digest = hashlib.sha256(ascii((study.settings.seed, graph, config)).encode()).digest()
            settings = replace(study.settings, seed=int.from_bytes(digest[:4]))
            if settings.sampler == "qpu":
                prefix = folder.resolve() / "reads" / quote(f"{graph}.{config}", safe="")
                settings = replace(settings, save_reads=prefix)
            options = study.configs[config]
            yield Trial(graph, config, problem, options, settings, study.embed, study.cnots, limits)


def _summary_files(rows: list[Row]) -> dict[str, bytes]:
    if not (by_size := summary(rows, by_size=True)):
        return {}
    return {"summary.csv": csv_bytes(by_size, list(by_size[0])), **figures(rows, by_size)}
