"""Sample on a quantum annealer: its graph, embeddings, submissions and saved reads."""

# Each topology with the size of its largest machines: Advantage2 and Advantage.
TOPOLOGIES = {"zephyr": 12, "pegasus": 16}
DEFAULT_EMBED_TIMEOUT = 60.0
MOCK_SWEEPS = 100
NOISY_MOCK_SWEEPS = 200
