"""Phase oracles for Grover search, as gates that no circuit library is needed for."""
