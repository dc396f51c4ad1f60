"""The difference between two forecasts, computed path by path."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Floats, Ints, Names
from tvpvar_hybrid.analysis.forecast.published import PublishedForecast, PublishedMethods
from tvpvar_hybrid.analysis.paths import MedianPaths, labelled_statistics
from tvpvar_hybrid.mcmc.bands import statistics
from tvpvar_hybrid.mcmc.trimming import compute_typical_change, trim_values

ROUNDING_TOLERANCE = 1e-10  # relative to the size of the paths; a smaller difference is zero
TITLE = "Scenario minus baseline"

type VariableSelection = Names | Mapping[str, str] | None


class LabelledPaths(NamedTuple):
    values: Floats  # (paths, dates, variables)
    dates: pd.Index
    names: pd.Index
    history: pd.DataFrame  # in the units of `values`
    units: dict[str, str]


class ForecastPair(NamedTuple):
    scenario: PublishedMethods
    baseline: PublishedMethods
    indices: tuple[Ints, Ints]  # into the paths of each, from `pair_paths`
    trim: bool  # whether means omit explosive paths


@dataclass(frozen=True, eq=False, repr=False)
class PathDifference(MedianPaths):
    """`Paths` of a scenario minus its baseline. Explosive paths are left out of `mean` and `sd`.

    Attributes
    ----------
    paths : ndarray
        The difference in each pair of simulated futures, as (draws, dates, variables).
    """

    paths: Floats = field(default_factory=lambda: np.empty(0))

    def to_frame(self) -> pd.DataFrame:
        """A tidy table: one row for each date and variable.

        Returns
        -------
        DataFrame
            The statistics, with ``prob_positive`` and ``prob_zero``, the shares of such differences.
        """
        return (
            super()
            .to_frame()
            .assign(
                prob_positive=(self.paths > 0).mean(axis=0).ravel(),
                prob_zero=(self.paths == 0).mean(axis=0).ravel(),
            )
        )


@dataclass(frozen=True, eq=False, repr=False)
class ForecastDifference(PathDifference):
    """A `PathDifference` in the model's own terms, from `Forecast.subtract`.

    Its methods transform the paths of both forecasts first, and then subtract them.
    """

    _pair: ForecastPair = field(kw_only=True)

    def levels(self, *args: VariableSelection, **options: Any) -> PathDifference:
        """The difference between the two forecasts' `Forecast.levels`.

        Parameters
        ----------
        *args
            The variables, as that method takes them.
        **options
            Passed to that method. The default `alpha` is this result's.

        Returns
        -------
        PathDifference
            One row a future date.
        """
        return self._subtract_published("levels", args, options)

    def quarterly(self, *args: VariableSelection, **options: Any) -> PathDifference:
        """The difference between the two forecasts' `Forecast.quarterly`.

        Parameters
        ----------
        *args
            The variables, as that method takes them.
        **options
            Passed to that method. The default `alpha` is this result's.

        Returns
        -------
        PathDifference
            One row a quarter.
        """
        return self._subtract_published("quarterly", args, options)

    def year_on_year(self, *args: VariableSelection, **options: Any) -> PathDifference:
        """The difference between the two forecasts' `Forecast.year_on_year`.

        Parameters
        ----------
        *args
            The variables, as that method takes them.
        **options
            Passed to that method. The default `alpha` is this result's.

        Returns
        -------
        PathDifference
            One row a future date.
        """
        return self._subtract_published("year_on_year", args, options)

    def annual(self, *args: VariableSelection, **options: Any) -> PathDifference:
        """The difference between the two forecasts' `Forecast.annual`.

        Parameters
        ----------
        *args
            The variables, as that method takes them.
        **options
            Passed to that method. The default `alpha` is this result's.

        Returns
        -------
        PathDifference
            One row a year.
        """
        return self._subtract_published("annual", args, options)

    def aggregate(self, *args: VariableSelection, **options: Any) -> PathDifference:
        """The difference between the two forecasts' `Forecast.aggregate`.

        Parameters
        ----------
        *args
            The variables, as that method takes them.
        **options
            Passed to that method. The default `alpha` is this result's.

        Returns
        -------
        PathDifference
            One row a quarter or a year.
        """
        return self._subtract_published("aggregate", args, options)

    def _subtract_published(self, method_name: str, args: tuple, options: dict[str, Any]) -> PathDifference:
        published: list[PublishedForecast] = [
            getattr(forecast, method_name)(*args, **{"alpha": self.alpha} | options)
            for forecast in (self._pair.scenario, self._pair.baseline)
        ]
        scenario, baseline = (
            LabelledPaths(one.paths, one.mean.index, one.mean.columns, one.history, one.units)
            for one in published
        )
        fields = _subtract_paths(scenario, baseline, self._pair, published[0].alpha)
        return PathDifference(**fields, title=f"{TITLE} ({published[0].title})")


def subtract_forecasts(
    scenario: LabelledPaths, baseline: LabelledPaths, pair: ForecastPair, alpha: float
) -> ForecastDifference:
    return ForecastDifference(**_subtract_paths(scenario, baseline, pair, alpha), title=TITLE, _pair=pair)


def _subtract_paths(
    scenario: LabelledPaths, baseline: LabelledPaths, pair: ForecastPair, alpha: float
) -> dict[str, Any]:
    """Return the fields of a `PathDifference`. Both start at one date, and the result ends with the shorter."""
    alpha = arguments.fraction("alpha", alpha)
    dates = scenario.dates[: len(baseline.dates)]
    both = np.array(
        [
            one.values[indices, : len(dates)]
            for one, indices in zip((scenario, baseline), pair.indices, strict=True)
        ]
    )
    # Most differences may be zero, so the forecasts themselves set the scale of an outlier.
    spread = np.ptp(np.quantile(both, [0.25, 0.75], axis=1), axis=0).max(axis=0)
    scale = np.fmax(spread, compute_typical_change(baseline.history))
    paths = both[0] - both[1]
    paths[np.abs(paths) <= ROUNDING_TOLERANCE * np.fmax(np.abs(both[1]), scale)] = 0
    values = statistics(paths, alpha, trimming=trim_values(scale) if pair.trim else None)
    frames = labelled_statistics(values, dates, scenario.names.rename("variable"))
    return frames | {"alpha": alpha, "draws": len(paths), "paths": paths, "units": scenario.units}
