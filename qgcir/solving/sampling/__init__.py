"""What the samplers of this machine share, and the adapter for a caller's own."""
