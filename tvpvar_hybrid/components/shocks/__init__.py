"""Distributions of the structural shocks."""
