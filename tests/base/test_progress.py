"""Long work shows one line on a terminal, and leaves nothing behind."""

import time
from pathlib import Path

import networkx as nx
import pytest

import qgcir
from qgcir.base.progress import progress, say

RING = "graph cycle(5); labels <= 2; on edges { alpha = 1 }"


@pytest.fixture
def terminal(monkeypatch, capsys):
    """Call it within the test, once standard error is captured."""

    def attach(quiet=0.0):
        monkeypatch.setattr("sys.stderr.isatty", lambda: True)
        monkeypatch.setattr("qgcir.base.progress._QUIET", quiet)
        monkeypatch.setattr("qgcir.base.progress._REDRAW", 0.005)

    return attach


def on_screen(output):
    """What stays of each line, once carriage returns have had their effect."""
    for line in output.split("\n"):
        text = ""
        for part in line.split("\r"):
            text = part + text[len(part) :]
        yield text.rstrip()


def test_the_line_follows_nested_work_and_gives_way_to_messages(terminal, capsys):
    terminal()
    output, end = "", time.monotonic() + 30
    with progress("sa", 1000, "reads") as work, progress("a\x1bb"):
        work.reach(120, "best 3")
        while "sa: 120 of 1,000 reads, best 3 > a" not in output:
            assert time.monotonic() < end
            time.sleep(0.005)
            output += capsys.readouterr().err
        say("note")
    assert "\x1b" not in output
    assert list(on_screen(output + capsys.readouterr().err)) == ["note", ""]


def test_the_line_never_wraps(terminal, capsys, monkeypatch):
    terminal()
    monkeypatch.setenv("COLUMNS", "20")
    with progress("x" * 50):
        pass
    assert max(map(len, capsys.readouterr().err.split("\r"))) == 19


def test_short_work_and_files_get_nothing(terminal, capsys):
    with progress("long", at_once=True):
        pass
    terminal(quiet=3600)
    with progress("short"):
        pass
    assert capsys.readouterr().err == ""


def test_solving_from_python_shows_it_on_request(terminal, capsys):
    terminal()
    problem = qgcir.from_networkx(nx.cycle_graph(5), "max-cut")
    for wanted in (False, True):
        qgcir.solve(problem, decompose=True, reads=4, heuristic=False, progress=wanted)
        assert ("0 of 4 reads" in capsys.readouterr().err) == wanted


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        ("p.qgp", ["compiling", "writing the model"]),
        ("verify p.qgp", ["verifying"]),
        ("solve p.qgp --sampler cp-sat --no-polish --no-heuristic", ["cp-sat"]),
        ("p.qgp --embed zephyr --embed-size 1", ["embedding"]),
        ("p.qgp --target qasm --angles auto", ["choosing angles"]),
        ("p.qgp --target qasm --device line:5 --effort 1", ["routing for line:5: 0%"]),
    ],
)
def test_each_kind_of_long_work_is_shown(qgcc, terminal, words, shown):
    Path("p.qgp").write_text(RING)
    terminal()
    run = qgcc(*words.split())
    assert run.status == 0
    assert all(title in run.err for title in shown)
    assert not any(on_screen(run.err))
