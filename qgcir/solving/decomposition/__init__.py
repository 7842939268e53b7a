"""Solve a problem of any size by rounds of small "move or stay" models."""
