"""Run `-O2 --solve` on every file that FOLDER/known.csv lists, and compare with its best value.

known.csv has the columns file, problem, vertices, edges and best.
Usage: known_optima.py FOLDER [NAME ...]
"""

import argparse
import time
import warnings
from pathlib import Path

from common import print_table, with_published_values

import qgcir


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="only the files whose names start like this")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    print_table(rows(arguments.folder, tuple(arguments.names) or ""))


def rows(folder, prefixes):
    yield (
        "file",
        "published",
        "found",
        "proved",
        "found by",
        "best raw read",
        "raw success",
        "CPU s",
    )
    for row in with_published_values(folder):
        if row["path"].name.startswith(prefixes):
            yield row["path"].name, row["best"], *solved(row["path"], row["problem"], row["sign"])


def solved(path: Path, problem: str, sign: int) -> list[str]:
    start = time.process_time()
    try:
        answer = qgcir.solve(qgcir.load(path, problem))
    except qgcir.QgcError as failure:
        return [failure.diagnostic.message, *[""] * 5]
    raw = [entry["best_objective"] for entry in answer.sampling["rounds"]]
    raw = [value for value in raw if value is not None]
    return [
        f"{sign * answer.objective:.7g}",
        "yes" if answer.optimal else "no",
        answer.found_by,
        f"{sign * min(raw):.7g}" if raw else "-",
        f"{answer.sampling['hits']} of {answer.sampling['reads']}",
        f"{time.process_time() - start:.0f}",
    ]


if __name__ == "__main__":
    main()
