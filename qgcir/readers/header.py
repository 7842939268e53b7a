"""Tell an edge list's title and header from its edges, and find what its columns hold."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qgcir.base.diagnostics import QgcError, error, plural, suggest
from qgcir.base.exact import Array
from qgcir.problems.attributes import is_truth_word
from qgcir.readers.fields import Fields
from qgcir.readers.names import MISSING_VALUES
from qgcir.readers.table import TITLE_ROWS, split_table
from qgcir.readers.values import looks_like_value, looks_numeric

_END = r"(?:node|vertex)?_?(?:{})_?(?:node|vertex)?_?(?:id|name)?"
_SOURCE = re.compile(_END.format("source|src|from|start|origin|tail"))
_TARGET = re.compile(_END.format("target|tgt|trg|dst|dest|destination|to|end|head|sink"))
_WEIGHT = re.compile(r"(?:edge_?)?(?:weights?|wt|w)|gewicht|poids|peso")
_BOOKKEEPING = re.compile(r"|id|key|index|label|edge_?id|unnamed_\d+")
_NUMBERED_PAIR = re.compile(r"(\w+?)_?1 \1_?2|(\w{3,}?)_?a \2_?b|u v|i j")
_TITLE_TAIL = r"s?(?:_?(?:id|name|no|number|code))?"
OTHER_LAYOUTS = "if the rows are not edges, see --format groups and --format memberships"
NAME_TITLE = re.compile(r"(?:vertex|node)(?:_?(?:id|name))?|id|name")
GROUP_TITLE = re.compile(rf"(?:group|student|set|basket){_TITLE_TAIL}")
MEMBER_TITLE = re.compile(rf"(?:member|exam|course|item|vertex|node){_TITLE_TAIL}")
# A mark that a space or another mark follows always starts a comment.
_TAG = re.compile(rb"\n[ \t]*+[#%](?![\s#%])")


@dataclass(frozen=True)
class Header:
    """The edges start at row `first_row`. `keys` name the columns, if anything does.

    `weight` is the key of the column that the user chose as the weight.
    """

    first_row: int
    keys: Sequence[str] = ()
    weight: str | None = None

    @property
    def ends(self) -> tuple[int, int]:
        if titled := _end_columns(self.keys):
            return titled
        others = [at for at, key in enumerate(self.keys) if not self._is_about_the_edge(key)]
        return (others[0], others[1]) if len(others) > 1 else (0, 1)

    @property
    def doubt(self) -> str | None:
        """What to say if the columns taken for the ends do not sound like a pair."""
        keys = [self.keys[end] if end < len(self.keys) else "" for end in self.ends]
        sounds_like_an_end = any(_SOURCE.fullmatch(k) or _TARGET.fullmatch(k) for k in self.keys)
        if _end_columns(self.keys) or not (sounds_like_an_end or "weight" in keys):
            return None
        return f"the header leaves `{keys[0]}` and `{keys[1]}` as the two ends of each edge"

    @property
    def attributes(self) -> list[tuple[int, str]]:
        """The columns that may hold numbers about the edge, and their names for specs."""
        columns = {
            column: key
            for column, key in enumerate(self.keys)
            if column not in self.ends
            and (key in (self.weight, "label") or not _BOOKKEEPING.fullmatch(key))
        }
        if self.weight not in (None, "weight"):
            kept = [(column, key) for column, key in columns.items() if key != "weight"]
            return [(column, "weight") for column, key in kept if key == self.weight] + kept
        if "weight" not in columns.values():
            for column in [column for column, key in columns.items() if _WEIGHT.fullmatch(key)][:1]:
                columns[column] = "weight"
        return list(columns.items())

    def weighted_by(self, chosen: str) -> Header:
        header = replace(self, weight=find_column(chosen, filter(None, self.keys)))
        if header.weight in [self.keys[end] for end in header.ends if end < len(self.keys)]:
            message = f"`{chosen}` holds one end of each edge, so it cannot be the weight"
            raise error("weight-column", message, help="title the ends `source` and `target`")
        return header

    def _is_about_the_edge(self, key: str) -> bool:
        return bool(key == self.weight or _BOOKKEEPING.fullmatch(key) or _WEIGHT.fullmatch(key))


def find_header(table: Fields) -> Header:
    """The header, if there is one. Whatever is not certain gets a warning."""
    if (row := titled_header(table)) is not None:
        if (last := _last_row_of_header(table, row)) > row:
            return Header(last + 1, _keys(table, last))
        if (table.widths[:row] == table.widths[row]).any() and table.widths[row] == 2:
            _warn_of_skipped(table, row, "a title")
        elif table.widths[row] == 2 and _recur(table, row):
            _warn_of_skipped(table, row + 1, "a header")
        return Header(row + 1, _keys(table, row))
    if (row := _header_of_memberships(table)) is not None:
        message = "each row is read as an edge, though this header suggests a group and a member"
        remedy = "to join the members that share a group, use --format memberships"
        table.source.warn("guessed-header", message, table.row_span(row), remedy)
        return Header(row + 1, _keys(table, row))
    count = max(_rows_above_numbers(table), _rows_through_numbered_pair(table))
    count = count or _rows_above_texts(table)
    if count < 2 and table.is_empty(table.firsts[:1]).all() and table.widths[0] > 2:
        return Header(1, _keys(table, 0))
    if count:
        keys, width = _keys(table, count - 1), table.widths[count:].max()
        names_columns = len(keys) == width or (bool(table.delimiter) and len(keys) > width)
        is_certain = names_columns and (
            any(map(_WEIGHT.fullmatch, keys[2:])) or _is_numbered_pair_above_numbers(table, count)
        )
        if not is_certain:
            _warn_of_skipped(table, count, "a header" if names_columns else "a title")
        # Words with spaces between them are as likely a title, so they do not unseat the weight.
        return Header(count, keys if is_certain or (names_columns and table.delimiter) else ())
    if _starts_with_title(table):
        _warn_of_skipped(table, 1, "a title")
        return Header(1)
    return Header(0, commented_keys(table))


def titled_header(table: Fields) -> int | None:
    """The row whose titles, such as `source` and `target`, say that it is a header."""
    chosen = table.source.weight_column
    for row in range(min(TITLE_ROWS, len(table))):
        if chosen and table.widths[row] > 2 and column_key(chosen) in _keys(table, row):
            return row
        if any(map(looks_numeric, table.texts(table.row(row)[:1000]))):
            continue
        keys = _keys(table, row)
        if not (ends := _end_columns(keys)):
            continue
        is_usual = row == 0 and (keys[ends[0]], keys[ends[1]]) in (
            ("source", "target"),
            ("from", "to"),
        )
        if is_usual or not _recur(table, row, ends):
            return row
    return None


def column_key(title: str) -> str:
    """A column's title as a name for specs: `Travel Time` is `travel_time`."""
    return re.sub(r"\W+", "_", title.casefold()).strip("_")


def find_column(chosen: str, titles: Iterable[str]) -> str:
    """The title that the user means by `--weight-column`: letter case and punctuation aside."""
    known = list(dict.fromkeys(titles))
    alike = (title for title in known if column_key(title) == column_key(chosen))
    if (found := chosen if chosen in known else next(alike, None)) is None:
        message = f"the edges have no column or attribute `{chosen}` to take as the weight"
        raise error("weight-column", message, help=suggest(chosen, known[:20]))
    return found


def _keys(table: Fields, row: int) -> list[str]:
    return [column_key(title) for title in table.texts(table.row(row))]


def _end_columns(keys: Sequence[str]) -> tuple[int, int] | None:
    if "source" in keys and "target" in keys:
        return keys.index("source"), keys.index("target")
    sources = [column for column, key in enumerate(keys) if _SOURCE.fullmatch(key)]
    targets = [column for column, key in enumerate(keys) if _TARGET.fullmatch(key)]
    return (sources[0], targets[0]) if sources and targets else None


def _last_row_of_header(table: Fields, row: int) -> int:
    """A header of several rows repeats the titles of the ends, if their cells were merged."""

    def titles_of_ends(at: int) -> list[str]:
        keys = _keys(table, at)
        return [keys[end] for end in _end_columns(keys) or ()]

    titles = titles_of_ends(row)
    while titles and row + 1 < min(TITLE_ROWS, len(table)) and titles_of_ends(row + 1) == titles:
        row += 1
    return row


def _header_of_memberships(table: Fields) -> int | None:
    """The first row of several cells, if it reads like `student,exam`."""
    row = int(np.argmax(table.widths[:TITLE_ROWS] > 1))
    keys = _keys(table, row)[:2]
    has_both = all(any(map(kind.fullmatch, keys)) for kind in (GROUP_TITLE, MEMBER_TITLE))
    return row if has_both and not _recur(table, row) else None


def _first_full_row(table: Fields) -> int:
    """Above it are titles, and the upper rows of a header, which leave the first cell blank."""
    top = table[:TITLE_ROWS]
    return int(np.argmax((top.widths > 1) & ~top.is_empty(top.firsts)))


def _rows_above_texts(table: Fields) -> int:
    """A header such as `Guest,Other guest,Relation`, above a third column that cannot be weights.

    Its words are no vertices, so the rows are not lists of neighbours either.
    """
    row = _first_full_row(table)
    if not table.delimiter or table.widths[row] < 3 or table.widths[row:].max() > table.widths[row]:
        return 0
    below = table[row + 1 : row + 1000]
    words = set(below.texts(below.column(2))) - {""}
    if not words or any(looks_like_value(word) or word.startswith("{") for word in words):
        return 0
    titles = table.texts(table.row(row))
    is_apart = titles[2] not in words and words.isdisjoint(below.texts(below.columns(0, 1)))
    is_titled = not any(map(looks_numeric, titles)) and not _recur(table, row)
    return row + 1 if is_apart and is_titled else 0


def _recur(table: Fields, row: int, ends: tuple[int, int] = (0, 1)) -> bool:
    """Whether a word at the ends of this row is also a vertex in a row that differs from it."""
    titles = [table.text(table[row : row + 1].column(end)[0]) for end in ends]
    columns = [table.column(end) for end in ends]
    others = ~(table.equal(columns[0], titles[0]) & table.equal(columns[1], titles[1]))
    others[: row + 1] &= table.widths[: row + 1] == table.widths[row]
    words = [title for title in titles if title and not looks_numeric(title)]
    return any(table.equal(column[others], word).any() for column in columns for word in words)


def _rows_above_numbers(table: Fields) -> int:
    """How many rows of words stand above columns that otherwise hold only numbers."""
    sample = [table.texts(table.row(row)[:10]) for row in range(min(3 * TITLE_ROWS, len(table)))]
    for cells in sample:
        cells[2:] = ["1" if is_truth_word(text) else text for text in cells[2:]]
    numeric = [column for column, text in enumerate(sample[-1]) if looks_numeric(text)]
    width = table.widths[len(sample) - 1]

    def has_word(cells: list[str], column: int) -> bool:
        text = cells[column] if column < len(cells) else ""
        return bool(text) and not looks_numeric(text) and text.lower() not in MISSING_VALUES

    def is_above(row: int) -> bool:
        cells = sample[row]
        if table.widths[row] != width and not all(map(looks_numeric, cells[:2])):
            return len(cells) == 1 or any(has_word(cells, column) for column in numeric)
        return not any(map(looks_numeric, cells)) and any(has_word(cells, at) for at in numeric)

    count = 0
    while count < min(TITLE_ROWS, len(sample) - 1) and is_above(count):
        count += 1
        # Beside the title `weight`, the other titles may well be names of vertices too.
        if "weight" in _keys(table, count - 1)[2:] and table.widths[count - 1] == width:
            return count
    body = sample[count:]
    clean = [column for column in numeric if not any(has_word(cells, column) for cells in body)]
    if not any(has_word(cells, column) for cells in sample[:count] for column in clean):
        return 0
    if any(map(_WEIGHT.fullmatch, _keys(table, count - 1)[2:])):
        return count
    return 0 if _recur(table, count - 1) else count


def _rows_through_numbered_pair(table: Fields) -> int:
    """A header such as `exam1,exam2` above names that look nothing like it, with any title."""
    row = _first_full_row(table)
    keys = _keys(table, row)
    pair = _NUMBERED_PAIR.fullmatch(" ".join(keys[:2]))
    if not pair or row + 1 == len(table) or any(map(looks_numeric, keys)) or _recur(table, row):
        return 0
    stem = pair[1] or pair[2]
    below = table[row + 1 : row + TITLE_ROWS]
    for name in map(column_key, below.texts(below.columns(0, 1))):
        if name.startswith(stem) if stem else len(name) == 1:
            return 0
    return row + 1


def _starts_with_title(table: Fields) -> bool:
    """Several words in one cell, set off by a blank line from the edges below."""
    if len(table) < 2 or table.widths[0] > 1 or " " not in table.text(table.firsts[0]):
        return False
    return bool(np.diff(table[:2].line_numbers())[0] > 1 and table.widths[1] > 1)


def _is_numbered_pair_above_numbers(table: Fields, count: int) -> bool:
    is_pair = _NUMBERED_PAIR.fullmatch(" ".join(_keys(table, count - 1)[:2]))
    return bool(is_pair) and all(map(looks_numeric, table.texts(table.row(count)[:2])))


def commented_keys(table: Fields) -> list[str]:
    """The titles in a comment such as `# source target weight` just above the edges."""
    above = table.source.data[: table.starts[table.firsts[0]]].rpartition(b"\n")[0].rstrip()
    titles = above.rpartition(b"\n")[2].decode().strip().lstrip("#%").split(table.delimiter or None)
    keys = [column_key(title) for title in titles]
    return keys if len(keys) == table.widths.max() and _end_columns(keys) else []


def _warn_of_skipped(table: Fields, count: int, role: str) -> None:
    lines = "this line is" if count == 1 else f"the first {plural(count, 'line')} are"
    table.source.warn(
        "guessed-header",
        f"{lines} taken for {role}, not for part of the graph",
        table.row_span(0),
        "to leave no doubt, put the header `source,target` right above the first edge; "
        + OTHER_LAYOUTS,
    )


def with_tagged_rows(table: Fields, header: Header | None = None) -> Fields:
    """The table with those of its comments that stand under a header and are as wide as it.

    Their first name starts with # or %, as a hashtag does.
    """
    source, top = table.source, int(table.starts[table.firsts[0]])
    if source.data.find(b"#", top) < 0 and source.data.find(b"%", top) < 0:
        return table
    marks = [found.end() - 1 for found in _TAG.finditer(source.data, top)]
    if not marks:
        return table
    try:
        full = split_table(source, table.delimiter, marks)
    except QgcError:
        return table  # An open quote is no fault in a comment.
    is_tagged = np.isin(full.starts[full.firsts], marks)
    with source.quietly():
        header = header or find_header(table)
        if not (header.first_row and header.keys):
            header = find_header(full[~is_tagged | (full.widths == table.widths[0])])
    if not (header.keys and 0 < header.first_row <= len(table)):
        return table
    width = len(header.keys)
    fits = full.widths == width
    for row in np.flatnonzero(is_tagged & (full.widths > 1) & (full.widths < width)).tolist():
        fits[row] = full.has_cell(row, width - 1)
    fits &= full.starts[full.firsts] > table.starts[table.firsts[header.first_row - 1]]
    _warn_if_commented_out(full, is_tagged & fits)
    return full[~is_tagged | fits]


def _warn_if_commented_out(table: Fields, is_tagged: Array) -> None:
    """`#a` beside a vertex `a` may be an edge that someone meant to switch off."""
    plain, rows = table[~is_tagged], np.flatnonzero(is_tagged)
    names = set(plain.texts(plain.columns(0, 1)))
    for row, name in zip(rows.tolist(), table.texts(table.firsts[rows]), strict=True):
        if name[1:] and name[1:] in names:
            message = f"this line is read as an edge at `{name[:40]}`, though it may be a comment"
            remedy = f"in a comment, put a space after the {name[0]}"
            table.source.warn("comment-or-edge", message, table.row_span(row), remedy)
            return
