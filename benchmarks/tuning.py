"""What Ocean's annealer makes of tuned models, beside proved ones. Only raw reads count."""

import argparse
import warnings
from itertools import islice
from pathlib import Path

import networkx as nx
import numpy as np
from common import print_table, timed, weighted
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver

import qgcir
from qgcir.targets.decoding.samples import as_samples

EXAMPLES = Path(__file__).parents[1] / "examples"
CUT = "on edges { beta = weight }"
APART = "on edges { require different }"
# A spec of each kind, with the vertices of its graph.
KINDS = {
    "equal parts": (80, f"labels = 5; size <= 16; {CUT}"),
    "two halves": (100, f"labels = 2; size <= 50; {CUT}"),
    "a loose limit": (60, f"labels <= 5; size <= 18; {CUT}"),
    "a lower limit": (50, f"labels = 3; size >= 10; {CUT}"),
    "two limits": (
        48,
        f"labels = 3; size <= 18; size(load) <= 1.1 * sum(v.load) / labels; {CUT}",
    ),
    "seating": (
        48,
        "labels <= 6; size <= 9\n"
        "on edges where weight > 6 and u.load + v.load < 4 { require same }\n"
        "on edges where weight == 1 and u.load > 2 { require different }\n"
        "on edges where weight > 1 { beta = weight }",
    ),
    "fewest slots, with seats": (36, f"lambda = 1; size(load) <= 20; {APART}"),
    "colouring": (70, f"lambda = 1; {APART}"),
    "max 4-cut": (50, "labels <= 4; on edges { alpha = weight }"),
    "min 3-cut": (30, f"labels = 3; {CUT}"),
    "clustering, any labels": (50, "on edges { alpha = 4 - weight }"),
    "allowed labels": (
        60,
        f"labels <= {{ 0, 1, 2, 3 }}; on vertices where v.load == 5 {{ allow v.wish }}; {CUT}",
    ),
    "a limit for each label": (
        45,
        "labels <= { a [seats = 22], b [seats = 16], c [seats = 10] }\n"
        f"size <= label.seats; {CUT}",
    ),
    "wishes, in equal parts": (
        48,
        "labels = { 0, 1, 2, 3 }; size <= 12; on edges { beta = 1 }\n"
        "on vertices { cost = if(label(v) == v.wish, 0, v.load) }",
    ),
    "distances between labels": (
        60,
        "labels <= { 0, 1, 2, 3, 4 }; on vertices { cost = 3 * v.load * abs(label(v) - v.wish) }\n"
        "on edges { cost = weight * abs(label(u) - label(v)) / 2 }",
    ),
    "radio channels": (
        40,
        "labels <= 9; on vertices { cost = label(v) }\n"
        "on edges { require abs(label(u) - label(v)) >= if(weight > 7, 2, 1) }",
    ),
    "independent set": (
        120,
        'labels <= { no, yes }; on vertices { cost = if(label(v) == "yes", -v.load, 0) }\n'
        'on edges { require label(u) == "no" or label(v) == "no" }',
    ),
    "vertex separator": (
        45,
        'labels = { a, b, cut }; size <= 22; on vertices { cost = label(v) == "cut" }\n'
        'on edges { require label(u) == label(v) or label(u) == "cut" or label(v) == "cut" }',
    ),
}


def with_sizes(folder):
    """The design problems, each with its best known value."""
    yield "mesh", qgcir.load(EXAMPLES / "mesh.qgp"), 22
    yield "wedding", qgcir.load(EXAMPLES / "wedding.qgp"), 42
    yield "timetable, 4 labels", qgcir.load(EXAMPLES / "timetable.qgp", labels=4), 4
    for file, best in (("karate.gml", 27), ("dolphins.net", 37), ("football.gml", 132)):
        path = folder / "networks" / file
        yield f"{path.stem} in 4", qgcir.load(path, "balanced-cut", 4), best


def without_sizes(folder):
    for name, file, problem, labels, best in (
        ("cetacea", "cpp/cetacea.txt", "clique-partition", 7, -967),
        ("dolphins", "networks/dolphins.net", "modularity", 5, -0.5285194),
        ("political books", "networks/political-books-edges.csv", "modularity", 5, -0.5272366),
        ("g05_60.0", "maxcut/g05_60.0", "max-cut", 3, -701),
    ):
        yield f"{name}, {problem} in {labels}", qgcir.load(folder / file, problem, labels), best
    for file, labels in (("dimacs/DSJC125.1.col", 5), ("timetables/hec-s-92.stu", 17)):
        path = folder / file
        yield f"{path.stem} in {labels}", qgcir.parse(f"labels <= {labels}; {APART}", graph=path), 0


def unseen(seed):
    """Local search gives the best known value, unless a read beats it."""
    for number, (name, (size, spec)) in enumerate(KINDS.items(), seed * len(KINDS)):
        problem = qgcir.parse(spec, graph=random_graph(size, number, (number + seed) % 3))
        answer = qgcir.solve(problem, "local", seed=1)
        yield f"{name} ({size})", problem, answer.objective if answer.feasible else np.inf


def random_graph(size, seed, family):
    """A small world, a graph with hubs, or one with five communities."""
    if family == 0:
        graph = nx.connected_watts_strogatz_graph(size, 6, 0.2, seed=seed)
    elif family == 1:
        graph = nx.powerlaw_cluster_graph(size, 3, 0.4, seed=seed)
    else:
        chances = np.where(np.eye(5), 22 / size, 2 / size).tolist()
        sizes = np.diff(np.rint(size * np.array([0, 0.3, 0.55, 0.75, 0.9, 1]))).astype(int)
        graph = nx.stochastic_block_model(sizes.tolist(), chances, seed=seed)
    rng, plain = np.random.default_rng(seed), nx.Graph()
    for vertex in graph:
        plain.add_node(vertex, load=int(rng.integers(1, 6)), wish=int(rng.integers(4)))
    plain.add_edges_from(graph.edges)
    return weighted(plain, seed)


def feasible_values(out, sampler, reads):
    if not out.model.size:
        bits = np.zeros((reads, 0), np.int8)
    elif sampler is None:
        bits = np.random.default_rng(1).integers(2, size=(reads, out.model.size), dtype=np.int8)
    else:
        bits = as_samples(sampler.sample(out.bqm, num_reads=reads, seed=1), out.model.size).bits
    labellings, problem = out.decoder.labellings(bits), out.problem
    return problem.objectives(labellings).floats()[problem.violations(labellings) == 0]


def cell(values, best):
    """The best objective, and the reads that reach the best known one."""
    if not len(values):
        return "none"
    hits = np.count_nonzero(values <= best + 1e-6)
    return f"{values.min():.5g}" + (f" ({hits})" if hits else "")


def against_proved(problems, reads):
    yield (
        "Problem",
        "Best known",
        "`-O2`",
        "Rule alone",
        "`--tune`",
        "Descent",
        "Random",
        "Tuning, s",
    )
    annealer = SimulatedAnnealingSampler()
    for name, problem, best in problems:
        tuned, seconds = timed(lambda problem=problem: qgcir.compile(problem, tune=True))
        models = qgcir.compile(problem, opt=2), qgcir.compile(problem, tune="rule"), tuned
        found = [feasible_values(out, annealer, reads) for out in models]
        found += [feasible_values(tuned, other, reads) for other in (SteepestDescentSolver(), None)]
        best = np.concatenate([[best], *found]).min()
        cells = [cell(values, best) for values in found]
        cells[2] += ", proved" if tuned.report["tuning"]["kept_proved"] else ""
        yield name, f"{best:.5g}", *cells, f"{seconds:.0f}"


def by_encoding(problems, reads):
    schemes = ("log", "one-hot", "domain-wall")
    yield "Problem", "Best known", *(f"{scheme}: variables; best" for scheme in schemes)
    for name, problem, best in problems:
        models = [qgcir.compile(problem, encoding=scheme, tune=True) for scheme in schemes]
        found = (feasible_values(out, SimulatedAnnealingSampler(), reads) for out in models)
        cells = (f"{out.model.size}; {cell(v, best)}" for out, v in zip(models, found, strict=True))
        yield name, f"{best:.5g}", *cells


def bisections(sizes):
    for size, seed in sizes:
        graph = nx.connected_watts_strogatz_graph(size, 4, 0.3, seed=seed)
        problem = qgcir.from_networkx(graph, "balanced-cut", 2)
        yield f"{size} vertices, seed {seed}", problem, qgcir.solve(problem, "local").objective


def on_machines():
    raw = {"polish": False, "heuristic": False, "seed": 1}
    yield "Bisection", "Sampler", "Best known", "`-O1`", "`-O2`", "`--tune`"
    for sizes, target, tune, called, settings in (
        (
            ((14, 1), (14, 2), (20, 3)),
            *("qiskit", True, "QAOA, 4,000 shots"),
            {"reads": 4000, "sampler_options": {"layers": 3}},
        ),
        (
            ((20, 3), (30, 4)),
            *("dwave", "embedded", "noisy mock, 1,000 reads"),
            {"reads": 1000, "sampler": "mock", "noise": 0.01},
        ),
    ):
        for name, problem, best in bisections(sizes):
            cells = []
            for options in ({}, {"opt": 2}, {"tune": tune}):
                answer = qgcir.compile(problem, target, **options).solve(**raw, **settings)
                hits = answer.sampling["hits"] if answer.objective == best else 0
                cells.append(cell(np.full(max(1, hits), answer.objective), best))
            yield name, called, best, *cells


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("design", "unseen", "encodings", "machines"))
    parser.add_argument("folder", type=Path, nargs="?", help="the public graphs")
    parser.add_argument("--reads", type=int, default=100)
    parser.add_argument("--seed", type=int, default=2, help="of the unseen graphs")
    arguments = parser.parse_args()
    table, folder, reads = arguments.table, arguments.folder, arguments.reads
    if table in ("design", "encodings") and not folder:
        parser.error("this table needs the folder")
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    if table == "design":
        print_table(against_proved([*with_sizes(folder), *without_sizes(folder)], reads))
    elif table == "unseen":
        print_table(against_proved(unseen(arguments.seed), reads))
    elif table == "encodings":
        queens = "queen6_6, colouring", qgcir.load(folder / "dimacs/queen6_6.col"), 7
        problems = [*islice(with_sizes(folder), 4), next(without_sizes(folder)), queens]
        print_table(by_encoding(problems, reads))
    else:
        print_table(on_machines())


if __name__ == "__main__":
    main()
