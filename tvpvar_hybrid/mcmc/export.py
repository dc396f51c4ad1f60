"""The draws in ArviZ's containers."""

from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid.data.dates import period_starts
from tvpvar_hybrid.exceptions import MissingDependencyError
from tvpvar_hybrid.mcmc.posterior import Posterior


def to_arviz(posterior: Posterior) -> Any:
    try:
        import xarray
    except ImportError as error:
        raise MissingDependencyError("to_arviz() needs ArviZ: pip install arviz") from error

    design = posterior.design
    variables, more_labels = posterior.exported()
    dates = period_starts(design.dates) if isinstance(design.dates, pd.PeriodIndex) else design.dates
    if isinstance(dates, pd.DatetimeIndex) and dates.tz:
        dates = dates.tz_convert(None)  # in UTC
    labels = {
        "equation": design.names,
        "date": np.asarray(dates),
    }  # netCDF holds neither periods nor time zones
    used = {name: more_labels[name] for dims, _ in variables.values() for name in dims if name not in labels}
    counters = {"chain": np.arange(posterior.settings.chains), "draw": np.arange(posterior.draws)}
    groups = {
        "posterior": xarray.Dataset(
            {name: (["chain", "draw", *dims], values) for name, (dims, values) in variables.items()},
            {**counters, **labels, **used},
        ),
        "observed_data": xarray.Dataset({"y": (["date", "equation"], design.y)}, labels),
    }
    return xarray.DataTree.from_dict(groups)
