"""The hyperparameters of the hybrid model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.exceptions import ArgumentError

OPTIONAL = (
    "kappa1", "kappa2", "residual_variances", "drift_size_median", "low_frequency_shrinkage", "drifting_lags",
    "max_drifting_series",
)  # fmt: skip
SPREADS = ("drift_size_spread", "cross_lag_spread")  # which may be zero


@dataclass(frozen=True, kw_only=True)
class Prior:
    """The prior of Chan (2023), section 3.1. The defaults are the paper's, and suit data in percent.

    Parameters
    ----------
    kappa1, kappa2 : float, optional
        Prior variance of the initial coefficient on a variable's own first lag, and on the first lags of
        other variables. None, the default, estimates it.
    kappa3, kappa4 : float
        The same for the impact matrix, and for the intercept, trends and exogenous regressors.
    kappa1_shape, kappa1_rate, kappa2_shape, kappa2_rate : float
        Gamma priors of kappa1 and kappa2, where they are estimated.
    own_lag_mean : float, sequence, mapping or "auto"
        Prior mean of each variable's own first lag: 0 for growth rates, 1 for levels. Give one number, one
        for each variable, or a mapping from names, in which absent names get 0. "auto" gives 1 to a
        variable whose first autocorrelation is above 0.9.
    lag_drift_sd, impact_drift_sd, intercept_drift_sd : float
        Prior standard deviation of sigma, the size of a drifting coefficient's step.
    beta_inclusion, alpha_inclusion : (float, float)
        Beta prior (a, b) of the probability that a block drifts. An indicator's prior mean is a / (a + b).
    volatility_shape, volatility_scale : float
        Inverse-gamma prior of the variance of the log volatility's step.
    h0_mean, h0_variance : float
        Normal prior of the initial log volatility.
    residual_variances : sequence or mapping, optional
        The s^2 that scale the Minnesota prior. By default they come from a least-squares VAR(4).
    degrees_shape, degrees_rate : float
        With ``errors="t"``, the gamma prior of each equation's degrees of freedom less 2.
    relative : bool
        Whether the drift scales and `h0_mean` are relative to the size of the data. See `unit_free`.
    drift_size_median : float, optional
        With a value, the prior median size of each block's drift. The three ``drift_sd`` then only weigh one
        kind of coefficient against another. See `adaptive`.
    drift_size_spread : float
        The prior standard deviation of the log of that size, which is then learnt. Zero holds it at the median.
    low_frequency_shrinkage : float or None
        Multiplies the prior variance of the other equations' coefficients on the lags of a series that is mostly
        seen by quarters. Those coefficients are also held constant. None treats them like any others, and
        the unseen months may then stand in for another series' next shock.
    drifting_lags : int, optional
        Only the coefficients on this many first lags may drift. By default those on all lags may.
    max_drifting_series : int, optional
        In a model of more series than this, only the intercept, trends, exog and a variable's own lags may drift.
    cross_lag_spread : float
        Above zero, each equation's kappa2 is a multiple of the shared one, estimated before the fit. This is
        the scale of the Student-t prior of that multiple's log. It has no effect if `kappa2` is fixed.
    robust : bool
        Whether to expect outliers. If so, s^2 and "auto" own lags ignore them, and a model that is not told
        otherwise has ``errors="t"`` and ``volatility="stationary"``.

    References
    ----------
    Chan, J. C. C. (2023). Large hybrid time-varying parameter VARs. Journal of Business & Economic
    Statistics, 41(3).

    Examples
    --------
    >>> Prior(kappa1=0.04, own_lag_mean={"rate": 1}).kappa1
    0.04
    """

    kappa1: float | None = None
    kappa2: float | None = None
    kappa3: float = 1.0
    kappa4: float = 100.0
    kappa1_shape: float = 1.0
    kappa1_rate: float = 1 / 0.04
    kappa2_shape: float = 1.0
    kappa2_rate: float = 1 / 0.04**2
    own_lag_mean: float | str | Sequence[float] | Mapping[str, float] = 0.0
    lag_drift_sd: float = 0.01
    impact_drift_sd: float = 0.01
    intercept_drift_sd: float = 0.1
    beta_inclusion: tuple[float, float] = (0.5, 0.5)
    alpha_inclusion: tuple[float, float] = (0.5, 0.5)
    volatility_shape: float = 3.0
    volatility_scale: float = 0.2
    h0_mean: float = 0.0
    h0_variance: float = 10.0
    residual_variances: Sequence[float] | Mapping[str, float] | None = None
    degrees_shape: float = 2.0
    degrees_rate: float = 0.1
    relative: bool = False
    drift_size_median: float | None = None
    drift_size_spread: float = 1.0
    low_frequency_shrinkage: float | None = 0.1
    drifting_lags: int | None = None
    max_drifting_series: int | None = None
    cross_lag_spread: float = 0.0
    robust: bool = False

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            object.__setattr__(self, name, _checked(name, value))

    @classmethod
    def unit_free(cls, **changes: float | str | Sequence[float] | Mapping[str, float] | None) -> Self:
        """A prior under which the units of the columns do not matter, and which also suits log levels.

        A drift scale is the step of a coefficient times its regressor's root mean square, over the equation's
        s. `h0_mean` is counted from log s^2, and `own_lag_mean` is "auto". Keywords change any field.

        Parameters
        ----------
        **changes
            Any fields of `Prior`, in place of this prior's.

        Returns
        -------
        Prior
            The prior.

        Examples
        --------
        >>> Prior.unit_free(kappa3=0.2).relative
        True
        """
        fields: dict[str, Any] = {
            "relative": True,
            "own_lag_mean": "auto",
            "lag_drift_sd": 0.04,
            "impact_drift_sd": 0.04,
        }
        fields.update(changes)
        return cls(**fields)

    @classmethod
    def adaptive(cls, **changes: float | str | Sequence[float] | Mapping[str, float] | None) -> Self:
        """The prior for any units, frequency and number of lags, and for samples with outliers such as 2020's.

        It is `unit_free` and `robust`, and each equation has its own multiple of kappa2. Its drift is slow: over
        the whole sample, a block typically moves an equation's fitted value by 0.4 residual standard deviations.
        It is the default wherever the data are not like the paper's.

        Parameters
        ----------
        **changes
            Any fields of `Prior`, in place of this prior's.

        Returns
        -------
        Prior
            The prior.

        See Also
        --------
        HybridTVPVARResults.drift_size : The sizes that a fit found.

        Examples
        --------
        >>> Prior.adaptive().drift_size_median
        0.4
        """
        fields: dict[str, Any] = {
            "intercept_drift_sd": 0.04,
            "drift_size_median": 0.4,
            "drift_size_spread": 0.0,
            "drifting_lags": 2,
            "max_drifting_series": 30,
            "cross_lag_spread": 1.0,
            "robust": True,
        }
        return cls.unit_free(**fields | changes)


def get_format_10_prior(prior: Prior) -> Prior:
    """The prior that a run stored up to format 10 recorded for the same call of `Prior.adaptive`."""
    former: dict[str, Any] = {
        "drift_size_median": 0.7,
        "drift_size_spread": 1.0,
        "drifting_lags": None,
        "max_drifting_series": None,
        "cross_lag_spread": 0.0,
        "robust": False,
    }
    current = Prior.adaptive()
    return replace(
        prior,
        **{name: value for name, value in former.items() if getattr(prior, name) == getattr(current, name)},
    )


def _checked(name: str, value: Any) -> Any:
    """A hyperparameter in its stored form, which is immutable."""
    if value is None and name in OPTIONAL:
        return None
    if name in ("relative", "robust"):
        return arguments.flag(name, value)
    if name in ("drifting_lags", "max_drifting_series"):
        return arguments.whole(name, value)
    if name in SPREADS and arguments.finite(name, value) == 0:
        return 0.0
    if name == "own_lag_mean" and isinstance(value, str):
        return arguments.choice(name, value, ["auto"])
    check = arguments.finite if name in ("own_lag_mean", "h0_mean") else arguments.positive
    if name.endswith("_inclusion"):
        if np.shape(value) != (2,):
            raise ArgumentError(f"{name} must be the pair (a, b) of a beta distribution, not {value!r}.")
        return tuple(check(name, part) for part in value)
    if name in ("own_lag_mean", "residual_variances") and isinstance(value, Iterable):
        items = list(value.items() if hasattr(value, "items") else value)
        if items and all(isinstance(item, tuple | list) and len(item) == 2 for item in items):
            return tuple((str(key), check(name, number)) for key, number in items)
        return tuple(check(name, number) for number in items)
    return check(name, value)


def per_variable(prior: Prior, field: str, names: list[str], default: float | None = None) -> Floats:
    """Spread a hyperparameter that may be a number, a sequence or a mapping over the variables."""
    value = getattr(prior, field)
    if not isinstance(value, tuple):
        return np.full(len(names), value)
    if value and isinstance(value[0], tuple):
        given: Mapping[str, float] = dict(value)
        arguments.positions(field, given, names)
        value = [given.get(name, default) for name in names if name in given or default is not None]
    if len(value) != len(names):
        raise ArgumentError(f"{field} needs a value for each of {arguments.listing(names)}.")
    return np.array(value)


def by_name(prior: Prior, names: list[str]) -> Prior:
    """With any values that go by position tied to these names, so that the columns can be reordered."""
    changes: dict[str, Any] = {
        field: dict(zip(names, per_variable(prior, field, names, 0.0), strict=True))
        for field in ("own_lag_mean", "residual_variances")
        if isinstance(getattr(prior, field), tuple)
    }
    return replace(prior, **changes)
