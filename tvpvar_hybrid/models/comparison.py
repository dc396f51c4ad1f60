"""Comparing fits by their marginal likelihoods."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from tvpvar_hybrid._utils.arguments import listing
from tvpvar_hybrid._utils.types import Seed
from tvpvar_hybrid.data.alignment import have_same_dates
from tvpvar_hybrid.data.dates import date_span
from tvpvar_hybrid.data.design import Design
from tvpvar_hybrid.exceptions import ArgumentError, DataError
from tvpvar_hybrid.models.hybrid.bayes_factors.evidence_methods import EvidenceMethods
from tvpvar_hybrid.models.hybrid.bayes_factors.restrictions import no_marginal_likelihood
from tvpvar_hybrid.results.base import posterior_of


def compare(
    fits: Mapping[str, EvidenceMethods] | Mapping[int, EvidenceMethods],
    *,
    sweeps: int | None = None,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Rank fits of the same data by their log marginal likelihoods.

    The fits may differ in their lags, prior, indicators, shocks, trends, exogenous regressors and order of columns.
    They must explain the same values on the same dates, so fits with different lags need a common ``hold_back``.

    Parameters
    ----------
    fits : mapping
        From labels to the results of `HybridTVPVAR` or `BayesianVAR`.
    sweeps : int, optional
        Length of each run behind the estimates; 600 by default. Four times as many halve the errors.
    rng : int or Generator, optional
        The seed. By default each estimate's follows from its fit's.
    n_jobs : int, optional
        Cores to use, by default all. The results do not depend on it.
    progress : bool, optional
        Whether to show a bar. By default it shows on a terminal or in a notebook.

    Returns
    -------
    DataFrame
        One row a fit, the best first. ``value`` is the log marginal likelihood, and ``mcse`` its Monte Carlo
        standard error. ``log_bf`` is the log Bayes factor of the best fit over this one. ``probability`` is the
        model's posterior probability, if all were equally probable beforehand.

    Raises
    ------
    DataError
        The fits do not explain the same rows.

    References
    ----------
    Kass, R. E. and Raftery, A. E. (1995). Bayes factors. Journal of the American Statistical Association, 90(430).

    Examples
    --------
    >>> constant = BayesianVAR(example_data()).fit(draws=500, rng=0)
    >>> list(compare({"constant": constant, "hybrid": res}, sweeps=200).index)
    ['hybrid', 'constant']
    """
    if not isinstance(fits, Mapping) or not fits:
        raise ArgumentError(
            'fits must give each fit a label, as in compare({"two lags": res, "four lags": other}).'
        )
    for name, res in fits.items():
        if not isinstance(res, EvidenceMethods):
            raise ArgumentError(
                f"{name!r} is a {type(res).__name__}. Only the results of HybridTVPVAR and BayesianVAR have a "
                "marginal likelihood; evaluate_forecasts compares other models."
            )
        posterior = posterior_of(res)
        if reason := no_marginal_likelihood(posterior.spec, posterior.design.sample):
            raise ArgumentError(f"{name!r} has no marginal likelihood. {reason}")
    _check_same_rows({name: posterior_of(res).design for name, res in fits.items()})

    rows = [
        res.log_marginal_likelihood(sweeps=sweeps, rng=rng, n_jobs=n_jobs, progress=progress)
        for res in fits.values()
    ]
    table = pd.DataFrame(rows, pd.Index(list(fits), name="model", tupleize_cols=False))
    table = table.sort_values("value", ascending=False, kind="stable")
    table["log_bf"] = table["value"].iloc[0] - table["value"]
    table["probability"] = softmax(table["value"].to_numpy())
    return table


def _check_same_rows(designs: dict[Any, Design]) -> None:
    (first_name, first), *others = designs.items()
    for name, other in others:
        pair = f"{first_name!r} and {name!r}"
        if set(first.names) != set(other.names):
            raise DataError(
                f"{pair} explain different variables, so their marginal likelihoods do not compare: "
                f"{listing(first.names)}, against {listing(other.names)}."
            )
        if not have_same_dates(first.dates, other.dates):
            raise DataError(
                f"{pair} explain different rows, so their marginal likelihoods do not compare: "
                f"{date_span(first.dates)}, against {date_span(other.dates)}. {_advice_on_rows(designs)}"
            )
        for column, variable in enumerate(first.names):
            if not np.allclose(
                first.y[:, column], other.y[:, other.names.index(variable)], rtol=1e-9, atol=0
            ):
                raise DataError(
                    f"{pair} have different values of {variable!r}, so their marginal likelihoods do not compare. "
                    "Fit both to the same data, in the same units."
                )


def _advice_on_rows(designs: dict[Any, Design]) -> str:
    hold_back = max(design.hold_back for design in designs.values())
    first, *others = (design.sample.endog.index for design in designs.values())
    if not all(have_same_dates(first, other) for other in others):
        return f"Fit every model to the same table, with hold_back={hold_back}."
    return f"Build every model with hold_back={hold_back}."
