"""Solutions for people: as tables and as pictures."""
