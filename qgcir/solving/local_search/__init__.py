"""Local search on the labels themselves, in compiled loops."""
