"""What numba kernels are built from: the decorators, their disk cache and vector arithmetic."""
