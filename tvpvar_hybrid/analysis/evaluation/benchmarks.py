"""From the ways in which users name benchmarks to the competitors in a backtest."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from statsmodels.base.model import Results
from statsmodels.tsa.vector_ar.var_model import VAR

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid.analysis.evaluation.backtest import Competitor
from tvpvar_hybrid.analysis.evaluation.forecasters import Bayesian, Forecaster, LeastSquares
from tvpvar_hybrid.data.alignment import have_same_dates
from tvpvar_hybrid.data.sample import Sample, checked_sample
from tvpvar_hybrid.exceptions import ArgumentError, DataError
from tvpvar_hybrid.mcmc.run import Settings


class Refittable(ABC):
    """A model of this package, as a backtest sees it."""

    @abstractmethod
    def _competitor(self, lags: int, trend: str, settings: Settings) -> Competitor:
        """Its data, and how to forecast from a window of them."""


type Benchmarks = str | Sequence[str] | Mapping[str, str | Refittable | VAR | Results] | None


def competitors(
    name: str, sample: Sample, main: Bayesian, benchmarks: Benchmarks, by_name: Callable[[str], Forecaster]
) -> dict[str, Competitor]:
    """The model being evaluated, under this name, and then its benchmarks."""
    if not isinstance(benchmarks, Mapping):
        listed = arguments.as_list(benchmarks)
        if not all(isinstance(one, str) for one in listed):
            raise ArgumentError('Give each model among benchmarks a label: benchmarks={"label": model}.')
        benchmarks = {one: one for one in listed}
    if name in benchmarks:
        raise ArgumentError(
            f"benchmarks uses the label {name!r}, which is that of the model being evaluated."
        )
    found = {name: Competitor(sample, main)}
    for key, benchmark in benchmarks.items():
        if isinstance(benchmark, str):
            found[str(key)] = Competitor(sample, by_name(benchmark))
        else:
            found[str(key)] = _from_model(benchmark, main)
        _check_same_data(str(key), found[str(key)].sample, sample)
    return found


def _from_model(benchmark: Any, main: Bayesian) -> Competitor:
    """Fitted results bring their own lags and trend. A bare model takes those of the model being evaluated."""
    model = getattr(benchmark, "model", benchmark)
    if not isinstance(model, VAR | Refittable):
        raise ArgumentError(
            "benchmarks takes names such as 'BVAR', 'RW', 'Primiceri' and 'HYB-(0,0)', this package's models "
            f"and statsmodels' VAR, fitted or not; found a {type(benchmark).__name__}."
        )
    lags = main.spec.lags if model is benchmark else benchmark.k_ar
    trend = main.spec.trend if model is benchmark else benchmark.trend
    if isinstance(model, Refittable):
        return model._competitor(lags, trend, main.settings)  # noqa: SLF001 - kept out of the public interface
    sample = checked_sample(model.data.orig_endog, model.data.orig_exog, None, None, "raise")
    return Competitor(sample, LeastSquares(lags, trend))


def _check_same_data(name: str, theirs: Sample, ours: Sample) -> None:
    if not have_same_dates(ours.endog.index, theirs.endog.index):
        raise DataError(f"The benchmark {name!r} must have the same dates as the model being evaluated.")
    shared = [one for one in ours.names if one in theirs.names]
    if not shared:
        raise DataError(f"The benchmark {name!r} has none of the variables {arguments.listing(ours.names)}.")
    their_values = theirs.published
    our_values = ours.published
    for one in shared:
        if not np.array_equal(their_values[one], our_values[one], equal_nan=True):
            raise DataError(
                f"The benchmark {name!r} has other values of {one!r} than the model being evaluated."
            )
