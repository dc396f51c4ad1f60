"""Bayes factors between patterns of indicators."""
