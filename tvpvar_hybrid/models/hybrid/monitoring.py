"""The hybrid model's draws under the names that users see, in diagnostics and in ArviZ."""

import numpy as np

from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.data.design import Design
from tvpvar_hybrid.mcmc.monitoring import Exported, Monitored, by_variable, volatilities
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System, drift_sizes

KAPPAS = ["own", "other"]
FACTOR_PARAMETERS = ["persistence", "step_variance"]


def free_indicators(values: Floats, system: System, design: Design, blocks: list[str]) -> Monitored:
    free = np.argwhere(np.isnan(system.fixed_gamma.T))
    return {(f"gamma_{blocks[b]}", design.names[i]): values[:, :, i, b] for b, i in free}


def missing_labels(design: Design) -> list[str]:
    cells = zip(design.missing_dates, design.missing[:, 1], strict=True)
    return [f"{design.names[j]} at {label(date)}" for date, j in cells]


def _unrestricted(design: Design) -> Ints:
    """The missing values, less the months of a quarterly series up to its last value, which are too many to list."""
    rows, variables = design.missing.T
    listed = np.ones(len(rows), bool)
    for name, low in design.sample.low_frequency.items():
        last = low.last_row - design.hold_back
        listed[(variables == design.names.index(name)) & (rows <= last)] = False
    return np.flatnonzero(listed)


def monitored(
    draws: State, system: System, design: Design, blocks: list[str], coefficients: bool
) -> Monitored:
    series = free_indicators(draws.gamma, system, design, blocks)
    if system.learnt_sizes:
        sizes = drift_sizes(system, draws)
        for b, i in np.argwhere(system.fixed_gamma.T != 0):
            series[f"drift_size_{blocks[b]}", design.names[i]] = sizes[:, :, i, b]
    for group in np.flatnonzero(system.shrinkage.is_free):
        series["kappa", KAPPAS[group]] = draws.kappa[:, :, group]
    each = {"volatility_step_variance": draws.volatility_step_variance, **volatilities(draws.log_volatility)}
    each |= system.volatility_process.label_parameters(draws.volatility_parameters)
    series |= by_variable(each | {"degrees_of_freedom": draws.degrees_of_freedom}, design.names)
    if system.volatility_process.has_factor:
        for index, name in enumerate(FACTOR_PARAMETERS):
            series["volatility_factor", name] = draws.volatility_factor_parameters[:, :, index]
        series["volatility_factor", "last"] = draws.volatility_factor[:, :, -1]
    labels = missing_labels(design)
    for q in np.arange(len(labels)) if coefficients else _unrestricted(design):
        parameter = "shadow_rate" if np.isfinite(design.censoring_limit[q]) else "imputed"
        series[parameter, labels[q]] = draws.imputed[:, :, q]
    for parameter in ("initial", "last", "drift_scale") if coefficients else ():
        listed = system.may_drift if parameter == "drift_scale" else system.prior_variance > 0
        for i, name in enumerate(design.names):
            for j in np.flatnonzero(listed[i, : system.size[i]]):
                regressor = design.regressor_names[j]
                one = getattr(draws, parameter)[:, :, i, j]
                series[parameter, f"{name}: {regressor}"] = np.abs(one) if parameter == "drift_scale" else one
    return series


def exported(draws: State, system: System, design: Design, blocks: list[str]) -> Exported:
    unused = np.arange(len(design.regressor_names)) >= system.size[:, None]
    drift_scale = np.where(system.may_drift, np.abs(draws.drift_scale), 0)
    variables = {
        "gamma": (["equation", "block"], draws.gamma),
        "kappa": (["lags"], draws.kappa),
        "initial": (["equation", "regressor"], np.where(unused, np.nan, draws.initial)),
        "last": (["equation", "regressor"], np.where(unused, np.nan, draws.last)),
        "drift_scale": (["equation", "regressor"], np.where(unused, np.nan, drift_scale)),
        "log_volatility": (["equation", "date"], draws.log_volatility[..., 1:]),
        "volatility_step_variance": (["equation"], draws.volatility_step_variance),
        "variance_inflation": (["equation", "date"], draws.variance_multiplier),
        "degrees_of_freedom": (["equation"], draws.degrees_of_freedom),
        "imputed": (["missing"], draws.imputed),
        "volatility_covariance": (["equation", "other_equation"], draws.volatility_covariance),
        "volatility_factor": (["date"], draws.volatility_factor[..., 1:]),
        "volatility_factor_parameters": (["factor_parameter"], draws.volatility_factor_parameters),
    }
    for name, values in system.volatility_process.label_parameters(draws.volatility_parameters).items():
        variables[name] = (["equation"], values)
    if system.learnt_sizes:
        variables["drift_size"] = (["equation", "block"], drift_sizes(system, draws))
    labels = {
        "block": blocks,
        "lags": KAPPAS,
        "factor_parameter": FACTOR_PARAMETERS,
        "regressor": design.regressor_names,
        "missing": missing_labels(design),
        "other_equation": design.names,
    }
    return {name: one for name, one in variables.items() if one[1].size}, labels
