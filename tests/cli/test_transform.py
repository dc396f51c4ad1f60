import pandas as pd
from numpy.testing import assert_allclose

from tests.levels import LEVELS, TRANSFORMED, write_fred_file
from tvpvar_hybrid import load_results
from tvpvar_hybrid.cli.main import main

SHORT_FIT = ["--draws", "10", "--burn", "5", "--chains", "1", "--lags", "1", "--n-jobs", "1"]


def test_fred_forecast_names_units_and_converts(tmp_path, capsys):
    path = write_fred_file(tmp_path / "qd.csv", LEVELS, [5, 6, 2, 2])
    fit_path = str(tmp_path / "fit.tvpvar")
    data_flags = [str(path), "--fred", "--columns", "gdp", "rate", "--transform", "gdp=growth"]
    assert main(["fit", *data_flags, *SHORT_FIT, "--checkpoint", fit_path]) == 0
    res = load_results(fit_path)
    assert_allclose(res.model.endog[:, 0], TRANSFORMED["gdp"].iloc[1:], atol=1e-10)
    capsys.readouterr()
    assert main(["forecast", fit_path, "--steps", "1"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].endswith("difference per quarter")
    assert (
        main(["forecast", fit_path, "--steps", "1", "--terms", "levels", "--out", str(tmp_path / "out")]) == 0
    )
    rate = pd.read_csv(tmp_path / "out" / "forecast.csv").iloc[-1]
    assert_allclose(
        rate["median"], LEVELS["rate"].iloc[-1] + pd.Series(res.get_forecast(1).draws[:, 0, 1]).median()
    )
    assert main(["irf", fit_path, "--terms", "year-on-year"]) == 0
    assert "gdp (% on a year earlier)" in capsys.readouterr().out
