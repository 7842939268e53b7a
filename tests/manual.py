"""Run the examples of a page of the manual.

Blocks marked python run in order, or are saved if they have a title. In blocks marked console, each
`$` line runs, and must succeed unless it says `# exits with N`. Blocks marked qgp and qgir must
parse. Blocks marked sh are not run: they install things, take long, or need a QPU.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from checkout import environment

import qgcir
from qgcir.ir.parser import parse_ir

BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def run_console(block, qgcc):
    for command, shown in re.findall(
        r"^\$ (.+)\n((?:(?!\$ ).*\n)*)", block.replace("\\\n", ""), re.M
    ):
        words = shlex.split(command, comments=True)
        expected = int(match[1]) if (match := re.search(r"# exits with (\d)", command)) else 0
        if words[0] != "qgcc":
            folders = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
            done = subprocess.run(command, shell=True, env=environment(PATH=folders))
            assert done.returncode == expected
            continue
        run = qgcc(*words[1:])
        assert run.status == expected, f"{command}\n{run.err}"
        # Samplers differ between versions, so only the rows' headings must be as shown.
        headings = {line.split()[0] for line in (run.out + run.err).splitlines() if line.strip()}
        assert {line.split()[0] for line in shown.splitlines() if line[:1].isalpha()} <= headings


def run_examples(page, qgcc):
    namespace = {}
    for language, title, block in BLOCK.findall(page.read_text()):
        if title:
            Path(title).write_text(block)
        elif language == "python":
            exec(compile(block, str(page), "exec"), namespace)
        elif language == "console":
            run_console(block, qgcc)
        elif language == "qgp":
            assert qgcir.compile(qgcir.parse(block)).report["guarantee"] == "optimal"
        elif language == "qgir":
            assert parse_ir(block).blocks
