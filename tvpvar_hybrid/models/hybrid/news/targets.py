"""Choosing the estimates whose change `news` splits."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.horizons import MAX_HORIZON
from tvpvar_hybrid.analysis.forecast.low_frequency import chosen_aggregations, first_unpublished
from tvpvar_hybrid.analysis.forecast.prediction import Forecast
from tvpvar_hybrid.data.future import far_future
from tvpvar_hybrid.data.lookup import locate
from tvpvar_hybrid.data.low_frequency import Aggregation
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.posterior import Posterior
from tvpvar_hybrid.models.hybrid.news.observations import Measurement
from tvpvar_hybrid.models.hybrid.nowcast_methods import find_current_end


class Targets(NamedTuple):
    dates: pd.Index
    names: list[str]
    aggregations: dict[str, Aggregation]  # empty for values at the model's own frequency
    measurements: list[Measurement]  # by date, then by variable
    row_count: int  # of the sample and the forecast together

    def read_estimates(self, posterior: Posterior, forecast: Forecast) -> pd.DataFrame:
        """(dates, names): the forecast's means, and the sample's values where it has them."""
        sample = posterior.design.sample
        if not self.aggregations:
            values = pd.concat([posterior.completed(), forecast.predicted_mean])
            return values.loc[self.dates, self.names]
        aggregation = self.aggregations[self.names[0]]
        known = pd.DataFrame(
            {name: sample.aggregated(name, one) for name, one in self.aggregations.items()},
            aggregation.labels(sample.endog.index),
        )[aggregation.ends(sample.endog.index)]
        means = forecast.aggregate({name: one.kind for name, one in self.aggregations.items()}).mean
        return means.combine_first(known).loc[self.dates, self.names]


def select_targets(previous: Sample, updated: Sample, impact_date: Any, impacted_variable: Any) -> Targets:
    index = updated.endog.index
    calendar = index.append(far_future(index))[: len(previous.endog) + MAX_HORIZON]
    aggregations = {}
    if updated.low_frequency or isinstance(impacted_variable, Mapping):
        aggregations = chosen_aggregations(updated, impacted_variable)
        names = list(aggregations)
        aggregation = aggregations[names[0]]
        calendar = aggregation.labels(calendar)
        span = aggregation.span
        first_row = first_unpublished(previous, aggregations)
        current_row = find_current_end(updated, aggregations)
        min_row_count = max(current_row, len(index)) + 1  # `aggregate` needs one unpublished period
    else:
        indices = arguments.positions("impacted_variable", impacted_variable, updated.names)
        names = [updated.names[i] for i in dict.fromkeys(indices)]
        span = 1
        first_row = len(previous.endog) - int(
            previous.endog[names].notna().to_numpy()[::-1].argmax(axis=0).max()
        )
        current_row = len(index) - 1
        min_row_count = len(index) + 1

    rows = np.arange(first_row, len(calendar), span)
    if impact_date is None:
        rows = rows[rows <= current_row + span]
    else:
        labels = arguments.as_list(impact_date)
        if not labels:
            raise ArgumentError("impact_date is empty. Pass a date, a list of dates or None.")
        rows = rows[sorted({locate(calendar[rows], date, "impact_date") for date in labels})]
    measurements = [
        Measurement(row, updated.names.index(name), aggregations.get(name))
        for row in rows.tolist()
        for name in names
    ]
    return Targets(calendar[rows], names, aggregations, measurements, max(int(rows[-1]) + 1, min_row_count))
