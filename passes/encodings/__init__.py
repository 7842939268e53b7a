"""From labels to constraints on bits, and the penalty weights that enforce those."""
