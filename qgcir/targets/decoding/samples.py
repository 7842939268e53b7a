"""Samples in the forms that libraries and people hand over, as one table of bits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from qgcir.base.diagnostics import QgcError, error, plural
from qgcir.base.exact import Array
from qgcir.targets.decoding.columns import highs_values, snapped, variable_of

# The name that `measure_all` gives, where Qiskit's users look for their counts.
READOUT = "meas"
_FORMS = "pass bits, a dimod SampleSet, or Qiskit counts; `qgcc decode` reads them from a file"
_EVERY_QUBIT = "on a device, measure with `qaoa(measure=True)` and not with `measure_all`"
_INTEGER_COUNTS = "in the place of Qiskit's `get_int_counts()`, pass the result or `get_counts()`"


@dataclass(frozen=True, eq=False)
class Samples:
    """A row of `bits` for each read, with variable i in column i, and how often each was seen."""

    bits: Array
    counts: Array


def as_samples(data: Any, variables: int, ancillas: int = 0) -> Samples:
    """Take one sample or many, as bits or spins.

    One is a mapping from variable to value, a sequence, or a string with variable 0 first. Many
    are a list or table of those, a dimod SampleSet, Qiskit counts (whose keys have qubit 0
    last), pytket counts (whose keys are tuples, qubit 0 first), or a result of either library.
    A variable may go by its name in an LP file, and HiGHS or its solution stands for its values.
    """
    data = highs_values(data)
    if isinstance(data, dict) and data.get("type") == "SampleSet":
        remedy = "pass `dimod.SampleSet.from_serializable(...)` of it"
        raise error("samples", "this is a sample set in its saved form", help=remedy)
    if isinstance(data, Mapping) and any(variable_of(key) is not key for key in data):
        data = {variable_of(key): value for key, value in data.items()}
    if _is_qiskit_result(data):
        data = qiskit_counts(data)
    elif hasattr(data, "get_counts"):
        data = data.get_counts()
    if isinstance(data, tuple) and hasattr(data, "sample"):  # A row of a SampleSet.
        data = data.sample
    if isinstance(data, Mapping) and variables > 1 and len(data) == variables:
        # One sample that went through JSON; as counts, its keys would be of unequal or wrong width.
        numbers = {str(variable): variable for variable in range(variables)}
        data = {numbers[key]: data[key] for key in data} if data.keys() == numbers.keys() else data
    counts: Any = None
    if hasattr(data, "record") and hasattr(data, "variables"):
        rows = _by_variable([*map(variable_of, data.variables)], data.record.sample, variables)
        counts = data.record.num_occurrences
    elif isinstance(data, Mapping) and data and all(isinstance(key, str | tuple) for key in data):
        rows = [key if isinstance(key, tuple) else _qiskit_bits(key, variables) for key in data]
        counts = list(data.values())
        if not all(isinstance(count, Real) and float(count) >= 0 for count in counts):
            raise error("samples", "counts must be numbers, 0 or more")
    elif isinstance(data, np.ndarray) and data.ndim == 2:
        rows = data
    elif _is_batch(data):
        rows = [_row(sample, variables) for sample in data]
    else:
        rows = [_row(data, variables)]
    bits = _as_bits(rows, variables, ancillas)
    counts = np.ones(len(bits), dtype=np.int64) if counts is None else np.asarray(counts)
    if not counts.any():
        raise error("samples", "there are no samples to decode")
    return Samples(bits[counts > 0], counts[counts > 0])


def qiskit_counts(result: Any) -> dict[str, int]:
    """All the shots of a BitArray, a DataBin, the result of a pub, or that of a whole job."""
    if hasattr(result, "get_counts"):
        found = result.get_counts()
        parts = found if isinstance(found, list) else [found]
    elif hasattr(result, "data") and hasattr(result, "metadata"):
        parts = [qiskit_counts(result.data)]
    elif hasattr(result, "items"):
        parts = [qiskit_counts(_readout(result))]
    else:
        parts = [qiskit_counts(pub) for pub in result]
    total: Counter[str] = Counter()
    for part in parts:
        total.update(part)
    return dict(total)


def is_bit_strings(data: Any) -> bool:
    """Whether `data` has the form of Qiskit's `get_bitstrings()`, whose order is not ours."""
    return isinstance(data, list) and all(isinstance(row, str) for row in data)


def another_model(cause: str, otherwise: str = "") -> QgcError:
    remedy = "decode them with the map that was written beside the model that you sampled"
    remedy += f"; {otherwise}" if otherwise else ""
    return error("wrong-model", f"the samples are of another model: {cause}", help=remedy)


def _is_qiskit_result(data: Any) -> bool:
    kinds = {kind.__name__ for kind in type(data).__mro__ if kind.__module__.startswith("qiskit.")}
    return not kinds.isdisjoint({"BitArray", "DataBin", "PubResult", "PrimitiveResult", "Result"})


def _readout(data_bin: Any) -> Any:
    registers = {name: bits for name, bits in data_bin.items() if hasattr(bits, "get_counts")}
    if READOUT in registers:
        return registers[READOUT]
    if len(registers) != 1:
        message = f"this result has {plural(len(registers), 'register')} of measured bits"
        remedy = "sample `qaoa(measure=True)`, or pass the register that holds the variables"
        raise error("samples", message, help=remedy)
    return next(iter(registers.values()))


def _is_batch(data: Any) -> bool:
    if isinstance(data, str) or not isinstance(data, Sequence) or not data:
        return False
    return isinstance(data[0], Mapping | Sequence | np.ndarray)


def _row(sample: Any, variables: int) -> Any:
    if isinstance(sample, Mapping):
        if any(isinstance(value, Integral) and int(value) > 1 for value in sample.values()):
            message = (
                "a sample must be all bits (0, 1) or all spins (-1, 1), and these look like counts"
            )
            raise error("samples", message, help=_INTEGER_COUNTS)
        return _by_variable([*map(variable_of, sample)], np.array([[*sample.values()]]), variables)[
            0
        ]
    if isinstance(sample, str):
        return _digits(sample)
    if not isinstance(sample, Sequence | np.ndarray):
        message = f"cannot decode a {type(sample).__name__}"
        raise error("samples", message, help=_FORMS)
    return sample


def _digits(text: str) -> Array:
    digits = "".join(text.split())
    if digits.strip("01"):
        raise error("samples", f"`{text[:40]}` is not a string of 0s and 1s", help=_FORMS)
    return np.frombuffer(digits.encode(), dtype=np.int8) - ord("0")


def _qiskit_bits(key: Any, variables: int) -> Array:
    text = str(key)
    if text.startswith("0x") and text[2:] and not text[2:].strip("0123456789abcdefABCDEF"):
        text = format(int(text, 16), f"0{variables}b")
    return _digits(text)[::-1]


def _by_variable(names: list[Any], values: Array, variables: int) -> Any:
    """The columns of `values`, which `names` label, in the order of the variables."""
    if len(names) != variables:
        cause = f"they have {plural(len(names), 'variable')}, and this has {variables}"
        raise another_model(cause, _INTEGER_COUNTS)
    if not all(isinstance(name, Integral) and 0 <= int(name) < variables for name in names):
        cause = f"their variables are not the numbers 0 to {variables - 1}"
        raise another_model(cause, _INTEGER_COUNTS)
    return values[:, np.argsort(names)]


def _as_bits(rows: Any, variables: int, ancillas: int) -> Array:
    try:
        table = np.asarray(rows)
    except ValueError:
        raise error("samples", "the samples are not all of one length") from None
    if table.ndim != 2 or table.dtype.kind not in "biuf":
        raise error("samples", "a sample must be a flat sequence of numbers")
    if table.shape[1] not in (variables, variables + ancillas):
        cause = f"they have {plural(table.shape[1], 'bit')}, and this has {variables}"
        raise another_model(cause, _EVERY_QUBIT if table.shape[1] > variables else "")
    table = snapped(table)
    ones = table == 1
    if not ((ones | (table == 0)).all() or (ones | (table == -1)).all()):
        raise error("samples", "a sample must be all bits (0, 1) or all spins (-1, 1)")
    return np.asarray(ones[:, :variables], dtype=np.int8)
