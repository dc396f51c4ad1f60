import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad_vec
from statsmodels.tsa.api import VAR

from benchmarks.published import data_of
from tests.support import needs_shared, quick_fit, results_like
from tvpvar_hybrid import PrimiceriTVPVAR, example_data
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc import bands

DATA = example_data()
BANDS = {"short": (2, 6), "cycle": (6, 32), "long": (32, np.inf)}
OPTIONS = {"at": slice("1979", "1984"), "draws": 30}


@pytest.mark.parametrize("model", ["hybrid", "Primiceri"])
def test_bands_add_up_to_the_whole(res, model):
    kind = "surprise"
    if model == "Primiceri":
        res = quick_fit(PrimiceriTVPVAR(DATA))
        kind = "shock"
    whole = res.connectedness(40, bands=BANDS, kind=kind, **OPTIONS)
    for measure in ("pairwise", "total", "net", "from_others", "net_pairwise"):
        parts = sum(getattr(whole.band(name), measure).mean for name in BANDS)
        assert_allclose(parts, getattr(whole, measure).mean, atol=1e-9)
    assert_allclose(whole.within.mean, whole.total.mean)


def test_a_band_is_the_integral_of_the_spectrum_over_its_frequencies():
    ols = VAR(DATA.to_numpy()).fit(2)
    effects = ols.orth_ma_rep(29)

    def spectrum(frequency):
        return np.abs(np.tensordot(np.exp(-1j * frequency * np.arange(30)), effects, 1)) ** 2

    expected = (
        100 * quad_vec(spectrum, np.pi / 16, np.pi / 3)[0] / quad_vec(spectrum, 0, np.pi)[0].sum(1)[:, None]
    )
    found = (
        results_like(ols, DATA)
        .connectedness(30, at=None, identification="recursive", bands=BANDS)
        .band("cycle")
    )
    assert_allclose(found.table().iloc[:3, :3], expected, atol=1e-7)
    assert_allclose(found.within.mean.iloc[0], 100 * (1 - np.trace(expected) / expected.sum()))


@needs_shared
def test_barunik_and_krehliks_example():
    """Their package's sum over a grid of frequencies gives 1.93 and 58.24, and the exact integral these."""
    data = data_of("bk_example_sim")
    split = {"short": (2, 8), "long": (8, np.inf)}
    whole = results_like(VAR(data.to_numpy()).fit(2), data).connectedness(101, at=None, bands=split)
    totals = [whole.band(name).total.mean.iloc[0, 0] for name in split]
    assert_allclose(totals, [1.89, 58.28], atol=0.005)
    assert sum(totals) == pytest.approx(1.93 + 58.24, abs=0.01)


def test_averages_pairs_and_groups_follow_from_each_draws_table(res, monkeypatch):
    monkeypatch.setattr(bands, "BLOCK_BYTES", 40_000)  # several blocks of dates
    squares = np.square(res.irf(5, identification="generalized", **OPTIONS).draws()).sum(axis=2)
    tables = 100 * squares / squares.sum(axis=-1, keepdims=True)
    totals = 100 - np.trace(tables, axis1=2, axis2=3) / 3
    found = res.connectedness(6, alpha=0.2, **OPTIONS)
    assert_allclose(found.table("average").iloc[:3, :3], tables.mean(axis=(0, 1)))
    assert_allclose(found.table().iloc[:3, :3], tables[:, -1].mean(axis=0))
    assert_allclose(found.table(found.total.mean.index[1]).iloc[:3, :3], tables[:, 1].mean(axis=0))
    assert_allclose(found.pairwise.lower["infl", "gdp"], np.quantile(tables[..., 1, 0], 0.1, axis=0))
    assert_allclose(found.average()[["lower", "upper"]].iloc[0], np.quantile(totals.mean(axis=1), [0.1, 0.9]))
    assert_allclose(found.corrected_total.upper["total"], 1.5 * np.quantile(totals, 0.9, axis=0))
    assert_allclose(
        found.net_pairwise.mean["gdp", "rate"], (tables[..., 2, 0] - tables[..., 0, 2]).mean(axis=0)
    )
    assert_allclose(found.net_pairwise.mean["gdp"].sum(axis=1), found.net.mean["gdp"])
    pair = tables[..., 1:, 1:]
    index = 200 * (pair[..., 0, 1] + pair[..., 1, 0]) / pair.sum(axis=(2, 3))
    assert_allclose(found.pairwise_index.median["infl", "rate"], np.median(index, axis=0))

    grouped = res.connectedness(6, groups={"nominal": ["infl", "rate"]}, **OPTIONS)
    assert grouped.names == ["nominal", "gdp"]
    assert_allclose(grouped.from_others.mean["nominal"], tables[..., 1:, 0].mean(axis=(0, 2)))
    assert_allclose(grouped.from_others.mean["gdp"], found.from_others.mean["gdp"])


def test_the_summary_and_the_network_show_the_average_table(res):
    found = res.connectedness(6, **OPTIONS)
    shares = found.table("average").iloc[:3, :3].to_numpy()
    rows = {row[0]: row[1:4] for row in found.summary().tables[0].data}
    assert rows["gdp"] == [f"{value:.1f}" for value in shares[0]]
    assert rows["dominates"] == [str(count) for count in (shares > shares.T).sum(axis=0)]
    assert " & ".join(["net", *rows["net"]]) in found.summary().as_latex()

    axes = found.plot_network(threshold=0).axes[0]
    spots = axes.collections[0].get_offsets().tolist()
    arrows = {
        (spots.index(list(one.xy)), spots.index(list(one.xyann))) for one in axes.texts if one.arrow_patch
    }
    assert arrows == set(map(tuple, np.argwhere(shares > shares.T).tolist()))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bands": {"short": (1, 5)}}, "half the cycle"),
        ({"bands": [2, 8]}, "must map names"),
        ({"groups": {"a": ["gdp"], "b": ["gdp", "rate"]}}, "twice"),
        ({"groups": {"all": ["gdp", "infl", "rate"]}}, "every variable"),
    ],
)
def test_wrong_bands_and_groups_are_refused(res, options, message):
    with pytest.raises(ArgumentError, match=message):
        res.connectedness(**options)
