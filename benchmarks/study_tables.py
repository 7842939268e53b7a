"""The tables of the paper's experiment in docs/measurements.md, from a folder of `qgcc bench`."""

import argparse
from pathlib import Path

import pandas as pd
from common import print_table


def milliseconds(entry):
    figure = float(f"{1000 * entry.tts:.2g}")
    return ("> " if entry.tts_is_lower_bound else "") + f"{figure:,g}"


def times(summary):
    # On the smallest graphs, every configuration takes one read.
    sizes = sorted(set(summary.vertices))[1:]
    yield "Configuration", "Solved", "By presolve", *sizes
    for config, rows in summary.groupby("config", sort=False):
        cells = (milliseconds(rows[rows.vertices == size].iloc[0]) for size in sizes)
        yield f"`{config}`", rows.solved.sum(), rows.presolved.sum(), *cells


def rankings(results):
    seconds = results.pivot(index="graph", columns="config", values="tts").fillna(float("inf"))
    yield "Weights", "Graphs on which log is faster", "one-hot is faster"
    for level in ("O0", "O1"):
        log, one_hot = seconds[f"{level}-log"], seconds[f"{level}-one-hot"]
        yield f"`-{level}`", (log < one_hot).sum(), (one_hot < log).sum()


def sampling(results, summary):
    print_table(times(summary))
    print_table(rankings(results))
    tight = results[results.config == "O1-log"]
    proved = results.groupby("graph").lower_bound.max() == results.groupby("graph").target.min()
    print(f"A bound proves the best value on {proved.sum()} of {len(proved)} graphs.")
    print(f"The greedy colouring has that value on {(tight.labels == tight.target).sum()}.")


def embeddings(summary):
    size = summary.vertices.max()
    measures = "Logical qubits", "Physical qubits", "Mean chain", "Chain variance"
    yield f"Medians at {size} vertices", *measures
    for row in summary[summary.vertices == size].itertuples():
        name = f"`{row.config}`"
        if row.embedded + row.presolved < row.graphs:
            name += f" ({row.embedded} of {row.graphs} embed)"
        if row.presolved:
            name += f" ({row.presolved} of {row.graphs} presolved)"
        qubits = f"{row.variables:,g}", f"{row.physical_qubits:,g}"
        yield name, *qubits, f"{row.chain_mean:.1f}", f"{row.chain_variance:.1f}"


def embedding(results, summary):
    print_table(embeddings(summary))
    variances = results.pivot(index="graph", columns="config", values="chain_variance")
    both = variances[["O0-log", "O0-one-hot"]].dropna()
    higher = (both["O0-log"] > both["O0-one-hot"]).sum()
    print(f"At -O0, log has the higher variance on {higher} of {len(both)} graphs that both embed.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {"sampling": sampling, "embedding": embedding}
    parser.add_argument("part", choices=parts)
    parser.add_argument("study", type=Path)
    arguments = parser.parse_args()
    files = (arguments.study / name for name in ("results.csv", "summary.csv"))
    parts[arguments.part](*map(pd.read_csv, files))


if __name__ == "__main__":
    main()
