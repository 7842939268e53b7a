"""A study's folder: its settings, and a line for each finished row, so that it can resume."""

from __future__ import annotations

import json
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import IO, Any

from qgcir.base.diagnostics import Span, error
from qgcir.base.files import write_files
from qgcir.base.version import VERSION
from qgcir.bench.study import Study, with_later_fields
from qgcir.bench.trial import Row

STUDY_FORMAT = "qgcir-study"
STUDY_VERSION = 1

_LIBRARIES = (
    *("numpy", "scipy", "dimod", "dwave-samplers", "dwave-system", "minorminer"),
    *("qiskit", "lifelines"),
)
_FILE_KEY = "graphs.digests."
_ELSEWHERE = "choose another folder with -o"


class Journal:
    """`rows` holds the latest row for each graph and configuration."""

    def __init__(self, file: IO[bytes], path: Path, document: dict[str, Any]) -> None:
        self._file, self._folder, self._document = file, path.parent, document
        self.rows: dict[tuple[str, str], Row] = {}
        file.seek(0)
        *lines, unfinished = file.read().split(b"\n")
        file.truncate(file.tell() - len(unfinished))
        for number, line in enumerate(lines, 1):
            try:
                row = json.loads(line)
                self.rows[row["graph"], row["config"]] = {**row, "status": row["status"]}
            except (ValueError, KeyError, TypeError):
                span, remedy = Span(str(path), number), "delete the line, and its row runs again"
                raise error("study", "this row is damaged", span, remedy) from None

    @property
    def solver(self) -> str | None:
        return self._document.get("solver")

    def record_solver(self, name: str) -> None:
        self._document["solver"] = name
        _save(self._folder, self._document)

    def add(self, row: Row) -> None:
        self._file.write(json.dumps(row).encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())
        self.rows[row["graph"], row["config"]] = row


@contextmanager
def open_journal(folder: Path, study: Study) -> Iterator[Journal]:
    """Start the study in `folder`, or resume it if it is the one that was started there."""
    path = folder / "rows.jsonl"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        described = json.loads(json.dumps(study.to_json()))
        document = _claim(folder, described)
        with path.open("a+b") as file:
            _lock(file, folder)
            journal = Journal(file, path, document)
            _accept_changed_files(folder, document, described, journal)
            yield journal
    except OSError as cause:
        message = f"cannot write the study to {folder}: {cause.strerror or cause}"
        raise error("output", message, Span(str(folder)), _ELSEWHERE) from None


def _claim(folder: Path, described: dict[str, Any]) -> dict[str, Any]:
    """The content of study.json, which must agree with `described` in all but its files."""
    path = folder / "study.json"
    if not path.exists():
        ours = ("results.csv", "summary.csv", "rows.jsonl", "graphs", "*.png")
        if taken := [file for pattern in ours for file in folder.glob(pattern)]:
            message = f"{folder} holds no study, but has {taken[0].name} in it"
            raise error("study", message, Span(str(folder)), _ELSEWHERE)
        header = {"format": STUDY_FORMAT, "version": STUDY_VERSION}
        _save(folder, {**header, "study": described, **_environment()})
    try:
        document: dict[str, Any] = json.loads(path.read_bytes())
        document["study"] = with_later_fields(document["study"])
        earlier = {"version": document["version"], **document["study"]}
    except (ValueError, KeyError, TypeError, AttributeError):
        message = "this is not a study's settings"
        raise error("study", message, Span(str(path)), _ELSEWHERE) from None
    changed = _differences(earlier, {"version": STUDY_VERSION, **described})
    if "settings.solver" in changed and "solver" not in document and not _has_rows(folder):
        changed.remove("settings.solver")  # The earlier name reached no solver.
    if settings := [key for key in changed if not key.startswith(_FILE_KEY)]:
        message = f"{folder} holds a study that differs in: {', '.join(settings[:6])}"
        raise error("study", message, Span(str(path)), f"repeat its command, or {_ELSEWHERE}")
    return document


def _has_rows(folder: Path) -> bool:
    path = folder / "rows.jsonl"
    return path.exists() and path.stat().st_size > 0


def _accept_changed_files(
    folder: Path, document: dict[str, Any], described: dict[str, Any], journal: Journal
) -> None:
    """A file may be added, mended or removed as long as no measurement rests on it."""
    changed = {key.removeprefix(_FILE_KEY) for key in _differences(document["study"], described)}
    measured = {row["graph"] for row in journal.rows.values() if row["status"] != "failed"}
    if stale := sorted(changed & measured):
        message = f"{folder} holds results for files that changed or went: {', '.join(stale[:6])}"
        raise error("study", message, Span(str(folder)), f"restore them, or {_ELSEWHERE}")
    if changed:
        journal.rows = {key: row for key, row in journal.rows.items() if key[0] not in changed}
        document["study"] = described
        _save(folder, document)


def _save(folder: Path, document: dict[str, Any]) -> None:
    write_files({folder / "study.json": (json.dumps(document, indent=2) + "\n").encode()})


def _differences(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    found = []
    for key in {**old, **new}:
        before, after = old.get(key), new.get(key)
        if isinstance(before, dict) and isinstance(after, dict):
            found += [f"{key}.{inner}" for inner in _differences(before, after)]
        elif before != after:
            found.append(key)
    return found


def _environment() -> dict[str, Any]:
    versions = {name: metadata.version(name) for name in _LIBRARIES}
    return {
        "versions": {"qgcir": VERSION, "python": platform.python_version(), **versions},
        "machine": {"platform": platform.platform(), "processors": os.cpu_count()},
    }


def _lock(file: IO[bytes], folder: Path) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        message = f"another run is working on the study in {folder}"
        raise error("study", message, help=f"wait for it, or {_ELSEWHERE}") from None
