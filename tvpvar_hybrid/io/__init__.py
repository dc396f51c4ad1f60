"""Data files, and the saved format of a fit."""
