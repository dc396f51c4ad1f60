"""Identified shocks and what they do: responses, decompositions, stability."""
