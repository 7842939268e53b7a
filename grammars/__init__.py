"""Lark grammars of the language, the IR text and pipelines."""
