import numpy as np
import pytest
from arviz_stats.base import array_stats
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter

from tests.monte_carlo import assert_within_error, p_limit
from tvpvar_hybrid.mcmc.diagnostics import effective_size, summarize_series


def describe(draws):
    return summarize_series([draws]).iloc[0]


def simulate_autoregression(coefficient, shape, seed=0):
    return lfilter([1], [1, -coefficient], np.random.default_rng(seed).standard_normal(shape))


@pytest.mark.parametrize("shape", [(4, 500), (2, 301), (1, 403), (3, 9), (2, 8)])
def test_diagnostics_match_arviz(shape):
    series = []
    for seed, coefficient in enumerate([-0.6, 0, 0.5, 0.9, 0.999]):
        draws = simulate_autoregression(coefficient, shape, seed)
        atom_at_zero = np.maximum(draws - np.quantile(draws, 0.6), 0)
        series += [draws, np.exp(draws), draws + np.arange(shape[0])[:, None], atom_at_zero]
    table = summarize_series(series)
    for draws, row in zip(series, table.itertuples(), strict=True):
        bulk, mean = (array_stats.ess(draws, method=method) for method in ("bulk", "mean"))
        tail = array_stats.ess(draws, method="tail", prob=(0.05, 0.95))
        half = shape[1] // 2
        chains = draws if shape[0] > 1 else np.stack([draws[0, :half], draws[0, -half:]])
        assert_allclose([row.ess, effective_size(draws)], [min(bulk, tail), mean])
        assert_allclose([row.mcse, row.inefficiency], [draws.std() / np.sqrt(mean), draws.size / mean])
        with np.errstate(divide="ignore"):
            assert_allclose(row.r_hat, array_stats.rhat(chains, method="rank"))


def test_binary_indicator_keeps_ess_of_mean():
    indicator = (simulate_autoregression(0.8, (4, 500)) > 1).astype(float)
    row = describe(indicator)
    assert_allclose(row["ess"], array_stats.ess(indicator, method="mean"))
    assert_allclose(row["r_hat"], array_stats.rhat(indicator, method="split"))


def test_atom_at_zero_limits_ess_to_that_of_its_indicator():
    indicator = simulate_autoregression(0.95, (4, 2000)) > 0
    sizes = indicator * np.random.default_rng(1).lognormal(0, 2, indicator.shape)
    assert describe(sizes)["ess"] <= effective_size(indicator.astype(float)) * (1 + 1e-9)
    assert describe(sizes)["ess"] < effective_size(sizes) / 2


def test_constant_series_has_no_ess_and_tiny_scale_does_not_matter():
    draws = simulate_autoregression(0.5, (2, 100))
    table = summarize_series([np.zeros_like(draws), draws, 1e-200 * draws])[["ess", "r_hat", "inefficiency"]]
    assert table.iloc[0].isna().all()
    assert_allclose(table.iloc[2], table.iloc[1])


@pytest.mark.parametrize("chains", [1, 4])
def test_an_autoregression_has_its_known_inefficiency(chains):
    draws = lfilter([1], [1, -0.8], np.random.default_rng(0).standard_normal((chains, 400_000 // chains)))
    found = describe(draws)
    inefficiency = 1.8 / 0.2
    mcse = 1 / 0.2 / np.sqrt(draws.size)
    # Madras and Sokal's relative error of a sum of autocorrelations, which here die out within `window` lags.
    window = 5 * inefficiency
    relative_error = np.sqrt(2 * (2 * window + 1) / draws.size)
    assert_within_error(found["inefficiency"], inefficiency, inefficiency * relative_error, count=3)
    # The same error holds for the spectral density at zero, of which mcse is a square root.
    assert_within_error(found["mcse"], mcse, mcse * relative_error / 2, count=3)
    # R-hat squared exceeds 1 by the variance of the pieces' means, which is a multiple of a chi-square.
    pieces = 2 * max(chains, 2)
    between = inefficiency * pieces / draws.size * stats.chi2.isf(p_limit(3), pieces - 1) / (pieces - 1)
    assert found["r_hat"] < np.sqrt(1 + between)


def test_chains_stuck_at_different_indicator_values_disagree():
    assert describe(np.repeat([[0.0], [1.0]], 100, axis=1))["r_hat"] > 2


def test_arviz_export_is_labelled_and_survives_netcdf(res, tmp_path):
    data = res.to_arviz()
    means = data.posterior["log_volatility"].mean(["chain", "draw"])
    assert_allclose(means.sel(equation="rate"), res.log_volatility["rate"])
    data.to_netcdf(str(tmp_path / "fit.nc"))
    assert (tmp_path / "fit.nc").stat().st_size > 0
