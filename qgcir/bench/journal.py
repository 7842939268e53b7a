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

from qgcir import __version__
from qgcir.bench.study import Study
from qgcir.bench.trial import Row
from qgcir.diagnostics import Span, error
from qgcir.files import write_files

STUDY_FORMAT = "qgcir-study"
STUDY_VERSION = 1

_LIBRARIES = (
    *("numpy", "scipy", "dimod", "dwave-samplers", "dwave-system", "minorminer"),
    *("qiskit", "lifelines"),
)
_ELSEWHERE = "choose another folder with -o"


class Journal:
    """`rows` holds the latest row for each graph and configuration."""

    def __init__(self, file: IO[bytes], path: Path) -> None:
        self._file = file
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
        _claim(folder, study)
        with path.open("a+b") as file:
            _lock(file, folder)
            yield Journal(file, path)
    except OSError as cause:
        message = f"cannot write the study to {folder}: {cause.strerror or cause}"
        raise error("output", message, Span(str(folder)), _ELSEWHERE) from None


def _claim(folder: Path, study: Study) -> None:
    path, described = folder / "study.json", json.loads(json.dumps(study.to_json()))
    if not path.exists():
        ours = ("results.csv", "summary.csv", "rows.jsonl", "graphs", "*.png")
        if taken := [file for pattern in ours for file in folder.glob(pattern)]:
            message = f"{folder} holds no study, but has {taken[0].name} in it"
            raise error("study", message, Span(str(folder)), _ELSEWHERE)
        document = {"format": STUDY_FORMAT, "version": STUDY_VERSION, "study": described}
        write_files({path: (json.dumps(document | _environment(), indent=2) + "\n").encode()})
        return
    try:
        document = json.loads(path.read_bytes())
        earlier = {"version": document["version"], **document["study"]}
    except (ValueError, KeyError, TypeError):
        raise error(
            "study", "this is not a study's settings", Span(str(path)), _ELSEWHERE
        ) from None
    if changed := _differences(earlier, {"version": STUDY_VERSION, **described}):
        message = f"{folder} holds a study that differs in: {', '.join(changed[:6])}"
        raise error("study", message, Span(str(path)), f"repeat its command, or {_ELSEWHERE}")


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
        "versions": {"qgcir": __version__, "python": platform.python_version(), **versions},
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
