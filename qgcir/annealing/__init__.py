"""Sample a compiled model: on this machine, or embedded on a quantum annealer."""

# Each topology with the size of its largest machines: Advantage2 and Advantage.
TOPOLOGIES = {"zephyr": 12, "pegasus": 16}
DEFAULT_EMBED_TIMEOUT = 60.0
