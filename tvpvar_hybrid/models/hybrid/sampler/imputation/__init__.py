"""Missing values, and the months of quarterly series."""
