"""The parts of circuits, independent of any library: devices, mixers and oracles."""
