"""Keep a service's raw reads on disk as they arrive, with the map that decodes them."""

from __future__ import annotations

import os
import shlex
import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path

from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.base.files import write_files
from qgcir.compiler.report import build_report
from qgcir.targets.decoding.map_file import map_bytes, map_path
from qgcir.targets.program import Program


class ReadLog:
    """`PREFIX.reads-N.jsonl` for the first free N, so that no run overwrites another's reads.

    It has a map of its own, `decoding`, because the next compilation replaces `OUT.map.json`.
    """

    def __init__(self, prefix: Path, decoding: bytes) -> None:
        self._name, self._decoding, self.lines = prefix.name, decoding, 0
        for number in count(1):
            self.path = Path(f"{prefix}.reads-{number}.jsonl")
            try:
                self.path.touch(exist_ok=False)
                break
            except FileExistsError:
                continue
            except OSError as cause:
                message = f"cannot save reads to {self.path}: {cause.strerror}"
                raise error("output", message, Span(str(self.path)), "choose another -o") from None
        try:
            write_files({self.map: decoding})
        except QgcError:
            self.path.unlink()
            raise

    @classmethod
    def of_program(cls, prefix: Path, program: Program) -> ReadLog:
        return cls(prefix, map_bytes(program.decoder, program.model, build_report(program)))

    @property
    def map(self) -> Path:
        return map_path(self.path)

    @property
    def command(self) -> str:
        return shlex.join(["qgcc", "decode", str(self.map), str(self.path)])

    def append(self, line: bytes) -> None:
        with self.path.open("ab") as file:
            file.write(line)
            file.flush()
            os.fsync(file.fileno())
        self.lines += 1
        if not self.map.exists():
            # A job that was left behind can deliver after the empty log was discarded.
            self.map.write_bytes(self._decoding)

    def keep(self, line: bytes) -> None:
        """Append a line. If the disk refuses, the log goes on in a copy in the temporary folder."""
        size = self.path.stat().st_size if self.path.exists() else 0
        try:
            self.append(line)
        except OSError as cause:
            with suppress(OSError):
                os.truncate(self.path, size)
            try:
                self._move(size, line)
            except (OSError, QgcError):
                raise cause from None

    def discard_if_empty(self) -> None:
        if self.path.exists() and not self.path.stat().st_size:
            self.path.unlink()
            self.map.unlink(missing_ok=True)

    def _move(self, size: int, line: bytes) -> None:
        earlier = self.path.read_bytes()[:size] if size else b""
        copy = ReadLog(Path(tempfile.mkdtemp(prefix="qgcir-"), self._name), self._decoding)
        try:
            copy.append(earlier + line)
        except OSError:
            copy.path.unlink()
            copy.map.unlink()
            copy.path.parent.rmdir()
            raise
        with suppress(OSError):
            self.discard_if_empty()
        self.path, self.lines = copy.path, self.lines + 1
