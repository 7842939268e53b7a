"""From a compiled model to a good answer: sample, rank, recompile, polish."""
