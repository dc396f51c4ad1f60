"""A short round of ordinary work. `make test-floors` runs it with the oldest dependencies that we declare."""

import numpy as np
import pandas as pd
import pytest

from tests.support import quick_fit
from tvpvar_hybrid import HybridTVPVAR, example_data, load_results, read_series

DATA = example_data()
MONTHS = {1: "janv.", 2: "avr.", 3: "juil.", 4: "oct."}
INDEXES = {
    "quarters": DATA.index,
    "early years": pd.period_range("1300", periods=len(DATA), freq="Y"),
    "daylight saving": pd.date_range("2020-01-01", periods=len(DATA), tz="UTC").tz_convert(
        "America/New_York"
    ),
}


@pytest.mark.parametrize("index", INDEXES)
def test_fit_forecast_save_and_load(tmp_path, index):
    res = quick_fit(HybridTVPVAR(DATA.set_axis(INDEXES[index])))
    res.save(tmp_path / "fit")
    loaded = load_results(tmp_path / "fit")
    pd.testing.assert_frame_equal(loaded.forecast(4), res.forecast(4))
    assert str(loaded.summary()) == str(res.summary())
    loaded.plot_forecast(4).canvas.draw()
    loaded.plot_volatility().canvas.draw()


def test_a_workbook_a_formula_and_a_response(tmp_path):
    french = DATA.set_axis(DATA.index.strftime("%Y").str.cat(DATA.index.quarter.map(MONTHS), " "))
    french.to_excel(tmp_path / "data.xlsx")
    data = read_series(tmp_path / "data.xlsx")
    assert data.index.equals(DATA.index)
    res = quick_fit(HybridTVPVAR.from_formula("gdp + infl ~ center(rate)", data))
    assert np.isfinite(res.forecast(1, exog={"rate": [2.0]})).all(axis=None)
    assert np.isfinite(res.irf(4, kind="surprise").orth_irfs).all()
