"""A program as files: its target's artefact, and the map that decodes samples of it."""

from __future__ import annotations

import importlib
import inspect
from pathlib import Path
from typing import Any

from qgcir.base.arguments import require_known
from qgcir.base.progress import progress
from qgcir.targets import TARGETS
from qgcir.targets.decoding.map_file import map_bytes, map_path
from qgcir.targets.program import Program


@progress("writing the model")
def program_files(
    program: Program, report: dict[str, Any], path: str | Path, **options: Any
) -> dict[Path, bytes]:
    """The contents of each file. `options` go to the target's `emit`."""
    back_end = importlib.import_module(f"qgcir.targets.{TARGETS[program.target].module}")
    known = list(inspect.signature(back_end.emit).parameters)[1:]
    require_known(options, known, f"a file for the target {program.target}")
    return {
        Path(path): back_end.emit(program, **options),
        map_path(path): map_bytes(program.decoder, program.model, report),
    }
