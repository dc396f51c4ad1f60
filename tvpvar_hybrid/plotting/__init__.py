"""Figures, drawn from plain arrays and frames. Import these modules on first use: matplotlib is slow to load."""
