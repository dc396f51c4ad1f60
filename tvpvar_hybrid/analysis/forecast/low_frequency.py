"""A monthly forecast as quarterly values. Each future is joined to its own draw's months in the sample."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.analysis.forecast.mixture import Mixture
from tvpvar_hybrid.analysis.forecast.simulation import Simulation
from tvpvar_hybrid.data.low_frequency import SPANS, Aggregation, as_periods, checked_kinds
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import statistics
from tvpvar_hybrid.mcmc.trimming import trim_values


def chosen_aggregations(sample: Sample, variable: Any) -> dict[str, Aggregation]:
    """From declared names, or from a mapping of any names to kinds. None means the most frequent declared series."""
    declared = sample.aggregations
    spans = SPANS.get(as_periods(sample.endog.index).freqstr[0], ())
    if not spans:
        raise ArgumentError("The data are annual already.")
    if isinstance(variable, Mapping):
        kinds = checked_kinds(variable, sample.names, "variable")
        span = max((declared[name].span for name in kinds if name in declared), default=spans[0])
        chosen = {
            name: Aggregation(str(kind), declared[name].span if name in declared else span)
            for name, kind in kinds.items()
        }
    elif variable is None:
        span = min((one.span for one in declared.values()), default=0)
        chosen = {name: one for name, one in declared.items() if one.span == span}
    else:
        names = [sample.names[i] for i in arguments.positions("variable", variable, sample.names)]
        if undeclared := [name for name in names if name not in declared]:
            raise ArgumentError(
                f'{undeclared[0]!r} is not in low_frequency, so give its kind, as in {{"{undeclared[0]}": "mean"}}.'
            )
        chosen = {name: declared[name] for name in names}
    if not chosen:
        raise ArgumentError(
            'The model has no low_frequency series. Name the variables with their kinds, as in {"rate": "mean"}.'
        )
    if len({one.span for one in chosen.values()}) > 1:
        raise ArgumentError("variable names quarterly and annual series. Ask for each frequency on its own.")
    return chosen


def first_unpublished(sample: Sample, aggregations: dict[str, Aggregation]) -> int:
    """The row in which the quarter ends that follows the last one known of all these series."""
    known = [np.flatnonzero(~np.isnan(sample.aggregated(name, one))) for name, one in aggregations.items()]
    if not all(map(len, known)):
        raise ArgumentError(
            "The data give no whole period of that series at that kind. Use its declared kind."
        )
    return min(rows[-1] for rows in known) + next(iter(aggregations.values())).span


def aggregated_paths(
    simulation: Simulation, mixture: Mixture, aggregations: dict[str, Aggregation], back: int
) -> Floats:
    """(draws, back + steps, series): the quarterly value that would end in each month, after `back` of the sample."""
    design = simulation.posterior.design
    reach = min(back + max(len(one.weights) for one in aggregations.values()), len(design.sample.endog))
    columns = [design.names.index(name) for name in aggregations]
    months = joined_paths(simulation, mixture, columns, reach)
    series = [one.applied(months[..., place]) for place, one in enumerate(aggregations.values())]
    return np.stack(series, axis=-1)[:, reach - back :]


def joined_paths(simulation: Simulation, mixture: Mixture, columns: list[int], back: int) -> Floats:
    """(draws, back + steps, columns): each future after this many rows of the sample."""
    futures = mixture.paths[..., columns]
    known = simulation.past(simulation.numbers[mixture.chosen], back)
    if mixture.shadow_paths is not None:  # the observed values, in place of shadow rates
        endog = simulation.posterior.design.sample.endog.to_numpy()
        observed = endog[len(endog) - back :]
        known = np.where(np.isnan(observed), np.maximum(known, mixture.bounds), observed)
    known = known[..., columns]
    return np.concatenate([np.broadcast_to(known, (len(futures), *known.shape[1:])), futures], axis=1)


def as_published(simulation: Simulation, mixture: Mixture, back: int) -> Mixture:
    """An unconditional forecast after `back` rows of the sample, with its quarterly series as quarterly values.

    Those rows and series have no closed form given a draw. Each draw gets a normal kernel of Silverman's width,
    and is moved towards the mean so that the variance stays as it is (West, 1993).
    """
    sample = simulation.posterior.design.sample
    paths = joined_paths(simulation, mixture, list(range(len(sample.names))), back)
    is_smoothed = np.zeros(paths.shape[1:], bool)
    is_smoothed[:back] = True
    if sample.low_frequency:
        columns = [sample.names.index(name) for name in sample.low_frequency]
        paths[..., columns] = aggregated_paths(simulation, mixture, sample.aggregations, back)
        is_smoothed[:, columns] = True

    tame = np.pad(mixture.tame, [(0, 0), (back, 0)], constant_values=True)
    centre, sd, *_ = statistics(paths, 0.5, trimming=trim_values(mixture.typical_change))
    width = min(1.06 * len(paths) ** -0.2, 1.0)
    before = [(0, 0), (back, 0), (0, 0)]
    means = np.where(
        is_smoothed, centre + np.sqrt(1 - width**2) * (paths - centre), np.pad(mixture.means, before)
    )
    sds = np.where(is_smoothed, width * sd, np.pad(mixture.sds, before))
    return replace(mixture, means=means, sds=sds, paths=paths, tame=tame)


def quarters_from(
    simulation: Simulation,
    mixture: Mixture,
    dates: pd.Index,
    aggregations: dict[str, Aggregation],
    first: int,
) -> tuple[Floats, pd.PeriodIndex]:
    """(draws, quarters, series) and their labels, from the quarter that ends in row `first` to the last whole one."""
    past = simulation.posterior.design.sample.endog.index
    aggregation = next(iter(aggregations.values()))
    back = max(len(past) - first, 0)
    wanted = slice(first - len(past) + back, None, aggregation.span)
    values = aggregated_paths(simulation, mixture, aggregations, back)[:, wanted]
    return values, aggregation.labels(past.append(dates))[first :: aggregation.span]
