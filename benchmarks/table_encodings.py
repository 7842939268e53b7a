"""Raw simulated annealing on problems with tables over labels, in each encoding.

20 reads of 1,000 sweeps on each of 5 random graphs, with no repair.
"""

import random
import statistics
import warnings

import networkx as nx
import numpy as np
from common import print_table
from dwave.samplers import SimulatedAnnealingSampler

import qgcir

ENCODINGS = ("log", "one-hot", "domain-wall")
SEEDS = range(11, 16)
WISHES = "on vertices { cost = if(label(v) == v.wish, 0, v.stake) }"
# The labels, the edges on 30 vertices, and the clauses.
PROBLEMS = {
    "Wishes, and a cost for distance": (8, 60, f"{WISHES}; on edges {{ cost = abs(U - V) / 2 }}"),
    "Wishes, and a cut": (4, 60, f"{WISHES}; on edges {{ beta = 1 }}"),
    "Channels two apart": (10, 45, f"{WISHES}; on edges {{ require abs(U - V) >= 2 }}"),
    "Tasks in order": (10, 35, "on vertices { cost = v.stake * V }; on edges { require U < V }"),
    "Wishes, and a colouring": (4, 70, f"{WISHES}; on edges {{ require different }}"),
    "Wishes, and unequal rooms": (4, 40, f"{WISHES}; size <= 5 + 2 * label.index"),
}


def drawn(labels, edges, clauses, seed):
    graph, rng = nx.gnm_random_graph(30, edges, seed=seed), random.Random(seed)
    for vertex in graph:
        graph.nodes[vertex].update(wish=rng.randrange(labels), stake=rng.randint(1, 5))
    clauses = clauses.replace("U", "label(u)").replace("V", "label(v)")
    return qgcir.parse(f"labels <= {labels}; {clauses}", graph=graph)


def cell(problems, encoding):
    """The mean objective of the feasible reads, their share, and the mean number of couplers."""
    objectives, feasible, couplers = [], [], []
    for problem in problems:
        out = qgcir.compile(problem, encoding=encoding)
        reads = SimulatedAnnealingSampler().sample(out.bqm, num_reads=20, num_sweeps=1000, seed=1)
        labellings = out.decoder.labellings(reads.record.sample[:, np.argsort(reads.variables)])
        fits = problem.violations(labellings) == 0
        objectives += problem.objectives(labellings[fits]).floats().tolist()
        feasible.append(fits.mean())
        couplers.append(out.bqm.num_interactions)
    mean = f"{statistics.mean(objectives):.0f}" if objectives else "none"
    text = f"{mean} ({statistics.mean(feasible):.0%}), {statistics.mean(couplers):,.0f}"
    return f"**{text}**" if qgcir.compile(problems[0]).report["encoding"] == encoding else text


if __name__ == "__main__":
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    rows = [["Problem", *ENCODINGS]]
    for name, shape in PROBLEMS.items():
        problems = [drawn(*shape, seed) for seed in SEEDS]
        rows.append([name, *(cell(problems, encoding) for encoding in ENCODINGS)])
    print_table(rows)
