"""Sweeps a second and scaling, side by side in one run on an idle machine: python -m benchmarks.speed"""

import sys
import tracemalloc
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import psutil

from benchmarks.common import monthly_data, print_table, sweeps_a_second, timed, us_data
from benchmarks.precision_baseline import seconds_per_sweep
from tvpvar_hybrid import HybridTVPVAR, Prior
from tvpvar_hybrid.mcmc.run import Run
from tvpvar_hybrid.models.hybrid.sampler.tuning import build_initial_tuning


def best_of(*measures, best=max, rounds: int = 3) -> list[float]:
    """A machine's speed wanders, so short measurements alternate, and the best of each counts."""
    table = [[one() for one in measures] for _ in range(rounds)]
    return [best(values) for values in zip(*table, strict=True)]


def carried_on(res, chains: int, tuning=None):
    """Results of one draw, from where this many of the fit's chains stopped."""
    posterior = res._posterior
    run = res._posterior.run
    run = Run(
        run.values[:chains, -1:],
        run.ahead[:chains],
        [replace(one, sweeps=1) for one in run.chains[:chains]],
        tuning or run.tuning,
    )
    settings = replace(posterior.settings.with_length(1), burn=0, chains=chains)
    return type(res)(res.model, replace(posterior, settings=settings, run=run), res._fitter)


def worst_indicator(res) -> float:
    """Its effective draws. One that is in doubt by its conditional probability, yet never moves, has none."""
    table = res.diagnostics().loc[["gamma_beta", "gamma_alpha"]]
    return table["ess"][table["mean"].between(0.01, 0.99)].fillna(0).min()


def baseline(n: int, periods: int) -> float:
    """Sweeps a second."""
    return 1 / seconds_per_sweep(n, periods, repeats=1)


def twenty_series():
    model = HybridTVPVAR(us_data(20))
    res, seconds = timed(model.fit, rng=0)
    slow = model.fit(draws=1, burn=1, chains=2, rng=0, solver="cholmod", sampler="paper")
    four_on_two, four_on_one, one_on_two, one_on_one, cholmod, theirs = best_of(
        *(
            partial(sweeps_a_second, carried_on(res, chains), 400 // chains, cores)
            for chains, cores in [(4, 2), (4, 1), (1, 2), (1, 1)]
        ),
        partial(sweeps_a_second, slow, 2),
        partial(baseline, 20, res.nobs),
    )
    yield "n = 20: sweeps a second; baseline", four_on_two, theirs, None
    sweep_count = sum(chain.sweeps for chain in res._posterior.run.chains)
    yield "n = 20: the same over the whole fit, with its warm-up", sweep_count / seconds, theirs, None
    yield "n = 20, CHOLMOD and the paper's sampler: sweeps a second; baseline", cholmod, theirs, None
    yield "n = 20, four chains: sweeps a second on two cores; on one", four_on_two, four_on_one, None
    yield "n = 20, one chain: sweeps a second on two cores; on one", one_on_two, one_on_one, None

    for name, tuning in {
        "tuned moves": None,
        "plain flips": build_initial_tuning(res._posterior.system),
    }.items():
        more, seconds = timed(carried_on(res, 4, tuning).sample_more, 1000)
        label = f"n = 20, {name}: sweeps, and the worst indicator's draws, a second"
        yield label, 4000 / seconds, worst_indicator(more) / seconds, np.nan


def thirty_series():
    res = HybridTVPVAR(monthly_data(30).loc[:"2019-12"].iloc[-402:], prior=Prior()).fit(
        draws=1, burn=300, chains=2, rng=0
    )
    rates = best_of(partial(sweeps_a_second, res, 100), partial(baseline, 30, 400), rounds=2)
    yield "n = 30, T = 400: sweeps a second; baseline", *rates, None


def mixing():
    fits = [timed(HybridTVPVAR(us_data(6)).fit, rng=0, sampler=sampler) for sampler in ("collapsed", "paper")]
    doubtful = fits[0][0].diagnostics().loc[["gamma_beta", "gamma_alpha"]].query("0.01 < mean < 0.99").index
    rates = [res.diagnostics()["ess"][doubtful].fillna(0).min() / seconds for res, seconds in fits]
    yield "n = 6: the worst indicator's effective draws a second; the paper's sampler", *rates, None


def sample_length():
    def fit(copies):
        data = np.tile(us_data(6), (copies, 1)) + np.random.default_rng(0).normal(0, 0.1, (238 * copies, 6))
        return lambda: timed(
            HybridTVPVAR(data, prior=Prior(), gamma=(1, 1)).fit, draws=300, burn=100, chains=2, rng=0
        )[1]

    def megabytes(work):
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / 1e6

    yield "n = 6: seconds at T = 2,378; at 236", *best_of(fit(10), fit(1), best=min), None
    yield "n = 6: MB allocated at T = 2,378; at 236", megabytes(fit(10)), megabytes(fit(1)), None


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for sampler in ("collapsed", "paper"):
        HybridTVPVAR(us_data(3)).fit(draws=10, burn=0, sampler=sampler)
    parts = [twenty_series, thirty_series, mixing, sample_length]
    before = psutil.cpu_times()
    rows = {
        name: [first, second, np.divide(first, second) if ratio is None else ratio]
        for part in parts
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]
        for name, first, second, ratio in part()
    }
    print_table("Speed", pd.DataFrame(rows, ["First", "Second", "Ratio"]).T)
    spent = pd.Series(psutil.cpu_times()._asdict()) - pd.Series(before._asdict())
    print(f"\nThe host of this virtual machine took {spent.get('steal', 0) / spent.sum():.1%} of its time.")
