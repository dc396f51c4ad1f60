"""Processes for the log volatility. `process` has their interface."""
