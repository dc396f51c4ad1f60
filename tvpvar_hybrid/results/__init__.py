"""What the results of all models share: one facade over small groups of methods."""
