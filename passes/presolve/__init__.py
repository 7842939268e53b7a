"""Machinery shared by the presolve passes."""
