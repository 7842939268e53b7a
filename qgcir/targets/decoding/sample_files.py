"""Files of samples: dimod sample sets, saved QPU reads, counts, and lines of bits."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.base.diagnostics import Diagnostic, Span, error, placed, warning
from qgcir.base.exact import Array
from qgcir.ir import Terms
from qgcir.readers.text import decode_text, display_name, read_bytes
from qgcir.targets.decoding.columns import number_in, snapped
from qgcir.targets.decoding.decoder import Decoder
from qgcir.targets.decoding.provenance import check_energies, check_fingerprint
from qgcir.targets.decoding.samples import Samples, as_samples, is_bit_strings
from qgcir.targets.decoding.solver_files import gurobi_solution, is_solver_file, solver_solution

READS_FORMAT = "qgcir-reads"
READS_VERSION = 1
ROUNDS_FORMAT = "qgcir-rounds"

_FORMS = (
    "give json.dump(sampleset.to_serializable()), Qiskit counts as JSON, "
    "a solver's solution file, or a bit string a line with variable 0 first"
)
_MOST_READS = 10**12
_JSON_START = re.compile(r"\s*[\[{]")
_SPACE = re.compile(r"\s*")
_SEPARATORS = str.maketrans(",;\"'()", "      ")
# A spreadsheet's #REF! or #N/A is a lost value, not a comment.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A).*")
_MALFORMED = (KeyError, TypeError, ValueError, IndexError, AttributeError, OverflowError)


def raw_reads_line(
    sampleset: Any, chains: list[list[int]], model: str, timing: Mapping[str, float]
) -> bytes:
    """One submission's reads of the physical qubits. Of its `info`, only known fields are kept."""
    bare = sampleset.copy()
    bare.info.clear()
    bare.info.update(timing=dict(timing), problem_id=sampleset.info.get("problem_id"))
    document = {"format": READS_FORMAT, "version": READS_VERSION, "model": model, "chains": chains}
    return (json.dumps({**document, "sampleset": bare.to_serializable()}) + "\n").encode()


def unembed(sampleset: Any, chains: list[list[int]]) -> tuple[Samples, Array]:
    """Each chain's value by majority vote, and each read's fraction of broken chains."""
    from dwave.embedding import broken_chains, majority_vote

    spins = sampleset.change_vartype("SPIN", inplace=False)
    votes, _ = majority_vote(spins, chains)
    samples = Samples((votes > 0).astype(np.int8), spins.record.num_occurrences.astype(np.int64))
    return samples, broken_chains(spins, chains).mean(axis=1)


@dataclass(frozen=True, eq=False)
class SavedRounds:
    """The file of a decomposed run: its JSON `lines`, each with its number."""

    name: str
    lines: list[tuple[int, Any]]


def read_samples(
    path: str | Path, decoder: Decoder, terms: Terms | None = None
) -> tuple[Samples | SavedRounds, tuple[Diagnostic, ...]]:
    """The samples in a file, and warnings. With `terms`, their energies are checked too."""
    name = display_name(path)
    text, notes = decode_text(read_bytes(path), name)
    if not _JSON_START.match(text):
        if is_solver_file(text):
            with placed(Span(name)):
                return solver_solution(text, name, decoder, terms), notes
        samples = _bit_lines(text, name, decoder)
        return samples, (*notes, *decoder.doubts_on_order(samples.bits, Span(name)))
    documents, cut = _json_documents(text, name)
    if _has_format(documents[0][1], ROUNDS_FORMAT):
        return SavedRounds(name, documents), (*notes, *cut)
    parts = []
    for line, document in documents:
        with placed(Span(name, line)):
            parts += _from_json(document, decoder, terms)
    bits = np.concatenate([part.bits for part in parts])
    counts = np.concatenate([part.counts for part in parts])
    if is_bit_strings(documents[0][1]):
        notes = (*notes, *decoder.doubts_on_order(bits, Span(name)))
    return Samples(bits, counts), (*notes, *cut)


def _json_documents(text: str, name: str) -> tuple[list[tuple[int, Any]], list[Diagnostic]]:
    """Each JSON value with its line. A run that was killed may have left half a last line."""
    parser = json.JSONDecoder(object_pairs_hook=_without_repeats)
    documents: list[tuple[int, Any]] = []
    position, line = 0, 1
    while (start := _SPACE.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", position, start)
        try:
            with placed(Span(name, line)):
                document, position = parser.raw_decode(text, start)
        except json.JSONDecodeError as cause:
            saved = documents and _has_format(documents[0][1], READS_FORMAT, ROUNDS_FORMAT)
            if saved and "\n" not in text[start:]:
                message = "the last line is cut short, so its reads are left out"
                return documents, [warning("samples", message, Span(name, line))]
            span = Span.in_text(name, text, cause.pos)
            raise error("samples", f"bad JSON ({cause.msg})", span, _FORMS) from None
        except (ValueError, RecursionError):
            message = "this JSON is nested too deeply, or has too long a number"
            raise error("samples", message, Span(name, line), _FORMS) from None
        documents.append((line, document))
        line += text.count("\n", start, position)
    return documents, []


def _without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(items)
    if len(found) < len(items):
        raise error("samples", "a JSON object repeats a key", help="add up the repeated counts")
    return found


def _has_format(document: Any, *formats: str) -> bool:
    return isinstance(document, dict) and document.get("format") in formats


def _from_json(document: Any, decoder: Decoder, terms: Terms | None) -> list[Samples]:
    if isinstance(document, list) and document and all(isinstance(d, dict) for d in document):
        return [part for entry in document for part in _from_json(entry, decoder, terms)]
    if isinstance(document, dict):
        if _has_format(document, READS_FORMAT):
            return [_saved_reads(document, decoder, terms)]
        if document.get("type") == "SampleSet":
            return [_dimod_samples(document, decoder, terms)]
        if "SolutionInfo" in document:
            return [gurobi_solution(document, decoder, terms)]
        if "__type__" in document or isinstance(document.get("results"), list):
            # Qiskit's own decoder imports whatever class the file names, so it is not run here.
            message = "this is an IBM result saved as JSON, a format that cannot be read"
            remedy = (
                "load it in Python, with qiskit_ibm_runtime.RuntimeDecoder, and pass it to "
                "`decode`; or save its `get_counts()` as JSON"
            )
            raise error("samples", message, help=remedy)
        if "format" in document:
            message = f"this is a file of the format `{document['format']}`, not samples"
            raise error("samples", message, help="the order is `qgcc decode MAP SAMPLES`")
        if isinstance(document.get("counts"), dict):
            document = document["counts"]
    try:
        samples = as_samples(document, decoder.variables, decoder.ancillas)
    except _MALFORMED:
        raise error("samples", "this JSON holds no samples", help=_FORMS) from None
    if samples.counts.max() > _MOST_READS:
        raise error("samples", f"a count is above {_MOST_READS:,}", help=_FORMS)
    return [samples]


def sample_set(document: Any) -> Any:
    import dimod

    try:
        sampleset = dimod.SampleSet.from_serializable(document)
        record = sampleset.record
        if record.energy.dtype.kind in "iuf" and (record.num_occurrences >= 0).all():
            return sampleset
    except _MALFORMED:
        pass
    raise error("samples", "this dimod sample set is damaged", help=_FORMS)


def _dimod_samples(document: Any, decoder: Decoder, terms: Terms | None) -> Samples:
    sampleset = sample_set(document)
    if not decoder.variables and not len(sampleset.variables):
        # Ocean's samplers return no row at all for a model without variables.
        return as_samples([], 0)
    samples = as_samples(sampleset, decoder.variables, decoder.ancillas)
    if terms is not None:
        seen = sampleset.record.num_occurrences > 0
        check_energies(terms, samples.bits, sampleset.record.energy[seen].astype(float))
    return samples


def _saved_reads(document: dict[str, Any], decoder: Decoder, terms: Terms | None) -> Samples:
    if document.get("version") != READS_VERSION:
        found = document.get("version")
        message = f"the reads have version {found}; this qgcir reads version {READS_VERSION}"
        raise error("samples", message, help="upgrade qgcir")
    try:
        samples, _ = unembed(sample_set(document["sampleset"]), document["chains"])
        claimed = document["model"]
    except _MALFORMED:
        raise error("samples", "these saved reads are damaged") from None
    as_samples(samples.bits, decoder.variables)
    if terms is not None:
        check_fingerprint(terms, claimed)
    return samples


def _bit_lines(text: str, name: str, decoder: Decoder) -> Samples:
    """A sample a line, as `0110`, `0,1,1,0` or `-1 1 1 -1`. `#` starts a comment."""
    rows: list[str] = []
    widths = {decoder.variables, decoder.variables + decoder.ancillas}
    for number, line in enumerate(text.split("\n"), 1):
        words = _COMMENT.sub("", line).translate(_SEPARATORS).split()
        if not words or (not rows and line.startswith("sep=")):
            continue
        span = Span(name, number, excerpt=line)
        if (joined := "".join(words)).strip("01"):
            digits = snapped(np.array([number_in(word) for word in words])).tolist()
            if not (set(digits) <= {0, 1} or set(digits) <= {-1, 1}):
                message = "this line is neither bits (0, 1) nor spins (-1, 1)"
                raise error("samples", message, span, f"{_FORMS}; start other lines with #")
            joined = "".join("1" if digit == 1 else "0" for digit in digits)
        if len(joined) not in widths:
            with placed(span):
                as_samples(joined, decoder.variables, decoder.ancillas)
        rows.append(joined[: decoder.variables])
    if not rows and decoder.variables:
        raise error("samples", "there are no samples to decode", Span(name), _FORMS)
    bits = np.frombuffer("".join(rows).encode(), dtype=np.int8) - ord("0")
    return as_samples(bits.reshape(max(1, len(rows)), decoder.variables), decoder.variables)
