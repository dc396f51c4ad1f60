"""Identification by signs, zeros, bounds and narratives: what users write, and the search for rotations."""
