"""What every paid service shares: the life of a job, and the log of its reads."""
