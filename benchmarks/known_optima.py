"""Run `-O2 --solve` on every file that FOLDER/known.csv lists, and compare with its best value.

known.csv has the columns file, problem and best. Usage: known_optima.py FOLDER [NAME ...]
"""

import argparse
import csv
import time
import warnings
from pathlib import Path

import qgcir

# These two problems have no bound on labels that is worth compiling for.
LABELS = {"clique-partition": 6, "modularity": 6}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="only the files whose names start like this")
    parser.add_argument("--labels", type=int, help="in place of 6")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    with (arguments.folder / "known.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["best"]]
    print("| file | published | found | proved | found by | best raw read | raw success | CPU s |")
    print("| --- " * 8 + "|")
    for row in rows:
        path = arguments.folder / row["file"]
        if path.name.startswith(tuple(arguments.names) or ""):
            labels = row["problem"] in LABELS and (arguments.labels or LABELS[row["problem"]])
            cells = [path.name, row["best"], *solved(path, row["problem"], labels or None)]
            print(f"| {' | '.join(cells)} |", flush=True)


def solved(path: Path, problem: str, labels: int | None) -> list[str]:
    start = time.process_time()
    try:
        answer = qgcir.solve(qgcir.load(path, problem, labels))
    except qgcir.QgcError as failure:
        return [failure.diagnostic.message, *[""] * 5]
    # Published values of the other problems are maxima.
    sign = 1 if problem == "coloring" else -1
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
