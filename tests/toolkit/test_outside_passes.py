"""Passes from files and from entry points."""

import subprocess
import sys
from pathlib import Path

import pytest
from checkout import PETERSEN, environment

PLUGIN = """
from __future__ import annotations
from dataclasses import dataclass, replace
from fractions import Fraction
from qgcir.ir import Stage
from qgcir.pipeline import Pass, Result

@dataclass(frozen=True)
class Shift(Pass):
    "Add a constant."
    name = "shift"
    by: Fraction = Fraction(1)

    def apply(self, model):
        return Result(replace(model, offset=model.offset + self.by))
"""


def with_plugin(qgcc, text, *words):
    Path("plugin.py").write_text(text)
    return qgcc(PETERSEN, "--load-pass", "plugin.py", "--json", "--add-pass", *words)


def test_an_unproved_pass_lowers_the_guarantee(qgcc):
    run = with_plugin(qgcc, PLUGIN, "shift{by=1e-3}")
    assert run.json["pipeline"].endswith("ceiling,shift{by=1/1000},quadratize")
    assert (run.json["guarantee"], "not proved" in run.err) == ("none", True)


def test_a_proved_pass_goes_where_it_is_told(qgcc):
    run = with_plugin(qgcc, PLUGIN.replace("    by:", "    proved = True\n    by:"), "shift@encode")
    assert (run.json["guarantee"], "encode,shift,ceiling" in run.json["pipeline"]) == (
        "optimal",
        True,
    )


def test_a_pass_on_spins_joins_a_binary_target(qgcc):
    run = with_plugin(
        qgcc, PLUGIN.replace("    by:", "    accepts = (Stage.SPIN,)\n    by:"), "shift"
    )
    assert run.json["pipeline"].endswith("quadratize,ising,shift")


@pytest.mark.parametrize("flags", ["-o p.bqm", "-o p.qasm", "-o p.qasm --encoding one-hot"])
def test_a_pass_may_empty_a_block(qgcc, flags):
    emptied = "blocks=tuple(block.subset(block.weights.signs() > 1) for block in model.blocks)"
    plugin = PLUGIN.replace("offset=model.offset + self.by", emptied)
    assert with_plugin(qgcc, plugin, "shift", *flags.split()).json["terms"] == 0


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("self.by)", "self.by / 0)", "plugin.py:15"),
        ("class Shift", "class", "plugin.py:9"),
        ('"shift"', '"ising"', "two passes are named `ising`"),
        ("return Result", "Result", "must return Result"),
        ("offset=model.offset + self.by", "variables=()", "invalid model"),
        ("(Pass)", "", "defines no pass"),
    ],
)
def test_a_broken_pass_is_a_diagnostic(qgcc, old, new, says):
    run = with_plugin(qgcc, PLUGIN.replace(old, new), "shift")
    assert (run.status, says in run.err) == (1, True)


def test_an_entry_point(tmp_path):
    (tmp_path / "shifty.py").write_text(PLUGIN)
    info = tmp_path / "shifty-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: shifty\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[qgcir.passes]\nshift = shifty:Shift\n")
    command = [sys.executable, "-m", "qgcir", "opt", PETERSEN, "-p", "encode,shift{by=7}"]
    assert "offset 7\n" in subprocess.check_output(command, env=environment(tmp_path), text=True)
