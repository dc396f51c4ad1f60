"""Mixed frequency on real data: convergence, cost, updates, hidden months, and a backtest of the nowcast.

python -m benchmarks.mixed_frequency [convergence] [cost] [update] [hidden] [backtest]
"""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.tsa.api import VAR, DynamicFactorMQ

from benchmarks.common import (
    FRED_MD,
    FRED_QD,
    LEARNT_SIZE_PRIOR,
    RUNS,
    SHARED,
    print_table,
    remembered,
    sweeps_a_second,
    timed,
)
from tvpvar_hybrid import HybridTVPVAR, Prior, read_fred, read_series
from tvpvar_hybrid.data.low_frequency import Aggregation
from tvpvar_hybrid.mcmc.diagnostics import mean_error

DATA = SHARED / "data"
GROWTH = {"GDPC1": "growth"}
QUARTERLY_GROWTH = Aggregation("growth", 3)
# Months from a period to the first origin that knows it. An origin is the first week of the month after its row.
LAGS = {
    "INDPRO": 1, "PAYEMS": 0, "DPCERA3M086SBEA": 1, "W875RX1": 1, "CMRMTSPLx": 2, "UNRATE": 0, "HOUST": 1,
    "CPIAUCSL": 1, "FEDFUNDS": 0, "S&P 500": 0, "GDPC1": 1,
}  # fmt: skip
FIRST_ORIGIN = "2015-01"


def us_table() -> pd.DataFrame:
    """Ten FRED-MD series in percent, and annualised GDP growth in each quarter's last month, 1985 to 2024."""
    names = [name for name in LAGS if name not in GROWTH]
    codes = {"HOUST": 5, "CPIAUCSL": 5}
    monthly = read_fred(FRED_MD, names, transform=codes, scale=100)
    gdp = read_fred(FRED_QD, ["GDPC1"], scale=400)
    return monthly.join(gdp.set_axis(gdp.index.asfreq("M"))).loc["1985":"2024"]


def tables() -> dict[str, pd.DataFrame]:
    return {"mfbvar": read_series(DATA / "published/mfbvar_usa.csv"), "us": us_table()}


def convergence(options: argparse.Namespace) -> None:
    def measure(model: HybridTVPVAR, seed: int) -> dict:
        res, seconds = timed(model.fit, rng=seed)
        return {"seconds": seconds, "diagnostics": res.diagnostics(), "gamma": res.gamma}

    models = {
        name: HybridTVPVAR(table, low_frequency=GROWTH, prior=Prior()) for name, table in tables().items()
    }
    rows = {}
    for name, model in models.items():
        runs = [
            remembered(f"mixed-{name}-{seed}", partial(measure, model, seed)) for seed in range(options.seeds)
        ]
        rows[name] = {
            "seconds": f"{np.median([run['seconds'] for run in runs]):.0f}",
            "least ESS": ", ".join(f"{run['diagnostics']['ess'].min():.0f}" for run in runs),
            "of": ", ".join(" ".join(run["diagnostics"]["ess"].idxmin()) for run in runs),
            "largest R-hat": max(run["diagnostics"]["r_hat"].max() for run in runs),
            "gap between seeds": np.nanmax(np.ptp([run["gamma"] for run in runs], axis=0)),
        }
    print_table("Default fits", pd.DataFrame(rows).T, 3)


def cost(_: argparse.Namespace) -> None:
    """Against complete data, in which the months of GDP are one draw of them."""
    rows = {}
    for name, table in tables().items():
        mixed = HybridTVPVAR(table, low_frequency=GROWTH, prior=Prior()).fit(draws=1, thin=1, chains=2, rng=0)
        one_draw = mixed._posterior.keeping(np.array([0]), 1.0).completed()
        complete = HybridTVPVAR(one_draw, prior=Prior()).fit(draws=1, chains=2, rng=0)
        ours, theirs = (1000 / sweeps_a_second(res, 2000) for res in (mixed, complete))
        rows[name] = {"mixed": ours, "complete": theirs, "ratio": ours / theirs}
    print_table("Milliseconds a sweep", pd.DataFrame(rows).T)


def update(_: argparse.Namespace) -> None:
    """One more month, and revisions to the three before it."""
    table = tables()["mfbvar"]
    earlier = table.iloc[:-1].copy()
    earlier.iloc[-3:] += 0.1
    old = HybridTVPVAR(earlier, low_frequency=GROWTH, prior=Prior()).fit(draws=500, rng=0)
    model = HybridTVPVAR(table, low_frequency=GROWTH, prior=Prior())
    fits = {
        "update": partial(old.update, table),
        "fresh": partial(model.fit, rng=1),
        "fresh, thin=1": partial(model.fit, thin=1, rng=1),
    }
    rows = {}
    for draws in (500, 2500):
        for name, fit in fits.items():
            res, seconds = timed(fit, draws=draws)
            nowcast = res.nowcast().paths[:, 0, 0]
            rows[name, draws] = {
                "seconds": seconds,
                "nowcast": nowcast.mean(),
                "mcse": mean_error(nowcast.reshape(4, -1)),
                "least ESS": res.diagnostics()["ess"].min(),
            }
    print_table("Taking in a release", pd.DataFrame(rows).T, 3)


def monthly_changes() -> pd.DataFrame:
    """The FRED-MD series that are whole from 1985 to 2019: as growth rates if FRED-MD takes logs, else as changes."""
    theirs = pd.read_csv(FRED_MD, nrows=1, index_col=0).iloc[0]
    codes = {name: 5 if code in (4, 5, 6) else 2 for name, code in theirs.items()}
    return read_fred(FRED_MD, list(codes), transform=codes, scale=100).loc["1985":"2019"].dropna(axis=1)


def hidden(_: argparse.Namespace) -> None:
    """Every fifth series in turn is seen only by quarters, beside the three whose quarters are most like its own."""
    monthly = monthly_changes()
    quarterly = monthly.apply(lambda column: QUARTERLY_GROWTH.applied(column.to_numpy()))
    quarterly[quarterly.index.month % 3 != 0] = np.nan

    def measure(name: str) -> dict:
        indicators = quarterly.drop(columns=name).corrwith(quarterly[name]).abs().nlargest(3).index
        table = monthly[indicators].join(quarterly[name]).iloc[3:]
        model = HybridTVPVAR(table, low_frequency={name: "growth"}, prior=LEARNT_SIZE_PRIOR)
        found = model.fit(draws=300, burn=150, chains=2, rng=0).imputed(alpha=0.1).xs(name, level="variable")
        truth = monthly.loc[found.index, name]
        interpolated = table[name].shift(-2).interpolate().bfill()
        return {
            "coverage": truth.between(found["lower"], found["upper"]).mean(),
            "correlation": truth.corr(found["mean"]),
            "RMSE over interpolation's": np.sqrt(
                np.mean((truth - found["mean"]) ** 2) / np.mean((truth - interpolated) ** 2)
            ),
        }

    rows = pd.DataFrame(
        {name: remembered(f"mixed-hidden-{name}", partial(measure, name)) for name in monthly.columns[::5]}
    ).T
    print_table(
        "Hidden months, and their 90% bands", pd.concat([rows, rows.agg(["mean", "sem", "median"])]), 3
    )


def known_at(table: pd.DataFrame, origin: pd.Period) -> pd.DataFrame:
    return pd.DataFrame({name: table[name][: origin - lag] for name, lag in LAGS.items()}).reindex(
        table.loc[:origin].index
    )


def quarterly_var(table: pd.DataFrame, origin: pd.Period) -> float:
    """Least squares with two lags, on the quarters that are known of every series."""
    known = known_at(table, origin)
    quarters = known.apply(lambda column: QUARTERLY_GROWTH.applied(column.to_numpy())).assign(
        GDPC1=known["GDPC1"]
    )
    quarters = quarters[quarters.index.month % 3 == 0].dropna()
    steps = (origin.asfreq("Q") - quarters.index[-1].asfreq("Q")).n
    return VAR(quarters.to_numpy()).fit(2).forecast(quarters.to_numpy(), steps)[-1, -1]


def factor_nowcasts(table: pd.DataFrame, year: int) -> dict:
    """One factor with two lags, estimated at the year's first origin and applied at the others."""
    found = {}
    fitted = None
    for origin in pd.period_range(f"{year}-01", f"{year}-12", freq="M"):
        known = known_at(table, origin)
        gdp = known["GDPC1"].dropna()
        monthly = known.drop(columns="GDPC1")
        quarterly = gdp.set_axis(gdp.index.asfreq("Q")).to_frame()
        if fitted is None:
            fitted = DynamicFactorMQ(monthly, endog_quarterly=quarterly, factors=1, factor_orders=2).fit()
        end = origin.asfreq("Q").asfreq("M")
        applied = fitted.apply(monthly, endog_quarterly=quarterly)
        found[origin] = (
            applied.get_prediction(end, end, information_set="smoothed").predicted_mean["GDPC1"].iloc[0]
        )
    return found


def backtest(options: argparse.Namespace) -> None:
    table = us_table()
    model = HybridTVPVAR(table, low_frequency=GROWTH, prior=Prior.adaptive() if options.adaptive else Prior())
    folder = RUNS / f"mixed-backtest{'-adaptive' if options.adaptive else ''}"
    evaluation = model.evaluate_forecasts(
        FIRST_ORIGIN, (0, 1, 2), None, publication_lags=LAGS, draws=500, burn=100, rng=0, folder=folder
    )
    ours = evaluation.to_frame().query("variable == 'GDPC1'").set_index("origin")
    factor = {}
    for year in ours.index.year.unique():
        factor |= remembered(f"mixed-factor-{year}", partial(factor_nowcasts, table, year))
    nowcasts = pd.DataFrame(
        {
            "hybrid": ours["forecast"],
            "quarterly VAR": [quarterly_var(table, origin) for origin in ours.index],
            "DynamicFactorMQ": pd.Series(factor),
        }
    )
    squares = nowcasts.sub(ours["actual"], axis=0) ** 2
    month = 3 - ours["horizon"]
    for title, kept in {"all quarters": ours.index.year > 0, "without 2020": ours.index.year != 2020}.items():
        print_table(f"RMSFE by month of the quarter, {title}", np.sqrt(squares[kept].groupby(month).mean()).T)
    print(f"\nShare of outcomes in the 90% band: {evaluation.coverage(0.1).loc['GDPC1'].round(2).to_dict()}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (convergence, cost, update, hidden, backtest)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="default: all")
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--adaptive", action="store_true", help="backtest under Prior.adaptive()")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in options.parts or parts:
        parts[name](options)
