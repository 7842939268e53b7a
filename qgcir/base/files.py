"""Write outputs whole or not at all, and never over an input."""

from __future__ import annotations

import os
import secrets
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from qgcir.base.diagnostics import Span, error


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, outputs that could not or must not be written."""
    sources = [path for path in inputs if os.path.exists(path)]
    seen = set()
    for path in outputs:
        real = os.path.realpath(path)
        cause = None
        if os.path.isdir(path):
            cause = "it is a folder"
        elif not os.path.isdir(os.path.dirname(real)):
            cause = "its folder does not exist"
        elif os.path.exists(path) and any(path.samefile(source) for source in sources):
            cause = "it is also an input"
        elif real in seen:
            cause = "two outputs have this name"
        if cause:
            raise error(
                "output", f"cannot write {path}: {cause}", Span(str(path)), "choose another name"
            )
        seen.add(real)


def write_files(contents: Mapping[Path, bytes], inputs: Iterable[Path] = ()) -> None:
    """Write every file under a temporary name, then move them all into place."""
    check_outputs(contents, inputs)
    staged: dict[Path, Path] = {}
    try:
        for path, data in contents.items():
            if path.exists() and not path.is_file():
                path.write_bytes(data)  # A device or pipe must be written to, not replaced.
                continue
            staged[path] = path.resolve().with_name(f".qgcc-{secrets.token_hex(6)}.tmp")
            staged[path].write_bytes(data)
        for path, temporary in staged.items():
            temporary.replace(path.resolve())
    except OSError as cause:
        raise error("output", f"cannot write {path}: {cause.strerror}", Span(str(path))) from None
    finally:
        for temporary in staged.values():
            if os.path.exists(temporary):
                temporary.unlink()


def cache_folder() -> Path:
    """Where results that are slow to make are kept between runs. It may not exist yet."""
    if chosen := os.environ.get("QGCIR_CACHE_DIR"):
        return Path(chosen)
    usual = {"darwin": "~/Library/Caches", "win32": "~/AppData/Local"}.get(sys.platform, "~/.cache")
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(usual)) / "qgcir"
