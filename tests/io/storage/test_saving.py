import json
import pickle
import zipfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.mixed_frequency import hidden, true_months
from tests.support import quick_fit
from tvpvar_hybrid import BayesianVAR, HybridTVPVAR, PrimiceriTVPVAR, Prior, example_data, load_results
from tvpvar_hybrid.exceptions import ArgumentError, FileFormatError
from tvpvar_hybrid.io.storage.archive import FORMAT

FORMAT_1 = Path(__file__).parent / "format_1"
FORMAT_2 = Path(__file__).parent / "format_2"
FORMAT_3 = Path(__file__).parent / "format_3"
FORMAT_4 = Path(__file__).parent / "format_4"
FORMAT_5 = Path(__file__).parent / "format_5"
FORMAT_6 = Path(__file__).parent / "format_6"
FORMAT_7 = Path(__file__).parent / "format_7"
FORMAT_8 = Path(__file__).parent / "format_8"
FORMAT_9 = Path(__file__).parent / "format_9"
FORMAT_10 = Path(__file__).parent / "format_10"
FORMAT_11 = Path(__file__).parent / "format_11"
FORMAT_12 = Path(__file__).parent / "format_12"


def ragged():
    data = example_data()
    data.iloc[[60, -1], 1] = np.nan
    return data


MODELS = {
    "default": lambda: HybridTVPVAR(example_data()),
    "array": lambda: HybridTVPVAR(example_data().to_numpy(), gamma={"y2": (1, None)}, hold_back=4),
    "options": lambda: HybridTVPVAR(
        ragged(), missing="impute", prior=Prior.unit_free(residual_variances={"gdp": 9, "infl": 4, "rate": 1}),
        errors="t", split_lags=True, correlated_volatility=True,
    ),
    "adaptive": lambda: HybridTVPVAR(example_data(), prior=Prior.adaptive(), exogenous_block="gdp"),
    "constant": lambda: BayesianVAR(ragged(), missing="impute"),
    "quarterly": lambda: HybridTVPVAR(hidden(true_months(60)).iloc[3:], low_frequency={"gdp": "growth"}),
    "Primiceri": lambda: PrimiceriTVPVAR(example_data()),
}  # fmt: skip


def assert_same(one, other, **future):
    assert str(one.summary()) == str(other.summary())
    assert type(one.params) is type(other.params)
    for ours, theirs in zip(
        *(
            [res.get_forecast(3, **future).to_frame(), res.irf(3, at=res.dates[5]).to_frame()]
            for res in (one, other)
        ),
        strict=True,
    ):
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def reloaded(res, tmp_path):
    res.save(tmp_path / "fit")
    return load_results(tmp_path / "fit")


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.long
def test_loaded_and_unpickled_results_are_the_same_and_continue_as_one_longer_run(name, tmp_path):
    res, longer = (quick_fit(MODELS[name](), draws=draws, burn=50, thin=2) for draws in (12, 20))
    for copy in (reloaded(res, tmp_path), pickle.loads(pickle.dumps(res))):
        assert_same(copy, res)
        assert_same(copy.sample_more(3).sample_more(5, n_jobs=1), longer)
    assert res._posterior.draws == 12


def test_bayes_factors_and_the_stability_filter_are_kept(tmp_path):
    res = quick_fit(HybridTVPVAR(example_data()))
    res.bayes_factors(method="savage-dickey")
    assert "savage-dickey" in str(res.summary())
    for one in (res, res.keep_stable()):
        assert_same(reloaded(one, tmp_path), one)
    with pytest.raises(ArgumentError, match="keep_stable"):
        load_results(tmp_path / "fit").sample_more(1)


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1980Q1", periods=40, freq="Q-MAR"),
        pd.date_range("1980-01-01", periods=40, freq="MS", tz="Europe/Paris", name="when"),
        pd.date_range("1980-01-15", periods=40, freq=pd.DateOffset(months=3)),
        pd.bdate_range("1980-01-01", periods=40, freq="C", holidays=["1980-01-21", "1980-02-28"]),
        pd.bdate_range("1980-01-01", periods=41).delete(7),
        pd.Index(np.arange(40) / 4 + 1980),
        pd.Index([*range(1980, 2020)]),
    ],
)
def test_dates_survive(index, tmp_path):
    res = quick_fit(HybridTVPVAR(example_data().iloc[:40].set_axis(index)))
    assert_same(reloaded(res, tmp_path), res)


def test_a_formula_is_kept_but_never_run(tmp_path):
    res = quick_fit(HybridTVPVAR.from_formula("gdp + infl ~ np.log(rate)", example_data()))
    loaded = reloaded(res, tmp_path)
    assert loaded.model.formula == res.model.formula
    assert_same(loaded, res, exog={"np.log(rate)": [0.1, 0.2, 0.3]})
    with pytest.raises(ArgumentError, match="after loading"):
        loaded.forecast(1, exog={"rate": [1.0]})


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        *product([FORMAT_1, FORMAT_2, FORMAT_3], ["hybrid", "options", "primiceri"]),
        *product([FORMAT_5, FORMAT_6, FORMAT_7, FORMAT_8, FORMAT_10, FORMAT_11, FORMAT_12], ["hybrid"]),
        (FORMAT_11, "common"),
        (FORMAT_12, "bounded"),
    ],
    ids=lambda part: Path(part).name,
)
def test_files_in_every_format_open_whole(folder, name):
    """These files and their figures are never made again."""
    res = load_results(folder / f"{name}.tvpvar")
    expected = json.loads((folder / "expected.json").read_text())[name]
    assert (res.names, str(res.dates[-1])) == (["gdp", "infl"], "1966Q3")
    found = {
        "params": res.params,
        "log_volatility": res.log_volatility.iloc[-1],
        "forecast": res.forecast(2),
        "irf": res.irf(1, at="1965Q1", kind="shock").orth_irfs,
    }
    for key, values in found.items():
        np.testing.assert_allclose(values, expected[key], rtol=1e-6, atol=1e-10, err_msg=key)
    assert ("Log Bayes factors" in str(res.summary())) == (name == "hybrid")
    assert len(res.sample_more(2).get_forecast(1).draws) == len(res.get_forecast(1).draws) + 4


def test_format_12_file_keeps_transformations_and_lower_bound():
    res = load_results(FORMAT_12 / "bounded.tvpvar")
    expected = json.loads((FORMAT_12 / "expected.json").read_text())["bounded"]
    np.testing.assert_allclose(res.get_forecast(2).levels().median, expected["levels"], rtol=1e-6)
    np.testing.assert_allclose(res.get_shadow_rates().median, expected["shadow_rates"], rtol=1e-6)


@pytest.mark.parametrize(("folder", "shrinkage"), [(FORMAT_4, None), (FORMAT_9, 0.1)], ids=["4", "9"])
def test_a_file_opens_with_its_quarterly_series_its_prior_and_its_revision(folder, shrinkage):
    """These files and their figures are never made again."""
    res = load_results(folder / "quarterly.tvpvar")
    assert res.model.prior == Prior(low_frequency_shrinkage=shrinkage)
    expected = json.loads((folder / "expected.json").read_text())
    found = {"completed": res.completed_endog, "nowcast": res.nowcast().mean, "revision": res.revision}
    for key, values in found.items():
        np.testing.assert_allclose(values, expected[key], rtol=1e-6, atol=1e-10, err_msg=key)
    assert len(res.sample_more(2).nowcast().paths) == len(res.nowcast().paths) + 4


def test_an_earlier_fit_without_quarterly_series_keeps_the_default_prior():
    """Or its checkpoint would be refused."""
    assert load_results(FORMAT_1 / "hybrid.tvpvar").model.prior == Prior()


@pytest.mark.parametrize(
    "folder",
    [FORMAT_1, FORMAT_2, FORMAT_3, FORMAT_5, FORMAT_6, FORMAT_7, FORMAT_8],
    ids=lambda folder: folder.name,
)
def test_chains_from_an_earlier_format_are_tuned_anew_and_keep_their_draws(folder, tmp_path):
    old = load_results(folder / "hybrid.tvpvar")
    assert old._posterior.run.tuning is None
    longer = old.sample_more(6)
    kept = longer._posterior.run.values[:, : old._posterior.draws]
    np.testing.assert_array_equal(kept, old._posterior.run.values)
    assert longer._posterior.run.tuning is not None
    assert_same(reloaded(old, tmp_path).sample_more(6), longer)
    assert_same(reloaded(old.sample_more(2), tmp_path).sample_more(4), longer)


def rewritten(tmp_path, edit):
    with zipfile.ZipFile(FORMAT_1 / "hybrid.tvpvar") as old, zipfile.ZipFile(tmp_path / "fit", "w") as new:
        manifest = json.loads(old.read("manifest.json"))
        edit(manifest)
        for name in old.namelist():
            new.writestr(name, json.dumps(manifest) if name == "manifest.json" else old.read(name))
    return tmp_path / "fit"


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda manifest: manifest.update(format=FORMAT + 1), f"format {FORMAT + 1}, from a newer.*upgrade"),
        (lambda manifest: manifest.pop("kind"), "not a saved fit"),
        (lambda manifest: manifest.update(lags=2), "damaged"),
        (lambda manifest: manifest["chains"][0]["streams"].pop(), "damaged"),
        (lambda manifest: manifest["chains"][1].update(sweeps=3), "damaged"),
    ],
)
def test_a_newer_or_inconsistent_file(tmp_path, edit, message):
    with pytest.raises(FileFormatError, match=message):
        load_results(rewritten(tmp_path, edit))


def test_a_cut_corrupt_or_foreign_file(tmp_path):
    content = (FORMAT_1 / "hybrid.tvpvar").read_bytes()
    draws = b"chain1/draws/log_volatility.npy"
    flipped = bytearray(content)
    flipped[content.index(draws) + 500] ^= 1
    for broken, message in [
        (content[:-30], "cut short"),
        (flipped, "CRC"),
        (b"", "not a saved fit"),
        (pickle.dumps(1), "not a saved fit"),
    ]:
        (tmp_path / "fit").write_bytes(broken)
        with pytest.raises(FileFormatError, match=message):
            load_results(tmp_path / "fit")


def test_a_failed_save_leaves_the_old_file(res, tmp_path, monkeypatch):
    (tmp_path / "fit").write_text("old")

    def full_disk(*args, **options):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np, "save", full_disk)
    with pytest.raises(OSError, match="No space"):
        res.save(tmp_path / "fit")
    assert [(one.name, one.read_text()) for one in tmp_path.iterdir()] == [("fit", "old")]
