"""How often each prior finds the true indicators, at three frequencies and three sizes of drift."""

import warnings
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.common import LEARNT_SIZE_PRIOR, print_table
from benchmarks.studies.command import Study, main
from tvpvar_hybrid import HybridProcess, HybridTVPVAR, Prior


class Frequency(NamedTuple):
    periods: int
    lags: int
    data_sets: int


FREQUENCIES = {
    "quarterly": Frequency(200, 2, 40),
    "monthly": Frequency(480, 12, 16),
    "daily": Frequency(1500, 4, 12),
}
SIZES = {"small": 0.5, "medium": 1.0, "large": 2.0}  # as `drift_size` measures them, roughly
PRIORS = ["paper's", "learnt size", "told the size"]
N = 3
MEAN = 3.0  # of each series, as of a rate in percent
MEAN_SQUARE = MEAN**2 + 2
DRAWS = 200
BURN = 60


def process(frequency: Frequency, size: float, rng: np.random.Generator) -> HybridProcess:
    """Each block drifts with probability 1/2, and all its coefficients drift alike, which neither prior assumes."""
    coefs = np.zeros((frequency.lags, N, N))
    coefs[0] = np.where(np.eye(N), rng.uniform(0.2, 0.6, N), rng.uniform(-0.1, 0.1, (N, N)))
    impact = np.eye(N) + np.tril(rng.uniform(-0.3, 0.3, (N, N)), -1)
    step = size / np.sqrt(frequency.periods)
    betas = 1 + N * frequency.lags
    return HybridProcess(
        coefs=coefs,
        impact=impact,
        intercept=MEAN * (impact - coefs[0]).sum(axis=1),
        gamma=rng.integers(2, size=(N, 2)).tolist(),
        intercept_drift_sd=step / np.sqrt(betas),
        lag_drift_sd=step / np.sqrt(betas * MEAN_SQUARE),
        impact_drift_sd=step / np.sqrt(N / 2 * MEAN_SQUARE),
        volatility_step_variance=1 / frequency.periods,
        max_root=0.999,
    )


def shares_right(frequency: Frequency, size: float, number: int, draws: int, burn: int) -> np.ndarray:
    """For each prior, on the same data: the share of indicators whose more probable value is the true one."""
    rng = np.random.default_rng([frequency.periods, round(10 * size), number])
    known = process(frequency, size, rng)
    truth = known.simulate(frequency.periods, rng=rng)
    # This prior shows roughly the most that learning the size could gain.
    told = Prior(
        intercept_drift_sd=known.intercept_drift_sd,
        lag_drift_sd=known.lag_drift_sd,
        impact_drift_sd=known.impact_drift_sd,
    )
    shares = []
    for prior in (Prior(), LEARNT_SIZE_PRIOR, told):
        with warnings.catch_warnings(action="ignore"):
            model = HybridTVPVAR(truth.endog, prior=prior)
            res = model.fit(
                frequency.lags, draws=draws, burn=burn, chains=1, rng=rng, n_jobs=1, progress=False
            )
        shares.append(np.nanmean(1 - np.abs(res.gamma.round() - truth.gamma).to_numpy()))
    return np.array(shares)


def study(run: Study) -> None:
    frequencies = {"quarterly": Frequency(60, 1, 2)} if run.quick else FREQUENCIES
    draws, burn = (10, 0) if run.quick else (DRAWS, BURN)
    means = {}
    errors = {}
    for name, frequency in frequencies.items():
        for label, size in SIZES.items():
            tasks = {
                f"{name}-{label}-{number}": partial(shares_right, frequency, size, number, draws, burn)
                for number in range(frequency.data_sets)
            }
            found = run.run("drift-sizes", {"draws": draws, "burn": burn, "priors": PRIORS}, tasks)
            right = 100 * pd.DataFrame(list(found.values()), columns=PRIORS)
            right["gain"] = right["learnt size"] - right["paper's"]
            right["gain if told"] = right["told the size"] - right["paper's"]
            means[f"{name}, {label}"] = right.mean()
            errors[f"{name}, {label}"] = right.sem()
    means, errors = pd.DataFrame(means).T, pd.DataFrame(errors).T
    errors.loc["average"] = np.sqrt((errors**2).sum()) / len(errors)
    means.loc["average"] = means.mean()
    table = means.map("{:.1f}".format) + errors.map(" ({:.1f})".format)
    print_table("Correct indicators, % (standard error)", table)


if __name__ == "__main__":
    main(study, __doc__)
