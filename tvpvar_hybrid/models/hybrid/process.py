"""Data from the hybrid model, with the paths that made them."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.tsa.vector_ar.util import comp_matrix

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.display import Displayed, counted
from tvpvar_hybrid._utils.horizons import MAX_SAMPLE_LENGTH, validate_horizon
from tvpvar_hybrid._utils.types import Floats, Seed
from tvpvar_hybrid.exceptions import ArgumentError, NumericalError
from tvpvar_hybrid.models.hybrid.indicators import BLOCKS, Pattern, indicator_frame, indicator_table

WARM_UP = 100  # periods under the initial parameters, which end in the initial rows
MOST_TRIES = 1000


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedData(Displayed):
    """A sample and its true structural parameters. Each path has one row for each of `dates`.

    Attributes
    ----------
    endog : DataFrame
        The initial rows, one for each lag, and then the periods simulated.
    gamma : DataFrame
        Which blocks drift, laid out as a fit's.
    intercept, coefs, impact : ndarray
        b as [date, equation], B as [date, lag, equation, variable], and A as [date, equation, variable].
    log_volatility, shocks : DataFrame
    redrawn : float
        The share of periods whose steps were drawn again to keep the VAR stable.
    """

    endog: pd.DataFrame
    gamma: pd.DataFrame
    intercept: Floats
    coefs: Floats
    impact: Floats
    log_volatility: pd.DataFrame
    shocks: pd.DataFrame
    redrawn: float

    @property
    def dates(self) -> pd.Index:
        """The periods simulated: those that a fit with the true lag order covers."""
        return self.shocks.index

    def _headline(self) -> str:
        return (
            f"{counted(len(self.dates), 'simulated period')} of {counted(len(self.gamma), 'variable')}. "
            "See endog, and the true gamma, intercept, coefs, impact, log_volatility and shocks. The data:"
        )

    def _preview(self) -> pd.DataFrame:
        return self.endog


class _Arrays(NamedTuple):
    """The fields that `HybridProcess` turns into arrays of their full shape."""

    coefs: Floats
    intercept: Floats
    impact: Floats
    gamma: Floats
    h0: Floats
    volatility_step_variance: Floats
    volatility_persistence: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class HybridProcess:
    """The hybrid model with known parameters: A y[t] = b + B1 y[t-1] + ... + Bp y[t-p] + shocks.

    Parameters
    ----------
    coefs : array_like
        The initial B, as [lag, equation, variable].
    intercept : float or array_like
        The initial b.
    impact : array_like, optional
        The initial A, lower triangular with a unit diagonal. The default is the identity.
    gamma : pair, DataFrame or mapping
        Which blocks drift, as `HybridTVPVAR` takes it, with none left free. Variables are y1, y2, ...
    lag_drift_sd, impact_drift_sd, intercept_drift_sd : float
        Standard deviation of a drifting coefficient's step.
    h0, volatility_step_variance : float or array_like
        Each initial log volatility, and the variance of its step.
    volatility_persistence : float or array_like
        1 makes a log volatility a random walk. Between -1 and 1 it is an AR(1) whose long-run mean is `h0`.
    max_root : float or None
        A period's steps are drawn again until the reduced form's largest root is below this. None lets the
        coefficients walk freely, and the data may then explode.

    Examples
    --------
    >>> process = HybridProcess(coefs=[[[0.5, 0.1], [0.0, 0.3]]], gamma=(1, 0))
    >>> truth = process.simulate(200, rng=0)
    >>> truth.endog.shape, truth.coefs.shape
    ((201, 2), (200, 1, 2, 2))
    """

    coefs: ArrayLike
    intercept: ArrayLike = 0.0
    impact: ArrayLike | None = None
    gamma: Pattern = (1, 1)
    lag_drift_sd: float = 0.01
    impact_drift_sd: float = 0.01
    intercept_drift_sd: float = 0.1
    h0: ArrayLike = 0.0
    volatility_step_variance: ArrayLike = 0.1
    volatility_persistence: ArrayLike = 1.0
    max_root: float | None = 0.95

    def __post_init__(self) -> None:
        coefs = _numbers("coefs", self.coefs)
        if coefs.ndim != 3 or coefs.shape[1] != coefs.shape[2] or not coefs.size:
            raise ArgumentError(f"coefs must have the shape (lags, n, n), not {coefs.shape}.")
        n = coefs.shape[1]
        arrays = _Arrays(
            coefs=coefs,
            intercept=_numbers("intercept", self.intercept, (n,)),
            h0=_numbers("h0", self.h0, (n,)),
            volatility_step_variance=_numbers(
                "volatility_step_variance", self.volatility_step_variance, (n,)
            ),
            volatility_persistence=_numbers("volatility_persistence", self.volatility_persistence, (n,)),
            impact=np.eye(n) if self.impact is None else _numbers("impact", self.impact, (n, n)),
            gamma=indicator_table(self.gamma, _names(n)),
        )
        if not np.array_equal(np.triu(arrays.impact), np.eye(n)):
            raise ArgumentError("impact must be lower triangular, with ones on its diagonal.")
        if np.isnan(arrays.gamma).any():
            raise ArgumentError("gamma must fix every indicator at 0 or 1.")
        if (arrays.volatility_step_variance < 0).any():
            raise ArgumentError("volatility_step_variance cannot be negative.")
        if (np.abs(arrays.volatility_persistence) > 1).any():
            raise ArgumentError("volatility_persistence must be between -1 and 1.")
        for name in ("lag_drift_sd", "impact_drift_sd", "intercept_drift_sd"):
            if _numbers(name, getattr(self, name), ()) < 0:
                raise ArgumentError(f"{name} cannot be negative.")
        root = _largest_root(arrays.impact, coefs)
        if self.max_root is not None and root >= arguments.positive("max_root", self.max_root):
            raise ArgumentError(
                f"The initial VAR has a root of {root:.3f}, which is not below max_root={self.max_root}."
            )
        for name, value in arrays._asdict().items():
            object.__setattr__(self, name, value)

    @property
    def _arrays(self) -> _Arrays:
        return _Arrays(*(getattr(self, name) for name in _Arrays._fields))

    @classmethod
    def monte_carlo_design(cls, n: int = 12, lags: int = 2, *, rng: Seed = None) -> Self:
        """Parameters drawn as in section 4 of Chan (2023), again until they are stable.

        The equations' indicators repeat (0, 0), (0, 1), (1, 0), (1, 1).

        Parameters
        ----------
        n : int
            The number of variables.
        lags : int
            The lag order.
        rng : int or Generator, optional
            The seed.

        Returns
        -------
        HybridProcess
            The process, ready to simulate.

        References
        ----------
        Chan, J. C. C. (2023). Large hybrid time-varying parameter VARs. Journal of Business & Economic
        Statistics, 41(3).

        Examples
        --------
        >>> HybridProcess.monte_carlo_design(rng=0).simulate(200, rng=1).endog.shape
        (202, 12)
        """
        n = arguments.whole("n", n)
        lags = arguments.whole("lags", lags)
        rng = arguments.generator(rng)
        for _ in range(20 * MOST_TRIES):
            coefs = rng.normal(0, 0.1 / np.arange(1, lags + 1)[:, None, None], (lags, n, n))
            coefs[0] = np.where(np.eye(n), rng.uniform(0, 0.5, n), rng.uniform(-0.2, 0.2, (n, n)))
            impact = np.eye(n) + np.tril(rng.uniform(-0.5, 0.5, (n, n)), -1)
            if _largest_root(impact, coefs) < (cls.max_root or np.inf):
                gamma = [divmod(i % 4, 2) for i in range(n)]
                return cls(
                    coefs=coefs,
                    impact=impact,
                    gamma=gamma,
                    intercept=rng.uniform(-10, 10, n),
                    h0=rng.uniform(-2, 2, n),
                )
        raise ArgumentError(f"At n={n} this design is almost never stable. Give HybridProcess smaller coefs.")

    def simulate(self, nobs: int, *, rng: Seed = None) -> SimulatedData:
        """`nobs` periods, after initial rows that come from running the initial parameters for 100 periods.

        Parameters
        ----------
        nobs : int
            How many periods to simulate.
        rng : int or Generator, optional
            The seed.

        Returns
        -------
        SimulatedData
            The data, and the true paths.
        """
        nobs = validate_horizon("nobs", nobs, limit=MAX_SAMPLE_LENGTH)
        rng = arguments.generator(rng)
        initial = self._arrays
        lags, n, _ = initial.coefs.shape
        impact, coefs, redrawn = self._stable_walk(nobs, rng)
        intercept_steps, volatility_path = rng.standard_normal((2, nobs, n))
        intercept_walk = intercept_steps.cumsum(axis=0)
        intercept = initial.intercept + initial.gamma[:, 0] * self.intercept_drift_sd * intercept_walk
        for t in range(1, nobs):
            volatility_path[t] += initial.volatility_persistence * volatility_path[t - 1]
        h = initial.h0 + np.sqrt(initial.volatility_step_variance) * volatility_path
        shocks = np.exp(h / 2) * rng.standard_normal((nobs, n))

        early_shocks = rng.normal(0, np.exp(initial.h0 / 2), (WARM_UP, n))
        periods = [(initial.impact, initial.coefs, initial.intercept + shock) for shock in early_shocks]
        periods += zip(impact, coefs, intercept + shocks, strict=True)
        y = np.zeros((lags + len(periods), n))
        with np.errstate(all="ignore"):
            for t, (a, b, intercept_and_shock) in enumerate(periods):
                from_lags = np.einsum("lij,lj->i", b, y[t : lags + t][::-1])
                y[lags + t] = np.linalg.solve(a, intercept_and_shock + from_lags)
        if not np.isfinite(y).all():
            raise NumericalError("The simulated data overflowed. Set max_root below 1.")

        names = _names(n)
        dates = pd.RangeIndex(lags, lags + nobs)
        return SimulatedData(
            endog=pd.DataFrame(y[WARM_UP:], columns=names),
            gamma=indicator_frame(initial.gamma, names, BLOCKS),
            intercept=intercept,
            coefs=coefs,
            impact=impact,
            log_volatility=pd.DataFrame(h, dates, names),
            shocks=pd.DataFrame(shocks, dates, names),
            redrawn=redrawn,
        )

    def _stable_walk(self, nobs: int, rng: np.random.Generator) -> tuple[Floats, Floats, float]:
        initial = self._arrays
        lag_sd = self.lag_drift_sd * initial.gamma[:, :1]
        impact_sd = self.impact_drift_sd * initial.gamma[:, 1:] * np.tri(len(initial.impact), k=-1)
        impacts = [initial.impact]
        coefs = [initial.coefs]
        redrawn = 0
        for _ in range(nobs):
            for tries in range(MOST_TRIES):
                a = rng.normal(impacts[-1], impact_sd)
                b = rng.normal(coefs[-1], lag_sd)
                if self.max_root is None or _largest_root(a, b) < self.max_root:
                    redrawn += 1 if tries else 0
                    break
            else:
                raise ArgumentError(
                    f"None of {MOST_TRIES:,} steps kept the VAR stable. Lower the drift, or raise max_root."
                )
            impacts.append(a)
            coefs.append(b)
        return np.array(impacts[1:]), np.array(coefs[1:]), redrawn / nobs


def _names(n: int) -> list[str]:
    return [f"y{i + 1}" for i in range(n)]


def _numbers(name: str, value: Any, shape: tuple[int, ...] | None = None) -> Floats:
    try:
        array = np.asarray(value, float)
        array = np.array(array if shape is None else np.broadcast_to(array, shape))
    except (TypeError, ValueError) as error:
        raise ArgumentError(
            f"{name} must be numbers{'' if shape is None else f' of shape {shape}'}."
        ) from error
    if not np.isfinite(array).all():
        raise ArgumentError(f"{name} must be finite.")
    return array


def _largest_root(impact: Floats, coefs: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(comp_matrix(np.linalg.solve(impact, coefs)))).max())
