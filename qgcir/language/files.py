"""The files that a spec names: `graph "FILE"` and `vertices "FILE"`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qgcir.base.diagnostics import placed, suggest
from qgcir.base.syntax import Node
from qgcir.language.parser import Source, subtrees, tokens, unquoted
from qgcir.problems.graph import Graph
from qgcir.readers.reading import Reading


@dataclass
class Files:
    """Reads them from the spec's `folder`, and keeps their `paths`. Flags win over settings."""

    source: Source
    folder: Path
    reading: Reading
    paths: list[Path] = field(default_factory=list)

    def graph(self, statement: Node | None, override: Any = None) -> Graph:
        settings = self._settings(statement, override, ("format", "merge", "sheet"))
        unset = {key: value for key, value in settings.items() if not getattr(self.reading, key)}
        with self._opened(statement, override, "graph file") as given:
            return replace(self.reading, **unset).graph(given)

    def with_vertices(self, graph: Graph, statement: Node | None, override: Any = None) -> Graph:
        sheet = self._settings(statement, override, ("sheet",)).get("sheet")
        with self._opened(statement, override, "table") as given:
            return self.reading.with_vertices(graph, given, sheet)

    def _settings(
        self, statement: Node | None, override: Any, known: tuple[str, ...]
    ) -> dict[str, str]:
        """They also hold for a file that overrides the statement's, if it has the same suffix."""
        if statement is None or statement.data not in ("graph_file", "vertices"):
            return {}
        suffix = Path(unquoted(tokens(statement)[0])).suffix
        if override is not None and not (
            isinstance(override, str | Path) and Path(override).suffix == suffix
        ):
            return {}
        settings = {}
        for setting in statement.find_data("attribute"):
            key, value = tokens(setting)[0], subtrees(setting)[0]
            if key not in known:
                message = f"this file has no setting `{key}`"
                raise self.source.error("unknown-name", message, key, suggest(key, known))
            if key in settings:
                raise self.source.error("duplicate", f"`{key}` is given twice", key, "keep one")
            is_quoted = value.data == "text"
            settings[str(key)] = (
                unquoted(tokens(value)[0]) if is_quoted else self.source.words(value)
            )
        return settings

    @contextmanager
    def _opened(self, statement: Node | None, override: Any, what: str) -> Iterator[Any]:
        """The statement's file. An error in reading it that has no place gets the statement's."""
        if override is not None or statement is None:
            yield override
            return
        word = tokens(statement)[0]
        path = self.folder / unquoted(word)
        if not os.path.exists(path):  # A spec written on Windows should find it elsewhere too.
            path = self.folder / unquoted(word).replace("\\", "/")
        if not os.path.exists(path):
            beside = os.listdir(path.parent) if os.path.isdir(path.parent) else []
            remedy = suggest(path.name, beside, "the path counts from the spec's own folder")
            message = f"the {what} {path} does not exist"
            raise self.source.error("missing-file", message, word, remedy)
        self.paths.append(path)
        with placed(self.source.span(statement)):
            yield path.absolute() if str(path) == "-" else path
