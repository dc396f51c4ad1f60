"""The TVP-VAR of Primiceri (2005)."""
