"""What several benchmarks need."""

import csv
import os
import subprocess
import sys
import time
from numbers import Integral
from pathlib import Path

import networkx as nx
import numpy as np

import qgcir


def decision_problem(graph, labels):
    """Whether so many colours are enough."""
    return qgcir.parse(f"labels <= {labels}; on edges {{ require different }}", graph=graph)


def timed(action):
    """The action's result, and the processor seconds that it took."""
    start = time.process_time()
    result = action()
    return result, time.process_time() - start


def known(folder):
    """The rows of known.csv by the name of their file, each with that file's `path`."""
    with (folder / "known.csv").open(newline="") as file:
        rows = [{**row, "path": folder / row["file"]} for row in csv.DictReader(file)]
    return {Path(row["file"]).name: row for row in rows}


def print_table(rows):
    """In Markdown, as docs/measurements.md has it. The first row is the header."""
    for number, row in enumerate(rows):
        cells = [f"{cell:,}" if isinstance(cell, Integral) else str(cell) for cell in row]
        print("|" + "".join(f" {cell} |" if cell else " |" for cell in cells), flush=True)
        if not number:
            print("| --- " * len(cells) + "|")
    print()


def timed_command(words, **options):
    """What `qgcc WORDS` prints, and the processor seconds of all its processes."""
    start = sum(os.times()[2:4])
    command = [sys.executable, "-m", "qgcir", *map(str, words)]
    run = subprocess.run(command, capture_output=True, text=True, **options)
    return run.stdout, sum(os.times()[2:4]) - start


def with_published_values(folder):
    """Rows of known.csv, one for each graph, with the `sign` from an objective to their `best`."""
    graphs = {}
    for row in known(folder).values():
        # Published values of the other problems are maxima.
        row["sign"] = 1 if row["problem"] == "coloring" else -1
        graphs.setdefault((row["problem"], row["vertices"], row["edges"], row["best"]), row)
    return [row for row in graphs.values() if row["best"]]


def weighted(graph, seed, most=9):
    rng = np.random.default_rng(seed)
    weights = {edge: int(rng.integers(1, most + 1)) for edge in graph.edges}
    nx.set_edge_attributes(graph, weights, "weight")
    return graph
