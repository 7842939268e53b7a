"""A compiled program as a table for notebooks."""

from __future__ import annotations

from collections import Counter
from typing import Any

from qgcir.display import notebook, shortened
from qgcir.ir import Model

_KEYS = (
    *("encoding", "labels", "variables", "auxiliaries", "terms", "degree", "constraints"),
    *("dynamic_range", "qubits", "two_qubit_gates", "two_qubit_depth", "guarantee"),
)


def program_card(model: Model, report: dict[str, Any]) -> str:
    """The main figures of the `report`, and the model's blocks by their role and source."""
    facts = [(key.replace("two_", "two-").replace("_", " "), report.get(key)) for key in _KEYS]
    if model.mixer == "codes":
        facts.append(("guarantee covers", model.guarantee_covers))
    facts.append(("device", report.get("device", {}).get("name")))
    facts += [("warning", found["message"]) for found in report["warnings"][:5]]
    rows: Counter[tuple[str, str]] = Counter()
    for block in model.blocks:
        rows[str(block.role), notebook.listed(block.lines)] += len(block.rows)
    return notebook.card(
        f"{shortened(report['problem'], 60)}, compiled for {report['target']}",
        notebook.facts(facts),
        notebook.grid(("role", "from lines", "rows"), [(*key, n) for key, n in rows.items()]),
    )
