"""What several benchmarks need."""

import time

import qgcir


def decision_problem(graph, labels):
    """Whether so many colours are enough."""
    return qgcir.parse(f"labels <= {labels}; on edges {{ require different }}", graph=graph)


def timed(action):
    """The action's result, and the processor seconds that it took."""
    start = time.process_time()
    result = action()
    return result, time.process_time() - start
