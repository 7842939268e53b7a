"""Keep a QPU's raw reads on disk as they arrive, with the map that decodes them."""

from __future__ import annotations

import os
from itertools import count
from pathlib import Path

from qgcir.base.diagnostics import Span, error
from qgcir.base.files import write_files
from qgcir.compiler.report import build_report
from qgcir.decoding.map_file import map_bytes, map_path
from qgcir.targets.program import Program


class ReadLog:
    """`PREFIX.reads-N.jsonl` for the first free N, so that no run overwrites another's reads.

    It has a map of its own because the next compilation replaces `OUT.map.json`.
    """

    def __init__(self, prefix: Path, program: Program) -> None:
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
        self.map = map_path(self.path)
        write_files({self.map: map_bytes(program.decoder, program.model, build_report(program))})

    def append(self, line: bytes) -> None:
        with self.path.open("ab") as file:
            file.write(line)
            file.flush()
            os.fsync(file.fileno())

    def discard_if_empty(self) -> None:
        if self.path.exists() and not self.path.stat().st_size:
            self.path.unlink()
            self.map.unlink(missing_ok=True)
