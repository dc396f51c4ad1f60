"""Argument checks, types, memory, files, worker pools and printed tables."""
