"""The size and power of the Diebold-Mariano test at the 5% level: python -m benchmarks.diebold_mariano_size"""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter

from tvpvar_hybrid.analysis.evaluation.diebold_mariano import compute_diebold_mariano

FORECAST_COUNTS = (40, 60, 100, 135)
HORIZONS = (1, 2, 4, 8)
REPLICATIONS = 20_000
BURN_IN = 100


def simulate_errors(shocks, horizon, persistence):
    """The errors of `horizon`-step forecasts of an AR(1), from consecutive origins."""
    return sliding_window_view(shocks, horizon, axis=-1) @ persistence ** np.arange(horizon)[::-1]


def simulate_differentials(design, replications, forecast_count, horizon, rng):
    """(replications, forecast_count) loss differentials of two forecasters who are equally accurate."""
    shape = (replications, BURN_IN + forecast_count + horizon - 1)
    common, first, second = rng.standard_normal((3, *shape))
    match design:
        case "white noise":
            differentials = common
        case "Gaussian overlap":  # the most autocorrelation that overlap alone can cause
            differentials = simulate_errors(common, horizon, 1.0)
        case "AR(1) errors" | "random-walk errors":  # each forecaster misses a common and an own component
            errors = simulate_errors(
                common + np.stack([first, second]), horizon, 0.75 if "AR" in design else 1.0
            )
            differentials = errors[0] ** 2 - errors[1] ** 2
        case "persistent bias" | "log score, volatility":  # as from estimated coefficients
            biases = lfilter([0.2], [1, -0.9], [first, second])[..., horizon - 1 :]
            if design == "persistent bias":
                errors = simulate_errors(common, horizon, 0.75) + biases
                differentials = errors[0] ** 2 - errors[1] ** 2
            else:
                volatility = np.exp(lfilter([0.15], [1, -0.95], rng.standard_normal(shape)))
                errors = simulate_errors(volatility * common, horizon, 0.75) + biases
                losses = 3 * np.log1p(errors**2 / (5 * horizon))  # of a t density with 5 degrees of freedom
                differentials = losses[0] - losses[1]
    return differentials[:, -forecast_count:]


DESIGNS = (
    "white noise",
    "Gaussian overlap",
    "AR(1) errors",
    "random-walk errors",
    "persistent bias",
    "log score, volatility",
)


def compute_rejection_rate(differentials, horizon):
    return np.mean([compute_diebold_mariano(row, horizon).pvalue < 0.05 for row in differentials])


def main():
    rng = np.random.default_rng(0)
    sizes, powers = {}, {}
    for forecast_count in FORECAST_COUNTS:
        for horizon in HORIZONS:
            for design in DESIGNS:
                differentials = simulate_differentials(design, REPLICATIONS, forecast_count, horizon, rng)
                sizes[design, forecast_count, horizon] = compute_rejection_rate(differentials, horizon)
                if design == "AR(1) errors":
                    shift = 3 * differentials.mean(axis=1).std()
                    powers[forecast_count, horizon] = compute_rejection_rate(differentials + shift, horizon)
    for title, rates in {"Size": sizes, "Power against a mean of three standard errors": powers}.items():
        print(f"{title}, %, by number of forecasts (rows) and horizon (columns)")
        print((100 * pd.Series(rates)).unstack().round(1).to_string(), end="\n\n")


if __name__ == "__main__":
    main()
