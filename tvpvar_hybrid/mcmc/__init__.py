"""Chains, running them, their diagnostics, and the interface to their draws. It knows no model."""
