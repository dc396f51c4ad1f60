"""Likelihood and draws for a Gaussian regression whose coefficients follow random walks."""
