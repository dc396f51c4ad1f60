"""`fit()` without `draws`: its stopping rule, its thinning, and resuming it."""

import warnings
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import pytest
from numpy.testing import assert_array_equal

from tests.support import quick_fit
from tvpvar_hybrid import BayesianVAR, HybridTVPVAR, PrimiceriTVPVAR, example_data, load_results
from tvpvar_hybrid.cli.main import main
from tvpvar_hybrid.exceptions import ArgumentError, ConvergenceWarning, InterruptWarning
from tvpvar_hybrid.mcmc import convergence, rounds, run, runner, sampling
from tvpvar_hybrid.mcmc import posterior as posterior_module
from tvpvar_hybrid.mcmc.convergence import has_converged
from tvpvar_hybrid.mcmc.diagnostics import diagnostics

DATA = example_data().iloc[-80:, :2]
OPTIONS = {"maxlags": 1, "burn": 50, "chains": 2, "rng": 0}
# Under `small_capacity`, this doubles `thin` before the first round and again later.
THINNED = OPTIONS | {"min_ess": 900}
pytestmark = pytest.mark.filterwarnings("error::tvpvar_hybrid.ConvergenceWarning")


@pytest.fixture
def small_capacity(monkeypatch):
    monkeypatch.setattr(rounds, "MAX_STORED_BYTES", 1)
    monkeypatch.setattr(rounds, "STORED_DRAWS_PER_ESS", 1)


def get_values(res):
    return res._posterior.run.values


def count_sweeps(res):
    return res._posterior.draws * res._posterior.settings.thin


@pytest.mark.parametrize(
    "model_class", [BayesianVAR, HybridTVPVAR, pytest.param(PrimiceriTVPVAR, marks=pytest.mark.long)]
)
def test_default_fit_converges_with_the_draws_of_one_fixed_run(model_class, capsys):
    res = model_class(DATA).fit(1, rng=0, progress=True)
    table = res.diagnostics()
    assert table["ess"].min() >= 400 and table["r_hat"].max() <= 1.01
    assert count_sweeps(res) >= 1000
    output = capsys.readouterr().err
    assert "of 400, R-hat 1.0" in output
    assert output.replace(" ", "").count("]\n") == 1  # one progress bar
    fixed = model_class(DATA).fit(1, rng=0, draws=res._posterior.draws, thin=res._posterior.settings.thin)
    assert_array_equal(get_values(res), get_values(fixed))


def test_fit_stops_at_first_converged_round_and_rounds_grow_modestly(monkeypatch):
    history = []

    def record_diagnostics(posterior):
        table = diagnostics(posterior)
        history.append((posterior.draws * posterior.settings.thin, has_converged(table, 3000)))
        return table

    monkeypatch.setattr(sampling, "diagnostics", record_diagnostics)
    BayesianVAR(DATA).fit(**OPTIONS, min_ess=3000)
    sweeps, converged = zip(*history, strict=True)
    assert sweeps[0] == 1000 and len(sweeps) > 2
    assert converged == (False,) * (len(sweeps) - 1) + (True,)
    assert all(1.15 <= later / earlier <= 1.501 for earlier, later in pairwise(sweeps))


def test_met_stopping_rule_overrides_thresholds_of_fixed_draws(monkeypatch):
    monkeypatch.setattr(convergence, "FEWEST_EFFECTIVE_DRAWS", 10**6)
    assert "effective draws of" not in str(BayesianVAR(DATA).fit(**OPTIONS, min_ess=10).summary())


def test_thinned_fit_equals_fixed_run_and_continues(small_capacity, tmp_path):
    res = BayesianVAR(DATA).fit(**THINNED)
    draws, thin = res._posterior.draws, res._posterior.settings.thin
    assert thin >= 4 and draws <= 600
    assert f"50, {thin}" in str(res.summary())
    res.save(tmp_path / "fit")
    longer = load_results(tmp_path / "fit").sample_more(7)
    assert_array_equal(
        get_values(longer), get_values(BayesianVAR(DATA).fit(**OPTIONS, draws=draws + 7, thin=thin))
    )
    assert_array_equal(get_values(longer)[:, :draws], get_values(res))


def test_explicit_thin_is_not_doubled(small_capacity):
    res = BayesianVAR(DATA).fit(**THINNED, thin=1)
    assert res._posterior.settings.thin == 1 and res._posterior.draws > 600


@pytest.mark.parametrize(("state_size", "max_bytes"), [(700, 6e7), (8500, 4e8), (160_000, 3.1e9)])
def test_capacity_bounds_memory_and_leaves_room_for_min_ess(state_size, max_bytes):
    """The sizes are those of 3, 20 and 100 series."""
    posterior = SimpleNamespace(state_size=state_size, settings=SimpleNamespace(chains=4))
    draw_count = 4 * rounds.compute_capacity(posterior, run.StoppingRule(400, 1, True))
    assert 8 * state_size * draw_count <= max_bytes
    assert draw_count / 2 >= 3 * 400


@pytest.mark.parametrize("common_count", [4, 5])
def test_thinning_keeps_draws_that_are_ahead(common_count):
    with pytest.warns(ConvergenceWarning):
        full = quick_fit(BayesianVAR(DATA), draws=9, burn=0)
    values = get_values(full)
    ragged = full._posterior.run._replace(
        values=values[:, :common_count], ahead=list(values[:, common_count:])
    )
    thinned = ragged.thin_draws(2).resumed(runner.Schedule(0, 4, 2))
    assert_array_equal(thinned.values, values[:, 1::2])


@pytest.mark.parametrize("interrupt_sweep", [400, 1050, 1400])
def test_interrupted_fit_resumes_to_same_draws(interrupt_sweep, small_capacity, tmp_path, monkeypatch):
    """In the first round, at its end, and after `thin` has doubled again."""
    path = tmp_path / "checkpoint"
    record = runner.Progress.record

    def record_then_interrupt(progress, index, chain, kept):
        record(progress, index, chain, kept)
        if min(one.sweeps for one in progress.chains) >= interrupt_sweep:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.warns(InterruptWarning, match=r"sample_more\(\) finishes"):
        patch.setattr(runner, "STAGE_SECONDS", 0.002)
        patch.setattr(runner.Progress, "record", record_then_interrupt)
        with warnings.catch_warnings(action="error", category=ConvergenceWarning):
            interrupted = BayesianVAR(DATA).fit(**THINNED, checkpoint=path, n_jobs=2)
    expected = BayesianVAR(DATA).fit(**THINNED, n_jobs=1)
    with pytest.warns(InterruptWarning):
        load_results(path)
    for _ in range(2):  # the second call finds a finished checkpoint
        resumed = BayesianVAR(DATA).fit(**THINNED | {"rng": None}, checkpoint=path, n_jobs=3)
        assert_array_equal(get_values(resumed), get_values(expected))
    assert_array_equal(get_values(interrupted.sample_more()), get_values(expected))
    with pytest.raises(ArgumentError, match="different thin"):
        BayesianVAR(DATA).fit(**THINNED, thin=3, checkpoint=path)


def test_cap_warns_and_summary_of_loaded_fit_says_so(monkeypatch, tmp_path):
    monkeypatch.setattr(run, "MAX_SWEEPS", 1700)
    with pytest.warns(ConvergenceWarning, match="min_ess=9000 was not reached.*cap of 1,700 sweeps"):
        res = BayesianVAR(DATA).fit(**OPTIONS, min_ess=9000, checkpoint=tmp_path / "fit")
    assert count_sweeps(res) == 1700
    assert "cap of 1,700" in " ".join(str(load_results(tmp_path / "fit").summary()).split())


def test_fit_keeps_its_draws_when_next_round_exceeds_memory(monkeypatch):
    require_room = posterior_module.Posterior.require_room

    def refuse_long_chains(posterior, *arguments):
        draws = 10**12 if posterior.settings.draws > 1000 else 1
        require_room(replace(posterior, settings=replace(posterior.settings, draws=draws)), *arguments)

    monkeypatch.setattr(posterior_module.Posterior, "require_room", refuse_long_chains)
    with pytest.warns(ConvergenceWarning, match="would not fit in the memory"):
        assert count_sweeps(BayesianVAR(DATA).fit(**OPTIONS, min_ess=9000)) == 1000


def test_append_and_update_follow_stopping_rule_unless_draws_is_given(small_capacity):
    res = HybridTVPVAR(DATA.iloc[:-1], gamma=(0, 0)).fit(**OPTIONS, min_ess=450)
    for refit in (res.append, res.update):
        longer = refit(DATA.iloc[-1:])
        assert longer._posterior.settings.stopping_rule == res._posterior.settings.stopping_rule
        assert has_converged(longer.diagnostics(), 450)
        with pytest.warns(ConvergenceWarning):
            assert refit(DATA.iloc[-1:], draws=12)._posterior.draws == 12


def test_analyses_of_converged_fit_keep_their_own_draws():
    res = BayesianVAR(DATA).fit(**OPTIONS)
    assert res._refit_settings(20, 10, 1).stopping_rule is None
    assert "interrupted" not in str(res.keep_stable().summary())


def test_command_line_runs_until_converged(tmp_path):
    assert (
        main(
            [
                "fit",
                "--example",
                "--first",
                "1995",
                "--lags",
                "1",
                "--seed",
                "0",
                "--checkpoint",
                str(tmp_path / "fit"),
            ]
        )
        == 0
    )
    res = load_results(tmp_path / "fit")
    assert res._posterior.run.stop_reason is run.StopReason.CONVERGED
    assert has_converged(res.diagnostics(), 400)
