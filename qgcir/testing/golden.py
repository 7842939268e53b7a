"""Golden files: expected output kept beside its input."""

from __future__ import annotations

import difflib
import os
from pathlib import Path

from qgcir.base.files import write_files
from qgcir.ir import Model
from qgcir.ir.printer import print_ir
from qgcir.ir.version_1 import as_version_1

REGENERATE = "QGCIR_REGENERATE"


def assert_golden(actual: Model | str, path: str | Path, *, regenerate: bool = False) -> None:
    """Compare text, or a model's IR, with the file at `path`.

    With `regenerate`, or with QGCIR_REGENERATE=1 in the environment, the file is written instead.
    """
    text, file = actual if isinstance(actual, str) else print_ir(actual), Path(path)
    if regenerate or os.environ.get(REGENERATE) == "1":
        write_files({file: text.encode()})
        return
    remedy = f"if the new output is right, run the test with {REGENERATE}=1"
    if not file.exists():
        raise AssertionError(f"{file} does not exist; {remedy}")
    expected = file.read_text("utf-8")
    if expected.startswith("qgcir 1\n"):
        text = as_version_1(text)
    if text != expected:
        lines = expected.splitlines(), text.splitlines()
        changes = "\n".join(difflib.unified_diff(*lines, str(file), "actual", lineterm=""))
        raise AssertionError(f"the output differs from {file}; {remedy}\n{changes}")
