"""Hot loops that Numba compiles on first use, and that also run as plain Python.

A kernel works in the arrays that it is given and makes none. If it reads them one entry at a time,
and its integers stay within 64 bits, both ways of running it give the same result.
"""

from __future__ import annotations

import atexit
import gc
import hashlib
import importlib.util
import inspect
import os
import pickle
import platform
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import takewhile
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from qgcir.base.files import cache_folder
from qgcir.base.launcher import Send, start_unattended
from qgcir.base.progress import progress

P = ParamSpec("P")
R = TypeVar("R")

# Without reference counts, passing an array costs nothing.
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "nogil": True}
_helpers: set[Callable[..., Any]] = set()
_unregistered: list[Callable[..., Any]] = []
# Compiling changes Numba's settings, and threads may ask for one kernel at once.
_compiling = threading.Lock()

# A step is one turn of a short loop in plain Python. Starting Numba takes as long as this many,
_START_STEPS = 6_000_000
# compiling a kernel this many more, and fetching it from the cache this many.
_COMPILE_STEPS = 10_000_000
_FETCH_STEPS = 100_000


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """Let the kernels of its package call `function`."""
    _helpers.add(function)
    _unregistered.append(function)
    return function


class Kernel(Generic[P, R]):
    """A function that Python calls. A call runs machine code, which the user's cache keeps."""

    _numba_started = False

    def __init__(self, function: Callable[P, R]) -> None:
        self._function = function
        self._compiled: Callable[P, R] | None = None
        self._child: subprocess.Popen[bytes] | None = None
        self._plain_steps = 0

    @property
    def loaded(self) -> bool:
        return self._compiled is not None

    def __call__(self, *arguments: P.args, **keywords: P.kwargs) -> R:
        return self._load(arguments)(*arguments, **keywords)

    def plain(self, *arguments: Any) -> R:
        """The same without Numba: some 100 times slower, but with nothing to import or compile."""
        function: Callable[..., R] = self._function
        # Entries of a memory view are Python's own numbers, which are quicker than NumPy's.
        return function(*_with_arrays(arguments, lambda array: array.data))

    def run(self, steps: int, *arguments: Any) -> R:
        """Do about so many `steps`, as plain Python unless machine code is the quicker way."""
        if self.loaded or self._is_worth_loading(steps, arguments):
            compiled: Callable[..., R] = self._load(arguments)
            return compiled(*arguments)
        return self.plain(*arguments)

    def _is_worth_loading(self, steps: int, arguments: tuple[Any, ...]) -> bool:
        """Earlier calls count too, so that a process that keeps calling ends up with the code."""
        if steps < _FETCH_STEPS:
            return False
        self._plain_steps += steps
        gain = self._plain_steps - (0 if Kernel._numba_started else _START_STEPS)
        if gain < 0:
            return False
        if gain >= _COMPILE_STEPS:
            return True
        with suppress(OSError):
            # Only later runs gain from another process's work, so it needs a cache that lasts.
            lasts = _root() == _lasting_root()
            return lasts and not self.is_compiling(*arguments) and _is_cached(self._function)
        return False

    def is_compiling(self, *arguments: Any) -> bool:
        """For a caller that cannot wait: have another process fill the cache, if need be.

        That process ends by itself, and may outlast this one, so that the next run finds the code.
        """
        if self.loaded:
            return False
        if self._child is None:
            with suppress(OSError):
                if not _is_cached(self._function):
                    self._start_child(arguments)
        return self._child is not None and self._child.poll() is None

    def _start_child(self, arguments: tuple[Any, ...]) -> None:
        types = _with_arrays(arguments, lambda array: np.zeros((0,) * array.ndim, array.dtype))
        call = partial(
            _fill_cache, _root(), self._function.__module__, self._function.__name__, types
        )
        lasts = _root() == _lasting_root()
        self._child = start_unattended(call, outlasts=lasts)
        if not lasts:
            atexit.register(self._child.wait)
            atexit.register(self._child.kill)

    def _load(self, arguments: tuple[Any, ...]) -> Callable[P, R]:
        if self._compiled is None:
            with _compiling, progress("preparing machine code, slow only the first time"):
                if self._child is not None:  # It has a head start.
                    importlib.import_module("numba")
                    self._child.wait()
                self._compiled = self._compiled or _compile(self._function, arguments)
            Kernel._numba_started = True
        return self._compiled


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    return Kernel(function)


def _with_arrays(value: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(value, np.ndarray):
        return change(value)
    if isinstance(value, tuple):
        return tuple.__new__(type(value), [_with_arrays(entry, change) for entry in value])
    return value


def _fill_cache(root: Path, module: str, name: str, arguments: tuple[Any, ...], _: Send) -> None:
    os.environ["NUMBA_CACHE_DIR"] = str(root)
    gc.disable()  # This process is short, and Numba makes a great many objects.
    getattr(importlib.import_module(module), name)._load(arguments)


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    import numba
    from numba.extending import register_jitable

    while _unregistered:
        register_jitable(forceinline=True, **_OPTIONS)(_unregistered[-1])
        _unregistered.pop()
    config: Any = numba.config
    usual = config.CACHE_DIR
    # No fault of the cache may end a run. A fault of the kernel shows again at the call.
    for has_failed in (False, True):
        with suppress(Exception):
            if has_failed or not _is_cached(function):
                for path in _files(function):
                    path.unlink(missing_ok=True)
            compiled: Any = numba.njit(**_OPTIONS)(function)
            try:
                config.CACHE_DIR = str(_folder(function))
                compiled.enable_caching()
            finally:
                config.CACHE_DIR = usual
            compiled.compile(tuple(map(numba.typeof, arguments)))
            return compiled
    return numba.njit(**_OPTIONS)(function)


def _is_cached(function: Callable[..., Any]) -> bool:
    """Whether Numba's index and code are both there, and not cut short. Both are pickles."""
    files = _files(function)
    is_whole = all(path.read_bytes().endswith(pickle.STOP) for path in files)
    return is_whole and {path.suffix for path in files} == {".nbi", ".nbc"}


def _files(function: Callable[..., Any]) -> list[Path]:
    return list(_folder(function).rglob(f"*.{function.__name__}-*.nb[ic]"))


def _folder(function: Callable[..., Any]) -> Path:
    """A folder that can be written to; given another, Numba would write into the installation."""
    stamps = [_machine(), *_stamps(function.__module__, set())]
    name = hashlib.sha256(repr(stamps).encode()).hexdigest()[:16]
    folder = _root() / name
    folder.mkdir(exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder


def _machine() -> list[object]:
    """What Numba would refuse another's code for, found without the cost of importing it."""
    numba = importlib.util.find_spec("numba")
    return [
        sys.version,
        numba and numba.origin and os.stat(numba.origin).st_mtime_ns,
        *map(os.environ.get, ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")),
        _processor(),
    ]


@cache
def _processor() -> list[str]:
    with suppress(OSError), open("/proc/cpuinfo", errors="replace") as lines:
        first = takewhile(str.strip, lines)
        return [line for line in first if line.startswith(("model", "flags", "Features"))]
    return [platform.machine(), platform.processor()]


def _stamps(module: str, seen: set[str]) -> Iterator[object]:
    """All that a module's machine code depends on, since Numba notices edits to one file only.

    That is its file, its constants, and the same for the helpers and named tuples that it imports.
    """
    seen.add(module)
    path = inspect.getfile(sys.modules[module])
    yield path, os.stat(path).st_mtime_ns
    for value in vars(sys.modules[module]).values():
        if isinstance(value, int | float | tuple | np.generic | np.ndarray):
            yield pickle.dumps(value)
        elif _is_compiled_in(value) and value.__module__ not in seen:
            yield from _stamps(value.__module__, seen)


def _is_compiled_in(value: object) -> bool:
    if isinstance(value, type):
        return issubclass(value, tuple)
    return inspect.isfunction(value) and value in _helpers


def _root() -> Path:
    """Where the user's cache cannot be written to, one that lasts for this process will do."""
    try:
        _lasting_root().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=_lasting_root()).close()
    except OSError:
        return _passing_root()
    return _lasting_root()


def _lasting_root() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder() / "kernels")


@cache
def _passing_root() -> Path:
    folder = tempfile.mkdtemp(prefix="qgcir-kernels-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
