"""Compile the hot loops with Numba, and keep the machine code in the user's cache folder."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from qgcir.base.files import cache_folder

F = TypeVar("F", bound=Callable[..., Any])


def helper(function: F) -> F:
    """A function for the kernels of its own file: Numba's cache misses edits to other files."""
    # Without reference counts, passing an array costs nothing, and no array can be made.
    return cast(F, numba.njit(_nrt=False, no_cpython_wrapper=True, forceinline=True)(function))


def kernel(function: F) -> F:
    """A function that Python calls. It works in the arrays that it is given."""
    compiled = numba.njit(_nrt=False)(function)
    usual = numba.config.CACHE_DIR
    # Numba's own fallback would write into the installation, so a bad folder means no cache.
    with suppress(OSError, RuntimeError):
        folder = cache_folder() / "kernels"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        numba.config.CACHE_DIR = usual or str(folder)
        compiled.enable_caching()
    numba.config.CACHE_DIR = usual
    return cast(F, compiled)
