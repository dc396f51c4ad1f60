"""The chain's state: named views into one flat vector, so that keeping a draw is copying a row."""

from typing import NamedTuple

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.components.volatility.process import VolatilityState

SHARED_FIELDS = ("kappa", "volatility_factor", "volatility_factor_parameters")  # which no equation owns


class State(NamedTuple):
    """Shapes are for one draw; stored draws have leading axes. Entries past an equation's size are zero.

    The last eight fields are empty unless the model has the option that they serve.
    """

    gamma: Floats  # (n, B)
    gamma_probability: Floats  # (n, B): an indicator's expected value, given the state before it was drawn
    success: Floats  # (n, B): the paper's p, or its prior mean where it is integrated out
    initial: Floats  # (n, K): theta_0
    last: Floats  # (n, K): theta_T
    drift_scale: Floats  # (n, K): sigma, whose sign is not identified
    log_volatility: Floats  # (n, T + 1): h_0 to h_T
    volatility_step_variance: Floats  # (n,)
    kappa: Floats  # (2,)
    divergences: Floats  # (n,): trajectories that broke down in the sweep
    variance_multiplier: Floats  # (n, T): what t errors multiply a shock's variance by
    degrees_of_freedom: Floats  # (n,)
    imputed: Floats  # (m,)
    volatility_covariance: Floats  # (n, n): of the steps of h
    log_drift_size: Floats  # (n, B): the log of what multiplies a block's `drift_sd`
    volatility_parameters: Floats  # (n, V): those of the volatility process, on an unbounded scale
    volatility_factor: Floats  # (T + 1,): the part of every h that is common
    volatility_factor_parameters: Floats  # (2,): its persistence and step variance

    @property
    def volatility(self) -> VolatilityState:
        return VolatilityState(
            self.log_volatility,
            self.volatility_step_variance,
            self.volatility_parameters,
            self.volatility_covariance,
            self.volatility_factor,
            self.volatility_factor_parameters,
        )
