"""The data and the prior as the sampler reads them: arrays with one row an equation."""

import math
from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._utils.types import Bools, Floats, Ints
from tvpvar_hybrid.components.shocks.distribution import ShockDistribution
from tvpvar_hybrid.components.shrinkage import OTHER, OWN, UNSHRUNK, Shrinkage
from tvpvar_hybrid.components.volatility.process import VolatilityPriors, VolatilityProcess
from tvpvar_hybrid.data.design import Design
from tvpvar_hybrid.mcmc.chain import views
from tvpvar_hybrid.models.hybrid.cross_lag_scales import EquationData, estimate_cross_lag_scales
from tvpvar_hybrid.models.hybrid.drift_size import mean_squares, sized_drift_sd
from tvpvar_hybrid.models.hybrid.exogenous_block import excluded_coefficients
from tvpvar_hybrid.models.hybrid.floor import count_exact_fits, raise_identity_floors, variance_floors
from tvpvar_hybrid.models.hybrid.minnesota import own_lag_means, residual_variances
from tvpvar_hybrid.models.hybrid.options import Options
from tvpvar_hybrid.models.hybrid.outliers import find_outliers
from tvpvar_hybrid.models.hybrid.prior import Prior
from tvpvar_hybrid.models.hybrid.sampler.imputation.unknowns import Unknowns, build_unknowns
from tvpvar_hybrid.models.hybrid.sampler.state import State

LARGE_BLOCK = 30  # coefficients


class System(NamedTuple):
    """n equations, T periods, B blocks, and K regressors of which equation i uses the first `size[i]`."""

    y: Floats  # (n, T), with stand-ins for missing values
    x: Floats  # (T, K)
    mean_square: Floats  # (K,): of each regressor, with the stand-ins
    size: Ints  # (n,)
    block: Ints  # (n, K): which indicator governs each coefficient
    is_large: Bools  # (B,): a block of so many lags that, while it is constant, trajectories condition on it
    is_conditioned: Bools  # (n, K): the initial values that the filter takes as known. Only a sweep sets any
    fixed_gamma: Floats  # (n, B), NaN where estimated
    inclusion: Floats  # (B, 2): for each indicator, a and b of the beta prior
    residual_variance: Floats  # (n,): the paper's s^2
    cross_lag_scale: Floats  # (n,): each equation's multiple of kappa2, which `prior_variance` includes
    prior_mean: Floats  # (n, K)
    prior_variance: Floats  # (n, K), before kappa1 or kappa2; zero for a coefficient that is left out
    shrinkage_group: Ints  # (n, K) of OWN, OTHER, UNSHRUNK
    drift_sd: Floats  # (n, K): where the drift's size is learnt, at that size's prior median
    may_drift: Bools  # (n, K): False for a coefficient that stays constant whatever its indicator
    drift_size_spread: float  # the prior sd of the log of each block's size; zero if sizes are not learnt
    volatility_process: VolatilityProcess
    volatility_prior: VolatilityPriors
    volatility_offset: Floats  # (n, T): added to h. Zero, except while a coupled process sets it
    shrinkage: Shrinkage
    shocks: ShockDistribution
    extra_degrees_shape: Floats  # (n,): added to the shape of an equation's prior for its degrees of freedom
    missing: Ints  # (m, 2): period and variable, in time order
    censoring_limit: Floats  # (m,): the bound below which a censored one lies, and inf for the others
    unknowns: Unknowns
    lags: int

    @property
    def variance_floor(self) -> Floats:
        return self.volatility_prior.floor

    @property
    def latent(self) -> Ints:
        """The equations of series that are mostly seen by quarters."""
        return np.flatnonzero(self.unknowns.span)

    @property
    def learnt_sizes(self) -> int:
        """S: how many drift sizes an equation has."""
        return len(self.inclusion) if self.drift_size_spread else 0


_BY_EQUATION = (
    "y", "size", "block", "fixed_gamma", "residual_variance", "prior_mean", "prior_variance", "shrinkage_group",
    "drift_sd", "may_drift", "volatility_offset", "cross_lag_scale", "extra_degrees_shape", "is_conditioned",
)  # fmt: skip


def select_equations(system: System, rows: list[int]) -> System:
    """These equations alone, which may repeat. With kappa fixed, only imputation or correlation ties them."""
    own = {name: getattr(system, name)[rows] for name in _BY_EQUATION}
    return system._replace(volatility_prior=system.volatility_prior.select_equations(rows), **own)


def get_kernel_system(system: System) -> System:
    """With the volatility process of one equation given the others. Kernels compile once for each type of that."""
    return system._replace(volatility_process=system.volatility_process.get_conditional_process())


def build_system(
    design: Design,
    prior: Prior,
    fixed_gamma: Floats,
    options: Options,
    residual_variance: Floats | None = None,
    variance_floor: Floats | None = None,
    cross_lag_scale: Floats | None = None,
) -> System:
    """The prior of Chan (2023), section 3.1, for these data."""
    endog = design.masked_sample.typical_months.to_numpy()
    filled = design.interpolated()
    s2 = residual_variances(prior, design.masked_sample) if residual_variance is None else residual_variance
    if variance_floor is None:
        variance_floor = variance_floors(endog, s2)
        if prior.robust:
            variance_floor = raise_identity_floors(variance_floor, design, s2)
    n = len(design.names)
    betas = len(design.beta_names)
    equations = np.arange(n)

    # Trends and exog get the intercept's prior once divided by their root mean square, which is 1 for it.
    mean_square = mean_squares(filled.x)
    prior_variance, shrinkage = _minnesota_variances(design, prior, s2, mean_square)
    prior_mean = np.zeros(shrinkage.shape)
    prior_mean[equations, len(design.term_names) + equations] = own_lag_means(prior, endog, design.names)

    block = np.zeros(shrinkage.shape, np.int64)
    if options.split_lags:
        block[shrinkage == OTHER] = 1
    block[:, betas:] = len(options.blocks) - 1
    inclusion = [prior.alpha_inclusion if one == "alpha" else prior.beta_inclusion for one in options.blocks]

    left_out = excluded_coefficients(design, options.exogenous_block)
    prior_variance[left_out] = 0
    shrinkage[left_out] = UNSHRUNK
    may_drift = ~left_out
    if prior.drifting_lags is not None:
        may_drift[:, len(design.term_names) + n * prior.drifting_lags : betas] = False
    if prior.max_drifting_series is not None and n > prior.max_drifting_series:
        may_drift[shrinkage == OTHER] = may_drift[:, betas:] = False

    unknowns = build_unknowns(design, s2)
    if prior.low_frequency_shrinkage is not None:
        is_latent = unknowns.span > 0
        on_unseen_months = design.on_lags(is_latent & ~np.eye(n, dtype=bool))
        prior_variance[on_unseen_months] *= prior.low_frequency_shrinkage
        may_drift[on_unseen_months] = False
    has_drifting_part = [(may_drift & (block == number)).any(axis=1) for number in range(len(inclusion))]

    if prior.drift_size_median:
        drift_sd = sized_drift_sd(design, prior, s2, mean_square, np.where(may_drift, block, -1))
    else:
        drift_sd = _drift_sd(design, prior, s2, mean_square)

    system = System(
        y=filled.y.T.copy(),
        x=filled.x.copy(),
        mean_square=mean_square,
        size=betas + equations,
        block=block,
        is_large=np.bincount(block[0, :betas], minlength=len(inclusion)) >= LARGE_BLOCK,
        is_conditioned=np.zeros(block.shape, bool),
        fixed_gamma=np.where(np.transpose(has_drifting_part), fixed_gamma, 0.0),
        inclusion=np.array(inclusion),
        residual_variance=s2.copy(),
        cross_lag_scale=np.ones(n),
        prior_mean=prior_mean,
        prior_variance=prior_variance,
        shrinkage_group=shrinkage,
        drift_sd=drift_sd,
        may_drift=may_drift,
        drift_size_spread=prior.drift_size_spread if prior.drift_size_median else 0.0,
        volatility_process=options.volatility_process,
        volatility_prior=_build_volatility_priors(prior, options.volatility_process, s2, variance_floor),
        volatility_offset=np.zeros((n, len(design.dates))),
        shrinkage=Shrinkage(
            shape=np.array([prior.kappa1_shape, prior.kappa2_shape]),
            rate=np.array([prior.kappa1_rate, prior.kappa2_rate]),
            fixed=np.array([prior.kappa1, prior.kappa2], dtype=float),
        ),
        shocks=ShockDistribution(options.errors == "t", prior.degrees_shape, prior.degrees_rate),
        extra_degrees_shape=prior.robust * count_exact_fits(endog, variance_floor, s2) / 2,
        missing=design.missing.copy(),
        censoring_limit=design.censoring_limit.copy(),
        unknowns=unknowns,
        lags=design.lags,
    )
    if cross_lag_scale is not None:
        system.cross_lag_scale[:] = cross_lag_scale
    elif prior.cross_lag_spread and prior.kappa2 is None and n > 1:
        system.cross_lag_scale[:] = estimate_cross_lag_scales(
            _collect_equation_data(design, system), system.shrinkage, prior.cross_lag_spread
        )
    np.multiply(prior_variance, system.cross_lag_scale[:, None], out=prior_variance, where=shrinkage == OTHER)
    return system


def _collect_equation_data(design: Design, system: System) -> list[EquationData]:
    """Without the rows in which an equation's own value is missing, or any value or first lag is an outlier."""
    has_outlier = find_outliers(design.sample.typical_months.to_numpy()).any(axis=1)
    is_ordinary = ~(has_outlier | np.roll(has_outlier, 1))[design.hold_back :]
    equations = []
    for i, k in enumerate(system.size):
        rows = is_ordinary & ~np.isnan(design.y[:, i])
        x = system.x[rows, :k]
        equations.append(
            EquationData(
                system.y[i, rows] - x @ system.prior_mean[i, :k],
                x * np.sqrt(system.prior_variance[i, :k]),
                system.shrinkage_group[i, :k] == OTHER,
                system.residual_variance[i],
                system.variance_floor[i],
            )
        )
    return equations


def _minnesota_variances(
    design: Design, prior: Prior, s2: Floats, mean_square: Floats
) -> tuple[Floats, Ints]:
    """Each initial coefficient's prior variance before kappa1 or kappa2, and which of those multiplies it."""
    terms = len(design.term_names)
    ratio = s2[:, None] / s2
    of_terms = prior.kappa4 * s2[:, None] / mean_square[:terms]
    of_lags = [ratio / lag**2 for lag in range(1, design.lags + 1)]
    of_alpha = prior.kappa3 * ratio[:, :-1]
    variance = np.ascontiguousarray(np.hstack([of_terms, *of_lags, of_alpha]))
    shrinkage = np.full(variance.shape, UNSHRUNK)
    one_lag = np.where(np.eye(len(s2)), OWN, OTHER)
    shrinkage[:, terms : len(design.beta_names)] = np.tile(one_lag, design.lags)
    return variance, shrinkage


def _drift_sd(design: Design, prior: Prior, s2: Floats, mean_square: Floats) -> Floats:
    """The prior standard deviation of each drift scale."""
    terms = len(design.term_names)
    drift_sd = np.full((len(s2), len(mean_square)), prior.impact_drift_sd)
    drift_sd[:, :terms] = prior.intercept_drift_sd
    drift_sd[:, terms : len(design.beta_names)] = prior.lag_drift_sd
    if prior.relative:
        drift_sd *= np.sqrt(s2[:, None] / mean_square)
    else:
        drift_sd[:, :terms] /= np.sqrt(mean_square[:terms])
    return drift_sd


def _build_volatility_priors(
    prior: Prior, process: VolatilityProcess, s2: Floats, floor: Floats
) -> VolatilityPriors:
    n = len(s2)
    return VolatilityPriors(
        level_mean=prior.h0_mean + np.log(s2) * (prior.relative or process.is_scale_relative),
        level_variance=np.full(n, prior.h0_variance),
        step_shape=np.full(n, prior.volatility_shape),
        step_scale=np.full(n, prior.volatility_scale),
        floor=floor.copy(),
    )


def _state_shapes(system: System) -> list[tuple[int, ...]]:
    """Of the fields of `State`, in order."""
    n, periods = system.y.shape
    indicators = system.fixed_gamma.shape
    coefficients = system.drift_sd.shape
    multiplier, degrees = system.shocks.get_parameter_shapes(n, periods)
    process = system.volatility_process
    shapes = {
        "gamma": indicators,
        "gamma_probability": indicators,
        "success": indicators,
        "initial": coefficients,
        "last": coefficients,
        "drift_scale": coefficients,
        "log_volatility": (n, periods + 1),
        "volatility_step_variance": (n,),
        "kappa": (2,),
        "divergences": (n,),
        "variance_multiplier": multiplier,
        "degrees_of_freedom": degrees,
        "imputed": (len(system.missing),),
        "volatility_covariance": (n, n) if process.has_covariance else (n, 0),
        "log_drift_size": (n, system.learnt_sizes),
        "volatility_parameters": (n, process.parameter_count),
        "volatility_factor": ((periods + 1) * process.has_factor,),
        "volatility_factor_parameters": (2 * process.has_factor,),
    }
    return [shapes[name] for name in State._fields]


def state_size(system: System) -> int:
    return sum(math.prod(shape) for shape in _state_shapes(system))


def view_state(system: System, values: Floats) -> State:
    return State(*views(values, _state_shapes(system)))


def on_coefficients(system: System, gamma: Floats) -> Floats:
    """(..., n, K): each coefficient's indicator, from (..., n, B)."""
    return gamma[..., np.arange(len(system.block))[:, None], system.block] * system.may_drift


def drift_sizes(system: System, draws: State) -> Floats:
    """(..., n, B): the size of each block's drift, as `drift_size` defines it. It is zero where the block is off."""
    unit = len(system.x) * system.mean_square / system.residual_variance[:, None] * system.may_drift
    weights = unit[..., None] * (system.block[..., None] == np.arange(len(system.inclusion)))
    squares = np.einsum("...ij,...ij,ijb->...ib", draws.drift_scale, draws.drift_scale, weights)
    return draws.gamma * np.sqrt(squares)
