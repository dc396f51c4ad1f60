"""Model-independent transition kernels, one algorithm a file."""
