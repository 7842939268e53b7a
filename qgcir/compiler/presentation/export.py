"""A solution as a JSON or CSV file."""

from __future__ import annotations

import csv
import io
import json
import re

from qgcir.problems.solution import Solution

SOLUTION_VERSION = 1

# A spreadsheet runs a cell that starts like this, even if it is quoted.
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n']")
_NEGATIVE = re.compile(r"-[0-9]+(?:\.[0-9]+)?")


def solution_json(solution: Solution) -> bytes:
    document = {"format": "qgcir-solution", "version": SOLUTION_VERSION, **solution.to_json()}
    return (json.dumps(document, indent=2) + "\n").encode()


def solution_csv(solution: Solution) -> bytes:
    """`vertex,label` rows. A name that a spreadsheet would run gets a leading apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["vertex", "label"])
    writer.writerows(
        (spreadsheet_safe(str(name)), spreadsheet_safe(str(label)))
        for name, label in solution.labels.items()
    )
    # Without the mark, Excel reads UTF-8 in the local code page.
    encoding = "ascii" if text.getvalue().isascii() else "utf-8-sig"
    return text.getvalue().encode(encoding, errors="backslashreplace")


def spreadsheet_safe(cell: str) -> str:
    """`cell` in a form that no spreadsheet takes for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) and not _NEGATIVE.fullmatch(cell) else cell
