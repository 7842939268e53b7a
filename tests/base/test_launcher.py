import os
import select
import signal
import subprocess
import sys
import time
from contextlib import closing, suppress
from functools import partial

import pytest
from checkout import environment

from qgcir.base.deadline import OutOfTimeError
from qgcir.base.launcher import Child, call_within
from qgcir.base.limits import limit, raised_limits

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs a shell, a FIFO and prctl")

CALLS = """
import os, sys, threading, time

def linger(fifo, holds_the_lock, send=None):
    with open(fifo, "w") as alive:
        print(os.getpid(), file=alive, flush=True)
        sum(range(10**11)) if holds_the_lock else time.sleep(600)

def say_who_reads(send):
    print("noise")
    send(threading.current_thread() is threading.main_thread())
"""


@pytest.fixture
def calls(tmp_path, monkeypatch):
    (tmp_path / "calls.py").write_text(CALLS)
    monkeypatch.syspath_prepend(tmp_path)
    return pytest.importorskip("calls")


def test_a_call_is_ended_at_its_deadline():
    assert call_within(600, os.getpid) != os.getpid()
    assert call_within(600, lambda: "does not pickle") == "does not pickle"
    with pytest.raises(ZeroDivisionError):
        call_within(600, partial(divmod, 1, 0))
    with pytest.raises(OutOfTimeError):
        call_within(0.1, partial(time.sleep, 3600))


def test_another_process_keeps_the_limits():
    with raised_limits(terms=5):
        assert call_within(600, partial(limit, "terms")) == 5


def test_calls_run_in_the_thread_that_reads_them_whatever_is_printed(calls, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('welcome', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with closing(Child()) as child:
        for _ in range(2):
            child.start(calls.say_who_reads)
            assert child.receive(600) is True


@on_linux
@pytest.mark.parametrize(
    "start",
    [
        "call_within(600, partial(linger, 'fifo', True))",
        "Child().start(partial(linger, 'fifo', False))",
        "start_unattended(partial(linger, 'fifo', False), outlasts=False)",
    ],
)
@pytest.mark.usefixtures("calls")
def test_a_child_ends_with_a_parent_that_is_killed(tmp_path, start):
    os.mkfifo(tmp_path / "fifo")
    code = f"from calls import *; from qgcir.base.launcher import *; {start}; time.sleep(600)"
    with (
        subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, env=environment()) as parent,
        open(tmp_path / "fifo") as alive,
    ):
        child = int(alive.readline())
        parent.terminate()
        has_ended = select.select([alive], [], [], 30)[0]
        if not has_ended:
            with suppress(ProcessLookupError):
                os.kill(child, signal.SIGKILL)
    assert has_ended


@pytest.mark.parametrize("executable", ["", None, "missing/python", "/bin/sh"])
def test_without_a_python_to_start_the_call_is_made_here(monkeypatch, executable):
    monkeypatch.setattr(sys, "executable", executable)
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("it was started"))
    assert call_within(600, os.getpid) == os.getpid()


@on_linux
def test_a_program_that_is_only_named_python_is_found_out(tmp_path, monkeypatch):
    impostor = tmp_path / "python"
    impostor.write_text("#!/bin/sh\necho hello")
    impostor.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(impostor))
    assert call_within(600, os.getpid) == os.getpid()
    with closing(Child()) as child, pytest.raises(ChildProcessError, match="did not start as"):
        child.receive(600)
