import re
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.support import quick_fit
from tvpvar_hybrid import BayesianVAR, ConvergenceWarning, HybridTVPVAR, example_data, load_results
from tvpvar_hybrid.cli.main import main
from tvpvar_hybrid.exceptions import ArgumentError, InterruptWarning
from tvpvar_hybrid.mcmc import sampling
from tvpvar_hybrid.mcmc.convergence import convergence_notice
from tvpvar_hybrid.mcmc.diagnostics import diagnostics

DATA = example_data().iloc[-80:, :2]
SHORT = {"draws": 200, "burn": 100, "rng": 0}
strict = pytest.mark.filterwarnings("error::tvpvar_hybrid.ConvergenceWarning")


@strict
@pytest.mark.parametrize("model", [HybridTVPVAR(DATA), BayesianVAR(DATA)])
@pytest.mark.long
def test_min_ess_is_reached_with_the_draws_of_one_longer_run(model, capsys):
    res = model.fit(1, min_ess=700, progress=True, **SHORT)
    table = res.diagnostics()
    assert table["ess"].min() >= 700 and table["r_hat"].max() <= 1.01
    assert "of 700, R-hat" in capsys.readouterr().err
    longer = model.fit(1, **SHORT | {"draws": res._posterior.draws})
    assert res._posterior.draws > 200
    assert_array_equal(res._posterior.values, longer._posterior.values)


def test_min_ess_stops_at_its_cap_and_says_so():
    with pytest.warns(ConvergenceWarning, match="min_ess=5000 was not reached: the chains stop at 20 times"):
        res = quick_fit(HybridTVPVAR(DATA), min_ess=5000)
    assert res._posterior.draws == 20 * 20
    with pytest.raises(ArgumentError, match="min_ess"):
        quick_fit(HybridTVPVAR(DATA), min_ess=0)


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.InterruptWarning")
@pytest.mark.long
def test_min_ess_resumes_from_a_checkpoint_to_the_same_draws(tmp_path, monkeypatch):
    options = SHORT | {"min_ess": 1500, "checkpoint": tmp_path / "fit"}
    rounds = []

    def stop_before_the_second_round(posterior):
        if rounds:
            raise KeyboardInterrupt
        rounds.append(posterior.draws)
        return diagnostics(posterior)

    with monkeypatch.context() as patch, pytest.warns(InterruptWarning, match="interrupted"):
        patch.setattr(sampling, "diagnostics", stop_before_the_second_round)
        stopped = HybridTVPVAR(DATA).fit(1, **options)
    resumed = HybridTVPVAR(DATA).fit(1, **options)
    whole = HybridTVPVAR(DATA).fit(1, **options | {"checkpoint": None})
    assert 200 < stopped._posterior.draws < resumed._posterior.draws
    assert_array_equal(resumed._posterior.values, whole._posterior.values)
    assert_array_equal(load_results(tmp_path / "fit")._posterior.values, whole._posterior.values)


def test_the_warning_names_the_worst_quantity_and_its_advice_works():
    with pytest.warns(ConvergenceWarning, match="effective draws of 160.*min_ess=400") as caught:
        res = HybridTVPVAR(DATA).fit(1, **SHORT | {"draws": 40})
    message = str(caught[0].message)
    assert re.search("volatility of (gdp|infl)|shrinkage|block of", message)
    with warnings.catch_warnings(action="error"):
        res.sample_more(int(re.search(r"sample_more\((\d+)\)", message)[1]))


@pytest.mark.parametrize("r_hat", [1.0, 1.2])
def test_single_chain_message_does_not_mention_several_chains(r_hat):
    res = quick_fit(BayesianVAR(DATA), chains=1)
    message = convergence_notice(res._posterior, res.diagnostics().assign(r_hat=r_hat))
    assert re.match("The (parts of the )?chain (differ|says)", message)


def test_few_effective_draws_alone_are_enough_for_a_warning(res):
    table = res.diagnostics().assign(r_hat=1.0, ess=101.0)
    assert convergence_notice(res._posterior, table) == ""
    table.loc[("kappa", "other"), "ess"] = 99
    assert "too little of kappa2, the shrinkage of the other lags" in convergence_notice(
        res._posterior, table
    )


@pytest.mark.long
def test_the_command_line_takes_min_ess_and_advises_it(tmp_path, capsys):
    short = ["fit", "--example", "--first", "1990", "--burn", "100", "--seed", "0", "--draws"]
    with warnings.catch_warnings(action="always"):
        assert main([*short, "20"]) == 0
    assert "Fit with --min-ess 400.\n" in capsys.readouterr().err
    assert main([*short, "100", "--min-ess", "200", "--out", str(tmp_path)]) == 0
    assert load_results(tmp_path / "fit.tvpvar").diagnostics()["ess"].min() >= 200


@pytest.mark.long
def test_a_backtest_reports_the_refits_that_mixed_poorly():
    model = HybridTVPVAR(DATA)
    options = {"benchmarks": "RW", "maxlags": 1, "chains": 2, "rng": 0, "n_jobs": 1}
    short, long = (model.evaluate_forecasts("2009Q1", 1, draws=draws, **options) for draws in (20, 2000))
    assert (short.poorly_mixed["hybrid"], long.poorly_mixed["hybrid"]) == (1, 0)
    assert np.isnan(short.poorly_mixed["RW"])
    assert "100% for hybrid" in " ".join(str(short.summary()).split())
