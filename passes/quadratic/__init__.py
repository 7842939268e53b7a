"""Gadgets and machinery shared by the quadratization passes."""
