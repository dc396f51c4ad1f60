"""What is computed from draws. Each analysis owns the labelled object that it returns."""
