"""The constructions that turn terms over spins into gates."""
