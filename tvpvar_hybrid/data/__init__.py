"""Frames and arrays to a checked sample and its regressors."""
