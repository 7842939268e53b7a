"""Independent checks of a compiled model: exact solvers, and `qgcc verify`."""
