"""Refuse a picture before the work that would lead to it."""

from qgcir.display import sketch
from qgcir.problems.problem import Problem


def check_drawable(problem: Problem) -> None:
    sketch.check_drawable(problem.size)
