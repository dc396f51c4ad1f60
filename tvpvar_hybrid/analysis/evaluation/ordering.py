"""The exercise of Chan (2023), section 5.2: refit with the columns in other orders, and score the fit."""

import itertools
import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments, parallel
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.analysis.evaluation.driver import Execution, fingerprint, run_tasks, seeded_folder
from tvpvar_hybrid.analysis.evaluation.failures import failure_notice
from tvpvar_hybrid.analysis.evaluation.forecasters import Bayesian
from tvpvar_hybrid.analysis.evaluation.sensitivity import OrderingSensitivity
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.exceptions import ArgumentError, DataError, RefitWarning
from tvpvar_hybrid.mcmc.bands import Selection
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm
from tvpvar_hybrid.mcmc.streams import Purpose

MEASURES = ["mean_mse", "variance_mse"]
FOLDER_FORMAT = 1  # a manifest, and for each refit an array (n, MEASURES); later versions must still read it
MOST_ORDERINGS = 50_000
PATH_DRAWS = 250
REALISED_LAGS = 4

Order = tuple[int, ...]


def chosen_orders(orderings: Any, names: list[str], entropy: int) -> list[Order]:
    """The data's own order comes first."""
    own = tuple(range(len(names)))
    total = math.factorial(len(names))
    if pd.api.types.is_list_like(orderings):
        listed = [tuple(arguments.positions("orderings", one, names)) for one in orderings]
        if not listed or any(sorted(one) != list(own) for one in listed):
            raise ArgumentError(
                f"orderings must be lists that each name all of {arguments.listing(names)} once."
            )
        return list(dict.fromkeys([own, *listed]))
    count = total if orderings == "all" else min(total, arguments.whole("orderings", orderings, 2))
    if count > MOST_ORDERINGS:
        raise ArgumentError(
            f"{count:,} orderings are too many to fit. Ask for a sample, as in orderings=100."
        )
    if count == total:
        return list(itertools.permutations(own))
    rng = np.random.default_rng([entropy, int(Purpose.ORDERINGS)])
    found = {own: None}
    while len(found) < count:
        found[tuple(rng.permutation(len(names)).tolist())] = None
    return list(found)


def ordering_sensitivity(
    name: str, model: Bayesian, sample: Sample, orderings: Any, repeats: int, execution: Execution
) -> OrderingSensitivity:
    parallel.worker_count(execution.n_jobs)
    if len(sample.names) == 1:
        raise ArgumentError("One variable has only one order.")
    if sample.low_frequency:
        raise ArgumentError(
            "Orderings are scored on each period's fit, which a low_frequency series does not have. Fit the model "
            "with the columns in another order, and compare the nowcasts."
        )
    repeats = arguments.whole("repeats", repeats, 0)
    chosen_orders(orderings, sample.names, 0)  # refuses a bad argument before the folder is claimed
    model.spec.reordered(sample.names, list(range(len(sample.names))))  # and a model that cannot be reordered
    manifest = {
        "kind": "orderings",
        "format": FOLDER_FORMAT,
        "data": fingerprint([sample]),
        "model": model.describe(),
    }
    folder, entropy = seeded_folder(execution, manifest)
    orders = chosen_orders(orderings, sample.names, entropy)
    fits = [(order, 0) for order in orders] + [(orders[0], repeat) for repeat in range(1, repeats + 1)]
    tasks: dict[str, Any] = {}
    labels = {}
    for order, repeat in fits:
        seed = arguments.entropy([entropy, repeat, *order])
        tasks[f"fit{seed}"] = partial(_score, model, sample, order, seed)
        labels[f"fit{seed}"] = ", ".join(sample.names[i] for i in order), repeat
    results, errors = run_tasks(tasks, folder, execution.n_jobs, execution.progress)

    rows = [
        (*labels[key], variable, *scores)
        for key in tasks
        if key in results
        for variable, scores in zip(sample.names, results[key], strict=True)
    ]
    scores = pd.DataFrame(rows, columns=["ordering", "repeat", "variable", *MEASURES])
    failed = [(*labels[key], errors[key]) for key in tasks if key in errors]
    failures = pd.DataFrame(failed, columns=["ordering", "repeat", "error"])
    if not (scores["repeat"] == 0).any():
        raise DataError(f"The model could not be fitted in any order. {failures['error'].iloc[0]}")
    warn(failure_notice(failures), RefitWarning)
    return OrderingSensitivity(scores, failures, name)


def _score(model: Bayesian, sample: Sample, order: Order, entropy: int) -> Floats:
    """(n, MEASURES), with the variables in the data's own order."""
    refit = replace(model, spec=model.spec.reordered(sample.names, list(order)))
    posterior = refit.fit(replace(sample, endog=sample.endog.iloc[:, list(order)]), entropy)
    design = posterior.design
    numbers = posterior.spaced(PATH_DRAWS)

    def sums(parameters: ReducedForm) -> Floats:
        return np.sum([parameters.fitted(design), (parameters.root**2).sum(axis=-1)], axis=1)

    selection = Selection(posterior, numbers, np.arange(len(design.dates)), workers=1)
    mean, variance = np.sum(selection.in_batches(sums), axis=0) / len(numbers)
    by_variable = [realised_volatility(series) for series in design.sample.endog.to_numpy().T]
    realised = np.column_stack(by_variable)[design.hold_back :]
    return np.nanmean(np.square([design.y - mean, realised - variance]), axis=1).T[np.argsort(order)]


def realised_volatility(series: Floats) -> Floats:
    """Squared residuals of an AR(4) with an intercept; NaN where it has none."""
    lagged = [pd.Series(series).shift(lag) for lag in range(1, REALISED_LAGS + 1)]
    x = np.column_stack([np.ones(len(series)), *lagged])
    known = ~np.isnan(x.sum(axis=1) + series)
    return (series - x @ np.linalg.lstsq(x[known], series[known])[0]) ** 2
