"""The hyperparameters of Primiceri's model."""

from dataclasses import dataclass

from tvpvar_hybrid._utils import arguments


@dataclass(frozen=True, kw_only=True)
class PrimiceriPrior:
    """The training-sample prior of Primiceri (2005), section 4.1. The defaults are his.

    Parameters
    ----------
    training : int
        Periods, after the first lags, from which least squares sets the prior. They are not fitted.
    k_q, k_s, k_w : float
        How fast the coefficients, the impact matrix and the log standard deviations are expected to drift.
    coefficient_variance, impact_variance : float
        The initial values' prior covariance, as a multiple of that of the least-squares estimates.
    log_sd_variance : float
        Prior variance of each initial log standard deviation.

    References
    ----------
    Primiceri, G. E. (2005). Time varying structural vector autoregressions and monetary policy. Review of
    Economic Studies, 72(3).

    Examples
    --------
    >>> PrimiceriPrior(k_q=0.05).training
    40
    """

    training: int = 40
    k_q: float = 0.01
    k_s: float = 0.1
    k_w: float = 0.01
    coefficient_variance: float = 4.0
    impact_variance: float = 4.0
    log_sd_variance: float = 1.0

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            check = arguments.whole if name == "training" else arguments.positive
            object.__setattr__(self, name, check(name, value))
