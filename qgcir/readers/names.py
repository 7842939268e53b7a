"""Number the distinct texts in a column of fields, and notice names that are probably slips."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Sequence

import numpy as np

from qgcir.base.exact import Array
from qgcir.readers.fields import Fields
from qgcir.readers.source import GraphSource

MISSING_VALUES = ("na", "n/a", "nan", "inf", "-inf", "infinity", "null", "none")

_MAX_HASHED_BYTES = 256
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_LOW_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], np.uint64)
_WEIGHT_SHAPED = re.compile(r"-\d+[.,]\d+|0[.,]\d*[1-9]\d*|-?\d\.\d+e-\d+")
_ZERO_FRACTION = re.compile(r"(?<=\d)[.,]0+$")


def distinct_texts(table: Fields, fields: Array) -> tuple[list[str], Array]:
    """The distinct texts in order of appearance, and each field's number among them."""
    examples, groups = _group_equal_bytes(table, fields)
    seen: dict[str, int] = {}
    numbers = [seen.setdefault(text, len(seen)) for text in table.texts(fields[examples])]
    return list(seen), np.array(numbers, np.int64)[groups]


def warn_of_odd_names(source: GraphSource, names: Sequence[Hashable]) -> None:
    """Names are never changed, so two spellings of one name make two vertices."""
    texts = [name for name in names if isinstance(name, str)]
    if not texts:
        return
    if len(texts) < len(names) and all(text.lower() in MISSING_VALUES for text in texts):
        message = f"`{texts[0]}` is read as the name of a vertex, though all others are numbers"
        source.warn("odd-name", message, None, "if it marks a missing value, remove its lines")
    if decimal := next(filter(_WEIGHT_SHAPED.fullmatch, texts[:100]), None):
        message = f"`{decimal[:40]}` is read as the name of a vertex, though it looks like a weight"
        source.warn("odd-name", message, None, "if this file is a matrix, use --format matrix")
    warn_of_similar_names(source, names, "vertices")


def warn_of_similar_names(source: GraphSource, names: Sequence[Hashable], things: str) -> None:
    spellings: dict[str, str] = {}
    for name in map(str, names):
        if (other := spellings.setdefault(plain_spelling(name), name)) != name:
            message = f"{other[:40]!a} and {name[:40]!a} are read as two {things}"
            source.warn("similar-names", message, None, "if they are one, spell it in one way")
            return


def plain_spelling(name: str) -> str:
    if name.isascii() and name.isalnum():
        # Single letters are often told apart by their case on purpose.
        return name.lower() if len(name) > 1 else name
    folded = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    return _ZERO_FRACTION.sub("", folded).removesuffix(".")


def _group_equal_bytes(table: Fields, fields: Array) -> tuple[Array, Array]:
    """The first field of each group of equal ones, in order, and each field's group.

    Sorting hashes is several times quicker than a dictionary of millions of strings.
    """
    starts = table.starts[fields]
    lengths = table.ends[fields] - starts
    alone = np.arange(len(fields))
    if not len(fields) or lengths.max() > _MAX_HASHED_BYTES:
        return alone, alone
    data = table.source.data + bytes(8)
    eight_bytes: Array = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))

    def words(offset: int) -> Array:
        taken = eight_bytes[np.minimum(starts + offset, len(eight_bytes) - 1)]
        return np.asarray(taken & _LOW_BYTES[np.clip(lengths - offset, 0, 8)])

    offsets = range(0, int(lengths.max()), 8)
    hashes = np.zeros(len(fields), np.uint64)
    for offset in offsets:
        hashes = (hashes ^ (hashes >> np.uint64(29)) ^ words(offset)) * _MIXER
    order = np.argsort(hashes)
    hashes = hashes[order]
    tops = np.flatnonzero(np.concatenate([[True], hashes[1:] != hashes[:-1]]))
    leaders = np.empty_like(order)
    leaders[order] = np.repeat(np.minimum.reduceat(order, tops), np.diff(tops, append=len(order)))
    # One word hashes without collisions. Longer fields are checked against their leader.
    for offset in offsets if len(offsets) > 1 else ():
        word = words(offset)
        leaders = np.where(word == word[leaders], leaders, alone)
    is_leader = leaders == alone
    return np.flatnonzero(is_leader), (np.cumsum(is_leader) - 1)[leaders]
