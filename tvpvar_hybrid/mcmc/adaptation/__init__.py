"""Model-independent rules that adapt the kernels during the warm-up."""
