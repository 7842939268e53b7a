"""Graphs, the problems stated on them, their solutions, and bounds on their labels."""
