"""The parts of a model that can be exchanged: volatility processes, shrinkage priors and shock distributions."""
