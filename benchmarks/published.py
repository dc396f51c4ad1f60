"""Published structural VARs, repeated with `BayesianVAR` under a flat prior: python -m benchmarks.published

Each case gives its figures with their Monte Carlo errors, from the spread between batches of draws.
"""

import warnings
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.common import SHARED, print_table
from tvpvar_hybrid import (
    BayesianVAR,
    ExternalInstrument,
    HybridTVPVAR,
    Narrative,
    Prior,
    SignRestrictions,
    read_series,
)
from tvpvar_hybrid.mcmc.bands import statistics

FLAT = Prior.unit_free(kappa1=1e4, kappa2=1e4, kappa3=1e4, kappa4=1e8, h0_variance=100)
BATCHES = 10


def data_of(name: str) -> pd.DataFrame:
    return read_series(SHARED / "data" / "published" / f"{name}.csv")


def flat_fit(data: pd.DataFrame, lags: int, trend: str = "c", draws: int = 2000):
    return BayesianVAR(data, prior=FLAT).fit(lags, trend=trend, draws=draws // 2, burn=20, chains=2, rng=0)


def medians(draws: np.ndarray, weights: np.ndarray, labels: list[str]) -> pd.DataFrame:
    """Of each column, with the posterior standard deviation."""
    whole = statistics(draws, 0.32, weights)
    batches = zip(np.array_split(draws, BATCHES), np.array_split(weights, BATCHES), strict=True)
    by_batch = pd.DataFrame([statistics(part, 0.32, its).median for part, its in batches])
    return pd.DataFrame({"median": whole.median, "mcse": by_batch.sem().to_numpy(), "sd": whole.sd}, labels)


def shares_of(responses: np.ndarray) -> np.ndarray:
    squares = np.square(responses).cumsum(axis=1)
    return squares / squares.sum(axis=-1, keepdims=True)


def blanchard_quah(res) -> pd.DataFrame:
    """Demand's share of the level of output and of unemployment, in percent."""
    irf = res.irf(39, identification="long-run", draws=None)
    responses = irf.draws()
    responses[:, :, 0] = responses[:, :, 0].cumsum(axis=1)
    quarters = np.array([1, 4, 8, 12, 40])
    shares = 100 * shares_of(responses)[..., 1][:, quarters - 1].mT
    labels = [f"{name}, {quarter}" for name in ("output", "unemployment") for quarter in quarters]
    return medians(shares.reshape(len(shares), -1), irf.weights(), labels)


def kilian_park(res) -> pd.DataFrame:
    """Each shock's share of dividend growth at 12 months, in percent."""
    irf = res.irf(11, identification="recursive", draws=None)
    return medians(100 * shares_of(irf.draws())[:, -1, -1], irf.weights(), irf.shocks)


def monetary_data(name: str) -> pd.DataFrame:
    data = data_of(name).set_axis(
        ["gdp", "deflator", "commodities", "reserves", "nonborrowed", "rate"], axis=1
    )
    return data * [100, 100, 100, 100, 100, 1]


def tightening(**options) -> SignRestrictions:
    signs = {"policy": {"rate": "+", "deflator": "-", "commodities": "-", "nonborrowed": "-"}}
    return SignRestrictions(signs, range(6), **options)


def uhlig() -> pd.DataFrame:
    res = flat_fit(monetary_data("uhlig2005"), 12, "n")
    irf = res.irf(60, identification=tightening(textbook=True), shock="policy", draws=None)
    responses = irf.draws()[:, [0, 12, 60], [5, 1, 1], 0]
    return medians(responses, irf.weights(), ["rate on impact", "deflator, 1 year", "deflator, 5 years"])


def october_1979() -> tuple[pd.DataFrame, float]:
    """GDP after two years, without the narrative and with it; and the share of the draws that it lets through."""
    res = flat_fit(monetary_data("adrr2018_monetary"), 12, "n")
    volcker = Narrative("policy", "1979-10", sign="+", variable="rate", contribution="overwhelming")
    rows = []
    for label, narrative in {"GDP, signs alone": None, "GDP, with the narrative": [volcker]}.items():
        irf = res.irf(
            24, identification=tightening(textbook=True, narrative=narrative), shock="policy", draws=None
        )
        rows.append(medians(irf.draws()[:, 24, :1, 0], irf.weights(), [label]))
    return pd.concat(rows), irf.diagnostics["narrative_rate"]


@cache
def optimism_fit():
    return flat_fit(100 * data_of("arw2018_optimism"), 4, draws=6000)


def optimism(weights: bool) -> pd.DataFrame:
    """The shock's share of each variance, over horizons 0 to 40."""
    res = optimism_fit()
    signs = SignRestrictions(
        {"optimism": {"productivity": 0, "stock_prices": "+"}}, importance_weights=weights
    )
    irf = res.irf(40, identification=signs, draws=None)
    return medians(shares_of(irf.draws())[:, -1, :, 0], irf.weights(), res.names)


def gertler_karadi(fit) -> tuple[pd.DataFrame, dict]:
    """Production 24 months after a rise of 0.20 in the one-year rate. `fit` takes the data and gives results."""
    data = data_of("gk2015")
    surprises = ExternalInstrument(data.pop("ff4_tc")["1991":], "gs1")
    irf = fit(data).irf(24, identification=surprises, size="unit", shock="gs1", kind="surprise", draws=2000)
    return medians(0.2 * irf.draws()[:, 24, 2], irf.weights(), ["production"]), irf.diagnostics


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_table("Blanchard and Quah", blanchard_quah(flat_fit(data_of("bq1989"), 8)))
    print_table("Kilian and Park", kilian_park(flat_fit(data_of("kilian_park2009"), 24)))
    print_table("Uhlig", uhlig(), 3)
    table, surviving = october_1979()
    print_table(f"October 1979: {surviving:.1%} survive", table, 3)
    for weighted in (True, False):
        print_table(f"Optimism, weights={weighted}", optimism(weighted), 3)
    fits = {
        "flat prior": lambda data: flat_fit(data, 12),
        "Minnesota prior": lambda data: BayesianVAR(data, prior=Prior.unit_free()).fit(12, draws=500, rng=0),
        "stochastic volatility": lambda data: HybridTVPVAR(data, gamma=(0, 0), prior=Prior.unit_free()).fit(
            12, draws=500, burn=200, rng=0
        ),
    }
    for name, fit in fits.items():
        table, diagnostics = gertler_karadi(fit)
        print_table(f"Gertler and Karadi, {name}: {diagnostics}", table, 3)
