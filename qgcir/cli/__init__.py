"""The `qgcc` command. Modules here import the compiler only once they run, so help is instant."""

from qgcir.cli.dispatch import main

__all__ = ["main"]
