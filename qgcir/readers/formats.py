"""The names that `--format` takes."""

FORMATS = (
    "dimacs",
    "dimacs-binary",
    "edgelist",
    "csv",
    "tsv",
    "adjlist",
    "matrix",
    "gml",
    "graphml",
    "pajek",
    "matrix-market",
    "metis",
    "gset",
    "cplib",
    "json",
    "graph6",
    "sparse6",
    "gexf",
    "groups",
    "memberships",
)
