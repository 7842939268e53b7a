"""Rerun sections of docs/measurements.md, and put the tables that they print into the page.

A section's commands are its first `sh` block. They must print as many Markdown tables as it has.
The words around the tables stay, so read them again afterward.
"""

import argparse
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs/measurements.md"
SECTION = re.compile(r"^### (.+)\n(?:(?!#{1,3} ).*\n)*", re.MULTILINE)
COMMANDS = re.compile(r"^```sh\n(.*?)^```", re.MULTILINE | re.DOTALL)
TABLE = re.compile(r"^\|.*\n\| --- .*\n(?:\|(?!.*\n\| --- ).*\n)*", re.MULTILINE)


def sections():
    return {found[1]: found[0] for found in SECTION.finditer(PAGE.read_text("utf-8"))}


def printed_tables(section, folder):
    lines = COMMANDS.search(section)[1].splitlines()
    script = "\n".join(line for line in lines if not line.startswith("pip "))
    if "FOLDER" in script and not folder:
        sys.exit("this section needs --folder")
    script = script.replace("FOLDER", shlex.quote(str(folder and folder.resolve())))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    output = []
    with subprocess.Popen(
        ["sh", "-ec", script],
        cwd=ROOT,
        env={**os.environ, "PATH": path},
        stdout=subprocess.PIPE,
        encoding="utf-8",
    ) as run:
        for line in run.stdout:
            print(line, end="", flush=True)
            output.append(line)
    if run.returncode:
        sys.exit("a command failed, so the page is as it was")
    return TABLE.findall("".join(output))


def replace_tables(title, tables):
    section = sections()[title]  # Read anew, since the page may have been edited during the run.
    if (wanted := len(TABLE.findall(section))) != len(tables):
        sys.exit(f"`{title}` has {wanted} tables, but its commands printed {len(tables)}")
    fresh = iter(tables)
    rewritten = TABLE.sub(lambda _: next(fresh), section)
    PAGE.write_text(PAGE.read_text("utf-8").replace(section, rewritten), "utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("titles", nargs="*", help="the sections; with none, they are listed")
    parser.add_argument("--folder", type=Path, help="the public graphs, with their known.csv")
    arguments = parser.parse_args()
    if unknown := set(arguments.titles) - sections().keys():
        parser.error(f"there is no section `{min(unknown)}`")
    if not arguments.titles:
        print(*sections(), sep="\n")
    for title in arguments.titles:
        replace_tables(title, printed_tables(sections()[title], arguments.folder))


if __name__ == "__main__":
    main()
