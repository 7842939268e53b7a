"""The search for a parity network on the couplers of a device."""
