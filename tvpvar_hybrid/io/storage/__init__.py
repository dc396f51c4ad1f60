"""The saved format of a fit."""
