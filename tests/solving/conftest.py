from annealing.isolation import offline  # noqa: F401
