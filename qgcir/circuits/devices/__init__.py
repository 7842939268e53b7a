"""Gate devices: which qubits are coupled, how well, and by which gates."""
