"""The map: a JSON file with all that decoding needs later."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.base.exact import Rationals, within
from qgcir.ir import Gather, Model, ReadLabels, Record, Reinsert
from qgcir.ir.parser import parse_ir
from qgcir.ir.printer import print_ir
from qgcir.ir.verifier import restored_width
from qgcir.problems.contributions import Price
from qgcir.problems.positions import positions_in_records
from qgcir.problems.problem import Problem
from qgcir.problems.solution import Solution
from qgcir.readers.text import decode_text, read_bytes
from qgcir.targets.decoding.decoder import Decoder

MAP_FORMAT = "qgcir-map"
# Version 2 has IR text of version 2, records that may hold a codebook, and the spec's prices.
MAP_VERSION = 2

_RECORDS: dict[str, type[Record]] = {
    "gather": Gather,
    "read-labels": ReadLabels,
    "reinsert": Reinsert,
}
# The model serves only to check the samples' energies, which is not worth a map of any size.
_MODEL_UP_TO_CELLS = 500_000


@dataclass(frozen=True, eq=False)
class Map:
    """`model` is the emitted model, unless that was too large to keep."""

    decoder: Decoder
    model: Model | None
    report: dict[str, Any]

    def decode(self, samples: Any) -> Solution:
        return self.decoder.decode(samples)


def map_path(path: str | Path) -> Path:
    return Path(f"{path}.map.json")


def map_bytes(decoder: Decoder, model: Model | None, report: dict[str, Any]) -> bytes:
    kinds = {kind: name for name, kind in _RECORDS.items()}
    document = {
        "format": MAP_FORMAT,
        "version": MAP_VERSION,
        "variables": decoder.variables,
        "ancillas": decoder.ancillas,
        "report": report,
        "problem": print_ir(Model.of(decoder.problem)),
        "records": [
            {
                "kind": kinds[type(record)],
                **{k: _to_json(v) for k, v in vars(record).items() if v is not None},
            }
            for record in decoder.records
        ],
        "model": _bare_text(model) if model else None,
        "prices": _prices_to_json(decoder.problem.prices),
    }
    if (positions := decoder.problem.positions) is not None:
        document["positions"] = [None if math.isnan(x) else [x, y] for x, y in positions.tolist()]
    return (json.dumps(document) + "\n").encode()


def _prices_to_json(prices: Sequence[Price]) -> list[dict[str, Any]]:
    """These only explain an answer, so a large problem's map goes without."""
    if sum(price.cells for price in prices) > _MODEL_UP_TO_CELLS:
        return []
    return [
        {
            "kind": price.kind,
            "line": price.line,
            "text": price.text,
            "numerators": price.values.numerators.tolist(),
            "denominator": price.values.denominator,
            "pairs": price.pairs.ravel().tolist(),
            **_table_to_json(price),
        }
        for price in prices
    ]


def _table_to_json(price: Price) -> dict[str, Any]:
    if price.which is None or price.entries is None:
        return {}
    return {"which": price.which.tolist(), "entries": price.entries.tolist()}


def _price(data: Any, vertices: int) -> Price:
    pairs = np.array(data["pairs"], dtype=np.int64).reshape(-1, 2)
    values = Rationals.of(Fraction(top, data["denominator"]) for top in data["numerators"])
    count = {"lambda": 1, "constant": 1, **dict.fromkeys(("alpha", "beta", "table"), len(pairs))}
    if len(values) != count[data["kind"]] or ((pairs < 0) | (pairs >= vertices)).any():
        raise ValueError
    price = Price(data["kind"], int(data["line"]), str(data["text"]), values, pairs)
    if price.kind != "table":
        return price
    which, entries = np.array(data["which"], dtype=np.int64), np.array(data["entries"], object)
    is_stack = entries.ndim == 3 and {type(entry) for entry in entries.flat} == {int}
    if not (is_stack and which.shape == (len(pairs),) and within(which, 0, len(entries))):
        raise ValueError
    return replace(price, which=which, entries=entries)


def _bare_text(model: Model) -> str | None:
    if sum(block.rows.size for block in model.blocks) > _MODEL_UP_TO_CELLS:
        return None
    # The blocks alone give the energies; the problem is already in the map.
    names = Problem(model.problem.names)
    return print_ir(replace(model.over_bits(), problem=names, reasons=(), constraints=()))


def problem_map_bytes(problem: Problem) -> bytes:
    """A map with no model, for saved rounds, which carry their own way back."""
    nothing = ReadLabels("log", np.zeros((problem.size, 0), dtype=np.int64))
    return map_bytes(Decoder(problem, (nothing,), 0), None, {})


def load_map(path: str | Path) -> Map:
    """Read the map that `qgcc` wrote beside a model. It has `decode` and `report`."""
    return parse_map(decode_text(read_bytes(path), str(path))[0], str(path))


def parse_map(text: str, file: str = "<map>") -> Map:
    def damaged(cause: str, span: Span | None = None) -> QgcError:
        remedy = "pass the OUT.map.json that qgcc wrote, unchanged; compiling again makes a new one"
        return error(
            "invalid-map", f"this is not a usable map: {cause}", span or Span(file), remedy
        )

    try:
        document = json.loads(text)
    except json.JSONDecodeError as cause:
        raise damaged(f"bad JSON ({cause.msg})", Span.in_text(file, text, cause.pos)) from None
    except (ValueError, RecursionError):
        raise damaged("its JSON is nested too deeply, or has too long a number") from None
    if not isinstance(document, dict) or document.get("format") != MAP_FORMAT:
        raise damaged(f'it lacks "format": "{MAP_FORMAT}"')
    if document.get("version") not in range(1, MAP_VERSION + 1):
        found = document.get("version")
        message = f"the map has version {found}; this qgcir reads versions up to {MAP_VERSION}"
        raise error("invalid-map", message, Span(file), "upgrade qgcir")
    shape = {"variables": int, "ancillas": int, "report": dict, "problem": str, "records": list}
    for key, kind in {**shape, "model": str | None}.items():
        if not isinstance(document.get(key), kind):
            raise damaged(f"`{key}` is missing or of the wrong type")
    try:
        records = tuple(map(_record, document["records"]))
    except (KeyError, TypeError, ValueError, OverflowError):
        raise damaged("a record is malformed") from None
    problem = parse_ir(document["problem"], f"{file} (problem)").problem
    try:
        prices = tuple(_price(data, problem.size) for data in document.get("prices", ()))
    except (KeyError, TypeError, ValueError, ArithmeticError):
        raise damaged("a price is malformed") from None
    points = document.get("positions")
    if points is not None and not (isinstance(points, list) and len(points) == problem.size):
        raise damaged("`positions` does not have an entry for each vertex")
    positions = positions_in_records([{"pos": point} for point in points or ()])
    problem = replace(problem, prices=prices, positions=positions)
    model = parse_ir(document["model"], f"{file} (model)") if document.get("model") else None
    decoder = Decoder(problem, records, document["variables"], document["ancillas"])
    if not _leads_back(decoder) or (model and model.size != decoder.variables):
        raise damaged(
            "its records do not lead from the model's variables to the problem's vertices"
        )
    return Map(decoder, model, document["report"])


def _to_json(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {"shape": value.shape, "values": value.ravel().tolist()}
    return value


def _record(data: Any) -> Record:
    parts: dict[str, Any] = dict(data)
    kind = _RECORDS[parts.pop("kind")]
    for key, value in parts.items():
        if key != "scheme":
            if not all(type(entry) is int for entry in value["values"]):
                raise ValueError
            parts[key] = np.array(value["values"], dtype=np.int64).reshape(value["shape"])
    return kind(**parts)


def _leads_back(decoder: Decoder) -> bool:
    width: int | None = decoder.variables
    if not 0 <= decoder.variables < 2**31 or not 0 <= decoder.ancillas < 2**31:
        return False
    for record in reversed(decoder.records):
        width = None if width is None else restored_width(record, width)
    reads = sum(isinstance(record, ReadLabels) for record in decoder.records)
    return reads == 1 and width == decoder.problem.size > 0
