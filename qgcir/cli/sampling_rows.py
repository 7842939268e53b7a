"""The rows that tell of an embedding and of a sampler's reads."""

from __future__ import annotations

from typing import Any

from qgcir.base.diagnostics import plural
from qgcir.cli import circuit_flags, grover_flags, solution_output
from qgcir.cli.console import cell

Rows = list[tuple[str, object]]


def embedding_rows(embedding: dict[str, Any]) -> Rows:
    used = f"{embedding['physical_qubits']:,} of {embedding['hardware_qubits']:,} qubits"
    rows: Rows = [("embedding", f"{used} on {embedding['hardware']}")]
    if embedding["physical_qubits"]:
        lengths = "mean {chain_mean:.2f}, variance {chain_variance:.2f}, longest {chain_max}"
        rows.append(("chain lengths", lengths.format(**embedding)))
    if embedding["physical_qubits"] and "chain_strength" in embedding:
        rows.append(("chain strength", f"{embedding['chain_strength']:.4g}"))
    return rows


def sampling_rows(sampling: dict[str, Any], shown: dict[str, Any] | None) -> Rows:
    rows: Rows = []
    for entry in sampling["rounds"]:
        model = f"{plural(entry['labels'], 'label')}, {plural(entry['variables'], 'variable')}"
        model += " (quadratized for sampling)" if entry["quadratized"] else ""
        model += " (with penalties for sampling)" if entry.get("penalized") else ""
        rows.append(("sampler", f"{sampling['sampler']} on {model}"))
        if "qaoa" in entry:
            rows += circuit_flags.qaoa_summary(entry["qaoa"])
        if "grover" in entry:
            rows += grover_flags.search_summary(entry["grover"])
        if "embedding" in entry:
            rows += annealer_rows(entry, shown)
        rows.append(("raw reads", solution_output.reads_summary(entry)))
    return rows


def annealer_rows(entry: dict[str, Any], shown: dict[str, Any] | None) -> Rows:
    embedding, mock = entry["embedding"], entry["solver"].startswith("mock")
    repeated = shown and all(shown[key] == embedding[key] for key in ("chain_mean", "variables"))
    rows = [] if repeated else embedding_rows(embedding)
    rows.append(("chain breaks", f"{entry['chain_break_fraction']:.2%}"))
    if (access := entry["timing"].get("qpu_access_time")) is not None:
        spent = (
            f"{cell(round(access / 1000, 2))} ms in {plural(entry['submissions'], 'submission')}"
        )
        rows.append(("QPU time", f"{spent}{' (the mock makes this up)' if mock else ''}"))
    rows.append(("saved reads", entry["saved_reads"]))
    return rows
