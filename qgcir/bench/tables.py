"""results.csv, the summaries over groups of its rows, and the file of known optima."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from pathlib import Path
from statistics import median

from qgcir.base.diagnostics import Span, error, suggest
from qgcir.base.exact import parse_number
from qgcir.bench.measures import median_time
from qgcir.bench.trial import Row
from qgcir.compiler.presentation.labelling_files import spreadsheet_safe
from qgcir.readers.text import decode_text, read_bytes

COLUMNS = (
    *("graph", "vertices", "edges", "density", "config", "status", "encoding", "labels"),
    *("variables_before", "variables", "terms", "dynamic_range"),
    *("physical_qubits", "chain_mean", "chain_variance", "chain_max", "chain_strength"),
    *("chain_break_fraction", "circuit_encoding", "circuit_qubits", "cnots", "paper_cnots"),
    *("reads", "feasible_reads", "best_objective", "target", "lower_bound", "p_success"),
    *("tts", "censored", "censor_time", "read_seconds", "programming_seconds", "time_source"),
    *("seed", "error", "submissions", "reads_to_best", "solver"),
    *("target_proved", "classical", "found_by", "seconds", "seconds_to_best"),
)
_MEDIANS = (
    *("p_success", "variables_before", "variables", "physical_qubits"),
    *("chain_mean", "chain_variance", "cnots"),
)


def csv_bytes(rows: Iterable[Row], columns: Sequence[str]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        values = (row.get(column) for column in columns)
        writer.writerow(
            spreadsheet_safe(value) if isinstance(value, str) else value for value in values
        )
    return text.getvalue().encode(errors="backslashreplace")


def summary(rows: Sequence[Row], by_size: bool) -> list[Row]:
    """A row for each configuration, and with `by_size` for each number of vertices too."""
    groups: dict[tuple[str, int], list[Row]] = {}
    for row in rows:
        size = row.get("vertices", 0) if by_size else 0
        groups.setdefault((row["config"], size), []).append(row)
    configs = list(dict.fromkeys(row["config"] for row in rows))
    return [
        {"config": config, "vertices": size or None, **_summarised(groups[config, size])}
        for config, size in sorted(groups, key=lambda key: (configs.index(key[0]), key[1]))
        if size or not by_size
    ]


def _summarised(rows: list[Row]) -> Row:
    found: Row = {
        "graphs": len(rows),
        "solved": sum(row.get("tts") is not None for row in rows),
        "presolved": sum(row["status"] == "presolved" for row in rows),
        "failed": sum(row["status"] == "failed" for row in rows),
        "embedded": sum(row.get("physical_qubits") is not None for row in rows),
        **dict.fromkeys(("tts", "tts_low", "tts_high", "tts_is_lower_bound")),
    }
    times = [row.get("censor_time") if row.get("tts") is None else row["tts"] for row in rows]
    if known := [time for time in times if time is not None]:
        # Leaving a failed row out would flatter its configuration: it counts as never solved.
        filled = [max(known) if time is None else time for time in times]
        middle = median_time(filled, [row.get("tts") is not None for row in rows])
        found |= {
            "tts": middle.time,
            "tts_low": middle.low,
            "tts_is_lower_bound": middle.lower_bound,
        }
        found["tts_high"] = middle.high if middle.high < math.inf else None
    for column in _MEDIANS:
        values = [row[column] for row in rows if row.get(column) is not None]
        found[column] = median(values) if values else None
    found["classical"] = any(row["classical"] for row in rows)
    found["targets_proved"] = sum(row["target_proved"] for row in rows)
    return found


def read_known(path: Path, graphs: Collection[str]) -> dict[str, Fraction]:
    """Optima from a CSV file with the columns `graph` and `objective`."""
    text = decode_text(read_bytes(path), str(path))[0]
    header = text.partition("\n")[0]
    reader = csv.reader(io.StringIO(text), delimiter=max(",;\t", key=header.count))
    try:
        records = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as cause:
        raise error("input", str(cause), Span(str(path), reader.line_num)) from None
    names = [name.lower() for name in records[0][1]] if records else []
    if not {"graph", "objective"} <= set(names):
        remedy = "start it with the line `graph,objective`; objectives are minimised"
        raise error("input", "this file lacks a column", Span(str(path), 1), remedy)
    known = {}
    for line, cells in records[1:]:
        entry, span = dict(zip(names, cells, strict=False)), Span(str(path), line)
        if not entry.get("objective"):
            continue
        graph = entry.get("graph") or ""
        if graph not in graphs:
            hint = suggest(graph, graphs, "use the names in the `graph` column of results.csv")
            raise error("input", f"the study has no graph `{graph}`", span, hint)
        try:
            if any(cells[len(names) :]):
                raise ValueError("this line has more cells than the header")
            known[graph] = parse_number(entry["objective"])
        except ValueError as cause:
            raise error("input", str(cause), span, "write numbers like -0.42") from None
    return known
