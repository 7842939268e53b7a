"""Embeddings kept between runs, under the user's cache folder."""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from pathlib import Path

import numpy as np

from qgcir.base.diagnostics import QgcError
from qgcir.base.exact import Array
from qgcir.base.files import cache_folder, write_files

_VERSION = 1


def cache_entry(pairs: Array, couplers: Array, *settings: object) -> Path:
    """The file for an embedding of the graph `pairs` into `couplers`, named by content."""
    digest = hashlib.sha256(repr((_VERSION, len(pairs), *settings)).encode())
    for array in (pairs, couplers):
        digest.update(np.ascontiguousarray(array, dtype="<i8").tobytes())
    return cache_folder() / "embeddings" / f"{digest.hexdigest()[:40]}.json"


def load_chains(entry: Path) -> list[list[int]] | None:
    """The chains in an entry, or None if it is absent or malformed. They may still be wrong."""
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        document = json.loads(entry.read_bytes())
        chains = [list(chain) for chain in document["chains"]]
        whole = all(type(qubit) is int for chain in chains for qubit in chain)
        if document["version"] == _VERSION and whole:
            return chains
    return None


def store_chains(entry: Path, chains: list[list[int]]) -> None:
    """Write an entry if that is possible: a read-only home folder must not stop a run."""
    document = {"format": "qgcir-embedding", "version": _VERSION, "chains": chains}
    with suppress(OSError, QgcError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        write_files({entry: json.dumps(document).encode()})
