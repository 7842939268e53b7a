"""Run the examples of a page of the manual.

Blocks marked python run in order, or are saved if they have a title. In blocks marked console, each
`$` line runs, and must succeed unless it says `# exits with N`. Blocks marked qgp and qgir must
parse. Blocks marked sh are not run: they install things, take long, or need a QPU.
"""

import contextlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

from checkout import environment

import qgcir
from qgcir.bench.trial import run_trial
from qgcir.ir.parser import parse_ir

BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.+)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
SEEDED = {"--solve", "--decompose", "--embed", "--device"}


@dataclass
class Transcript:
    """A command's output: as the page shows it at `span`, as it is, and under another seed."""

    command: str
    span: tuple[int, int]
    shown: list[str]
    output: list[str]
    reseeded: list[str]


def run_examples(page, qgcc):
    """For the manual of an earlier release, of whose output only the rows' headings must remain."""
    for transcript in transcripts_of(page, qgcc, reseed=False):
        shown = {line.split()[0] for line in transcript.shown if line[:1].isalpha()}
        assert shown <= {line.split()[0] for line in transcript.output if line.strip()}


# Other tests cover a study's workers, each of which takes seconds to start.
@mock.patch("qgcir.bench.runner.run_locally", lambda trials, _: (run_trial(t) for t in trials))
def transcripts_of(page, qgcc, reseed=True):
    """Runs every example, and returns the commands whose output the page shows."""
    text, namespace, transcripts = page.read_text(), {}, []
    for block in BLOCK.finditer(text):
        language, title, body = block.groups()
        if title:
            Path(title).write_text(body)
        elif language == "python":
            exec(compile(body, str(page), "exec"), namespace)
        elif language == "console":
            commands = COMMAND.finditer(text, *block.span(3))
            transcripts += [_run(found, qgcc, reseed) for found in commands]
        elif language == "qgp":
            assert qgcir.compile(qgcir.parse(body)).report["guarantee"] == "optimal"
        elif language == "qgir":
            assert parse_ir(body).blocks
    return [transcript for transcript in transcripts if transcript.shown]


def _run(found, qgcc, reseed):
    command, shown = found[1].replace("\\\n", ""), found[2].splitlines()
    words = shlex.split(command, comments=True)
    is_seeded = reseed and shown and SEEDED & set(words)
    reseeded = _with_another_seed(words, qgcc) if is_seeded else None
    status, output = _outcome(qgcc(*words[1:])) if words[0] == "qgcc" else _in_shell(command)
    expected = int(stated[1]) if (stated := re.search(r"# exits with (\d)", command)) else 0
    assert status == expected, "\n".join([command, *output])
    return Transcript(command, found.span(2), shown, output, reseeded or output)


def _with_another_seed(words, qgcc):
    """Stands in for another machine or version of a sampler, where one seed gives other reads."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(".", folder, ignore=shutil.ignore_patterns("cache"), dirs_exist_ok=True)
        with contextlib.chdir(folder):
            return _outcome(qgcc(*words[1:], "--seed", 12345))[1]


def _outcome(run):
    return run.status, (run.err + run.out).splitlines()


def _in_shell(command):
    folders = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        command, shell=True, env=environment(PATH=folders), capture_output=True, text=True
    )
    return done.returncode, (done.stderr + done.stdout).splitlines()
