"""The hybrid TVP-VAR of Chan (2023)."""
