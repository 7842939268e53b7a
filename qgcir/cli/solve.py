"""Find an answer, with the model that suits the sampler best. No model is written but by -o."""

from __future__ import annotations

from argparse import Namespace

from qgcir.cli.compile import EXAMPLES, Command, add_arguments
from qgcir.cli.console import Outcome

__all__ = ["EXAMPLES", "add_arguments", "run"]


def run(arguments: Namespace) -> Outcome:
    arguments.solve = True
    if not arguments.output:
        arguments.no_save = True
    return Command(arguments, after_answer=True).run()
