"""How a label is held in bits, and the penalty weights that make that sound."""
