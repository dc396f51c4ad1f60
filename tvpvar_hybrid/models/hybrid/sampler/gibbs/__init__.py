"""Steps that condition on the coefficient paths."""
