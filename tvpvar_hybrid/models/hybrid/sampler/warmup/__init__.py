"""The warm-up, which applies the rules of `mcmc.adaptation` to each equation and pattern."""
