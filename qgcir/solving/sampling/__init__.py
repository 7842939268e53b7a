"""What solving asks of a sampler, and the samplers that need no embedding."""
