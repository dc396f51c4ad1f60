"""Moves with the coefficients integrated out."""
