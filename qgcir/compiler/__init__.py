"""The whole way from a file to a program: loading, the driver, the report and saving."""

from qgcir.compiler.driver import compile_problem, options_for, plan

__all__ = ["compile_problem", "options_for", "plan"]
