"""Running every compiled path once on a small sample, so that its machine code is in the cache."""

import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from tvpvar_hybrid.analysis.recursion import propagate, responses
from tvpvar_hybrid.data.example import example_data
from tvpvar_hybrid.exceptions import TVPVARWarning
from tvpvar_hybrid.models.bvar import BayesianVAR
from tvpvar_hybrid.models.hybrid.model import HybridTVPVAR
from tvpvar_hybrid.models.hybrid.options import VOLATILITY_PROCESSES
from tvpvar_hybrid.models.hybrid.prior import Prior
from tvpvar_hybrid.models.primiceri.model import PrimiceriTVPVAR

BRIEFLY: dict[str, Any] = {"draws": 10, "burn": 0, "chains": 1, "rng": 0, "n_jobs": 1, "progress": False}


def compile_everything(report: Callable[[str], object]) -> None:
    """`report` is told the name of each part before it starts."""
    data = example_data().iloc[:72, :2]
    by_years = data.assign(infl=data["infl"].where(data.index.quarter == 4))
    options = HybridTVPVAR(
        by_years,
        low_frequency={"infl": "growth"},
        errors="t",
        correlated_volatility=True,
        prior=Prior.adaptive(),
    )
    parts: dict[str, Callable[[], object]] = {
        **{
            f"the default sampler with {name} volatility": partial(
                _fit_and_analyse, HybridTVPVAR(data, volatility=name)
            )
            for name in VOLATILITY_PROCESSES
        },
        "t shocks, missing values and mixed frequencies": partial(_fit_and_analyse, options),
        "mixed frequencies under the adaptive prior": partial(
            _fit_and_analyse, HybridTVPVAR(by_years, low_frequency={"infl": "growth"}, prior=Prior.adaptive())
        ),
        "the paper's sampler": partial(_fit_and_analyse, HybridTVPVAR(data), sampler="paper"),
        "the constant VAR": partial(_fit_and_analyse, BayesianVAR(data)),
        "Primiceri's model": partial(_fit_and_analyse, PrimiceriTVPVAR(data)),
        "the recursion of responses and forecasts": _compile_recursions,
        "Bayes factors and marginal likelihoods": partial(_compare, HybridTVPVAR(data[["gdp"]])),
        "Bayes factors under the adaptive prior": partial(
            _compare, HybridTVPVAR(data[["gdp"]], prior=Prior.adaptive())
        ),
    }
    if find_spec("sksparse"):
        parts["the steps around CHOLMOD"] = partial(_fit_with_cholmod, HybridTVPVAR(data), options)
    with warnings.catch_warnings(action="ignore", category=TVPVARWarning):
        for name, part in parts.items():
            report(name)
            part()


def _fit_and_analyse(model: Any, **options: str) -> None:
    res = model.fit(1, **BRIEFLY, **options)
    res.summary()
    res.historical_decomposition(progress=False)
    res.irf(2, progress=False).to_frame()
    res.connectedness(2, progress=False)
    res.get_forecast(2, progress=False).log_density(np.zeros((2, 2)))


def _compile_recursions() -> None:
    """They take `lags` without a copy, and numba compiles once for each memory layout."""
    inputs = np.zeros((2, 2, 2, 2))
    for lags in (inputs, inputs.T, inputs[..., ::-1]):
        propagate(lags, inputs)
    impact = np.zeros((2, 2, 2))
    for lags in (impact, impact.T, impact[..., ::-1]):
        responses(lags, impact, 1)


def _fit_with_cholmod(*models: HybridTVPVAR) -> None:
    """Its sweeps run as Python, so each step is a kernel of its own."""
    for model in models:
        for sampler in ("collapsed", "paper"):
            model.fit(1, **BRIEFLY, solver="cholmod", sampler=sampler)


def _compare(model: HybridTVPVAR) -> None:
    res = model.fit(1, **BRIEFLY)
    res.bayes_factors(sweeps=100, progress=False)
    res.bayes_factors(method="savage-dickey", progress=False)
    res.log_marginal_likelihood(sweeps=100, progress=False)
