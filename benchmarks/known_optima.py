"""Solve every file that FOLDER/known.csv lists, and compare with its best published value.

known.csv has the columns file, problem, vertices, edges and best.
Usage: known_optima.py FOLDER [NAME ...]
"""

import argparse
import json
from pathlib import Path

from common import print_table, timed_command, with_published_values


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="only the files whose names start like this")
    arguments = parser.parse_args()
    print_table(rows(arguments.folder, tuple(arguments.names) or ""))


def rows(folder, prefixes):
    yield (
        *("file", "published", "found", "by", "best raw read", "CPU s"),
        *("found in 5 s", "CP-SAT's bound", "its CPU s"),
    )
    for row in with_published_values(folder):
        if row["path"].name.startswith(prefixes):
            yield row["path"].name, row["best"], *measured(row)


def measured(row):
    def solved(*flags):
        words = ["solve", row["path"], "--problem", row["problem"], "--json", *flags]
        text, seconds = timed_command(words)
        return json.loads(text), f"{seconds:.0f}"

    def shown(value):
        if value is None:
            return "-"
        text = f"{row['sign'] * value:.7g}"
        return "=" if text == row["best"] else text

    report, seconds = solved()
    raw = [entry["best_objective"] for entry in report["sampling"]["rounds"]]
    best_read = min((value for value in raw if value is not None), default=None)
    limited, _ = solved("--time-limit", 5)
    proof, proof_seconds = solved("--sampler", "cp-sat")
    return (
        *(shown(report["solution"]["objective"]), report["solution"]["found_by"]),
        *(shown(best_read), seconds, shown(limited["solution"]["objective"])),
        *(shown(proof["solution"]["lower_bound"]), proof_seconds),
    )


if __name__ == "__main__":
    main()
