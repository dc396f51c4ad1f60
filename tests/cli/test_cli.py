import csv
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.mixed_frequency import true_months
from tvpvar_hybrid import (
    Bound,
    ExternalInstrument,
    HybridTVPVAR,
    MaxShare,
    Narrative,
    Prior,
    SignRestrictions,
    example_data,
    load_results,
)

QUICK = ["--draws", "20", "--burn", "10", "--chains", "1", "--seed", "0"]
HOSTILE = ["=1+cmd|' /C calc'!A0", "../../$\\bad{$", "@rate"]


def test_fit_forecast_and_irf_give_the_librarys_numbers(run):
    res = HybridTVPVAR(example_data().loc["1970Q1":, ["rate", "gdp"]]).fit(
        1, draws=20, burn=10, chains=1, rng=0
    )
    code, out, _ = run(
        "fit",
        "data.csv",
        "--columns",
        "rate",
        "gdp",
        "--first",
        "1970",
        "--lags",
        "1",
        "--out",
        "out",
        *QUICK,
    )
    assert (code, out) == (0, f"{res.summary()}\n")
    assert run("forecast", "out", "--steps", "2010Q2", "--out", "out")[0] == 0
    np.testing.assert_allclose(pd.read_csv("out/forecast.csv")["mean"], res.forecast(3).to_numpy().ravel())
    assert run("irf", "out/fit.tvpvar", "--at", "1981Q3", "--periods", "3", "--out", "out")[0] == 0
    np.testing.assert_allclose(
        pd.read_csv("out/irf.csv")["median"], res.irf(3, at="1981Q3").orth_irfs.ravel()
    )


def test_exog(run):
    assert run("fit", "data.csv", "--exog", "rate", "--out", "out", *QUICK)[0] == 0
    Path("future.csv").write_text("date,rate\n2009Q4,1\n2010Q1,2")
    assert run("forecast", "out", "--steps", "2", "--exog-file", "future.csv", "--out", "out")[0] == 0
    expected = load_results("out/fit.tvpvar").forecast(2, exog=[1, 2])
    np.testing.assert_allclose(pd.read_csv("out/forecast.csv")["mean"], expected.to_numpy().ravel())


def test_names_from_the_file_stay_text(run):
    data = example_data().set_axis(HOSTILE, axis=1)
    data.iloc[-1, 0] = np.nan
    data.to_csv("data.csv")
    options = ["data.csv", "--missing", "impute", "--errors", "t", "--out", "a/b", *QUICK]
    assert (
        run("fit", *options)[0]
        == run("forecast", "a/b", "--out", "a/b")[0]
        == run("irf", "a/b", "--out", "a/b")[0]
        == 0
    )
    code, out, _ = run("evaluate", *options, "--start", "2008Q4", "--horizons", "1", "--n-jobs", "1")
    assert (code, "Gains over BVAR" in out) == (0, True)
    written = [one for one in Path().rglob("*.*") if one.parent.name != "refits"]
    assert {str(one.parent) for one in written} == {".", "a/b"}
    assert sum(one.suffix == ".png" for one in written) == 9
    for table in Path("a/b").glob("*.csv"):
        cells = {cell for row in csv.reader(table.read_text("utf-8-sig").splitlines()) for cell in row}
        assert "'" + HOSTILE[0] in cells
        assert not any(cell.startswith(("=", "@")) for cell in cells)


@pytest.mark.parametrize(
    ("argv", "message"),
    [
        ([], "required: command"),
        (["fit"], "either FILE or --example"),
        (["fit", "absent.csv"], "absent.csv: No such file"),
        (["fit", "data.csv", "--draws", "many"], "invalid int value"),
        (["fit", "data.csv", "--lags", "0"], "--lags must be a whole number"),
        (["fit", "data.csv", "--columns", "GDP"], "'GDP', which is not one of"),
        (["fit", "data.csv", "--out", "data.csv"], "data.csv: File exists"),
        (["fit", "data.csv", "--fred"], "no row of transformation codes"),
        (["fit", "gap.csv"], '--missing "impute"'),
        (["fit", "days.csv"], "--dayfirst"),
        (["forecast", "data.csv"], "not a saved fit"),
        (["evaluate", "data.csv", "--start", "2050Q1"], "is not a date in the range"),
    ],
)
def test_a_users_error_is_one_line(run, argv, message):
    Path("days.csv").write_text("date,a\n01/02/2000,1\n01/03/2000,2\n01/04/2000,4")
    example_data().mask(example_data() > 15).to_csv("gap.csv")
    code, out, errors = run(*argv)
    assert (code != 0, out, errors.count("\n")) == (True, "", 1)
    assert errors.startswith("tvpvar-hybrid: error:")
    assert message in errors


def test_the_installed_command():
    command = Path(sysconfig.get_path("scripts"), "tvpvar-hybrid")
    done = subprocess.run([command, "fit", "--example", *QUICK], capture_output=True, text=True, check=True)
    assert "which equations drift" in done.stdout


@pytest.mark.filterwarnings("always::tvpvar_hybrid.DriftWarning")
def test_the_kind_follows_the_fit_unless_its_flag_is_given(run):
    assert run("fit", "--example", "--gamma", "1", "1", "--out", "out", *QUICK, "--burn", "50")[0] == 0
    assert set(pd.read_csv("out/volatility.csv")["kind"]) == {"surprise"}
    code, out, errors = run("irf", "out", "--out", "out")
    assert (code, "recursive surprises" in out, errors) == (0, True, "")
    expected = load_results("out/fit.tvpvar").irf(identification="recursive", kind="surprise").to_frame()
    np.testing.assert_allclose(pd.read_csv("out/irf.csv")["median"], expected["median"], atol=1e-12)
    assert "recursive shocks" in run("irf", "out", "--kind", "shock")[1]
    assert "--kind shock" in run("irf", "out", "--identification", "long-run")[2]


RESTRICTIONS = """
horizons = [0, 1]

[signs.policy]
rate = "+"
infl = {sign = "-", horizons = 0}
gdp = {sign = 0, horizons = 0}

[[bounds]]
shock = "policy"
variable = "rate"
upper = 2.0

[[narrative]]
shock = "policy"
start = "1980Q4"
sign = "+"
"""


@pytest.mark.parametrize(("flags", "expected"), [([], Prior.adaptive()), (["--paper-prior"], Prior())])
def test_data_choose_prior_unless_flag_is_given(run, flags, expected):
    example_data().iloc[:40, :1].set_axis(pd.period_range("2014Q1", periods=40, freq="Q")).to_csv(
        "recent.csv"
    )
    code, out, _ = run("fit", "recent.csv", *flags, "--out", "out", *QUICK)
    assert (code, load_results("out/fit.tvpvar").prior) == (0, expected)
    assert ("It was chosen" in " ".join(out.split())) == Path("out/shock_weights.csv").exists() == (not flags)


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.IdentificationWarning")
def test_restrictions_from_a_file_give_the_librarys_numbers(run):
    assert run("fit", "data.csv", "--adaptive", "--out", "out", *QUICK)[0] == 0
    res = load_results("out/fit.tvpvar")
    assert res.model.prior == Prior.adaptive() and Path("out/drift_size.csv").exists()
    signs = SignRestrictions(
        {"policy": {"rate": "+", "infl": ("-", 0), "gdp": (0, 0)}},
        [0, 1],
        bounds=[Bound("policy", "rate", upper=2)],
        narrative=[Narrative("policy", "1980Q4", sign="+")],
    )
    files = {
        RESTRICTIONS: signs,
        '[max_share]\nvariable = "gdp"\nhorizon = 8': MaxShare("gdp", 8),
        '[instrument]\nfile = "data.csv"\ncolumn = "rate"\nvariable = "rate"': ExternalInstrument(
            example_data()["rate"], "rate"
        ),
    }
    for text, identification in files.items():
        Path("scheme.toml").write_text(text)
        code, out, _ = run("irf", "out", "--restrictions", "scheme.toml", "--periods", "1", "--out", "out")
        expected = res.irf(1, identification=identification)
        assert code == 0 and next(iter(expected.diagnostics)).replace("_", " ") in out
        np.testing.assert_allclose(
            pd.read_csv("out/irf.csv")["median"], expected.to_frame()["median"], atol=1e-12
        )

    for text, message in {
        "[signs": "not valid TOML",
        "": "It needs [signs.NAME]",
        RESTRICTIONS.replace("upper", "most"): "the key 'most'",
        RESTRICTIONS.replace('start = "1980Q4"', ""): "needs 'start'",
        RESTRICTIONS.replace("[0, 1]", "[0, 1.5]"): "whole number",
        RESTRICTIONS + "horizons = 3": "the key 'horizons'",
    }.items():
        Path("scheme.toml").write_text(text)
        code, _, error = run("irf", "out", "--restrictions", "scheme.toml")
        assert code == 1 and message in error


@pytest.mark.long
def test_connectedness_and_compare_give_the_librarys_numbers(run):
    for folder, lags in {"one": "1", "two": "2"}.items():
        HybridTVPVAR(example_data()[-40:], gamma=(0, 0), hold_back=2).fit(
            int(lags), draws=20, burn=10, rng=0
        ).save(folder)
    flags = ["--bands", "short=2:8", "--groups", "nominal=infl,rate", "--kind", "surprise", "--out", "out"]
    code, out, _ = run("connectedness", "two", *flags)
    found = load_results("two").connectedness(
        bands={"short": (2, 8)}, groups={"nominal": ["infl", "rate"]}, kind="surprise"
    )
    assert (code, out) == (0, f"{found.summary()}\n\n{found.band('short').summary()}\n\n")
    assert Path("out/connectedness_band1.tex").read_text() == f"{found.band('short').summary().as_latex()}\n"
    assert Path("out/network.png").exists()
    assert run("connectedness", "two", "--bands", "short")[0] == 2

    assert run("compare", "one", "two", "--out", "out")[0] == 0
    values = pd.read_csv("out/comparison.csv", index_col="model")["value"]
    assert values["two"] == pytest.approx(load_results("two").log_marginal_likelihood()["value"])


def test_files_of_two_frequencies_give_the_librarys_nowcast_and_take_a_release(run):
    months = true_months()
    quarters = months["gdp"].groupby(months.index.asfreq("Q")).mean()
    for name, rows in (("old", -2), ("new", None)):
        months[["ip", "jobs"]].iloc[:rows].to_csv(f"{name}-m.csv", index_label="date")
        quarters.iloc[:rows].to_csv(f"{name}-q.csv", index_label="date")
    code, _, err = run("fit", "old-m.csv", "old-q.csv", *QUICK)
    assert (code, "as in --low-frequency gdp=growth." in err) == (1, True)

    assert run("fit", "old-m.csv", "old-q.csv", "--low-frequency", "gdp=mean", "--out", "out", *QUICK)[0] == 0
    model = HybridTVPVAR(
        [months[["ip", "jobs"]].iloc[:-2], quarters.iloc[:-2]], low_frequency={"gdp": "mean"}
    )
    expected = model.fit(draws=20, burn=10, chains=1, rng=0).nowcast().mean["gdp"]
    assert run("nowcast", "out", "--out", "out")[0] == 0
    np.testing.assert_allclose(pd.read_csv("out/nowcast.csv")["mean"], expected, rtol=1e-5)

    assert run("nowcast", "out", "--update", "new-m.csv", "new-q.csv", "--out", "later")[0] == 0
    np.testing.assert_allclose(pd.read_csv("later/revision.csv")["after"][:2], quarters.iloc[-2:], rtol=1e-5)
    assert str(load_results("later/fit.tvpvar").dates[-1]) == "2009-12"

    flags = ["--low-frequency", "gdp=mean", "--start", "2009-11", "--horizons", "0", "1", "--n-jobs", "1"]
    code, out, _ = run("evaluate", "new-m.csv", "new-q.csv", *flags, "--publication-lags", "gdp=1", *QUICK)
    assert (code, "RMSFE h=0" in out) == (0, True)
