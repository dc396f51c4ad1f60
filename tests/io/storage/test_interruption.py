import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from tests.support import quick_fit
from tvpvar_hybrid import HybridTVPVAR, InterruptWarning, example_data, load_results
from tvpvar_hybrid.exceptions import ArgumentError, FileFormatError
from tvpvar_hybrid.mcmc import runner

ENDLESS = """
import signal, sys
from tvpvar_hybrid import HybridTVPVAR, example_data
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
res = HybridTVPVAR(example_data()).fit(draws=20_000, burn=50, thin=5, chains=3, rng=0, checkpoint=sys.argv[1])
res.save(sys.argv[2])
"""


def stopped(tmp_path, how):
    """Run a long fit in another process, and send it this signal once its checkpoint has draws."""
    child = subprocess.Popen(
        [sys.executable, "-c", ENDLESS, tmp_path / "checkpoint", tmp_path / "saved"],
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        while child.poll() is None:
            try:
                load_results(tmp_path / "checkpoint")
                break
            except FileNotFoundError, FileFormatError:
                time.sleep(0.1)
        child.send_signal(how)
        return child.communicate(timeout=120)[1], child.returncode
    finally:
        child.kill()


def fit(draws, **options):
    return HybridTVPVAR(example_data()).fit(draws=draws, burn=50, thin=5, chains=3, **options)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.InterruptWarning")
def test_a_killed_fit_resumes_with_the_same_draws(tmp_path):
    assert stopped(tmp_path, signal.SIGKILL)[1] == -signal.SIGKILL
    (tmp_path / f".checkpoint.{'a' * 32}.part").write_text("half")
    draws = load_results(tmp_path / "checkpoint")._posterior.draws + 40
    resumed = fit(draws, checkpoint=tmp_path / "checkpoint")  # the seed can only come from the file
    np.testing.assert_array_equal(resumed._posterior.values, fit(draws, rng=0)._posterior.values)
    assert [one.name for one in tmp_path.iterdir()] == ["checkpoint"]


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.InterruptWarning")
@pytest.mark.long
def test_ctrl_c_keeps_the_draws_so_far(tmp_path):
    errors, code = stopped(tmp_path, signal.SIGINT)
    assert (code, "Sampling was interrupted" in errors) == (0, True)
    with pytest.warns(InterruptWarning, match="of 20,000 draws"):
        res = load_results(tmp_path / "saved")
    assert "interrupted" in str(res.summary())
    longer = fit(res._posterior.draws + 10, rng=0)
    np.testing.assert_array_equal(res.sample_more(10)._posterior.values, longer._posterior.values)


def test_ctrl_c_during_burn_in_raises_and_can_be_resumed(tmp_path, monkeypatch):
    model = HybridTVPVAR(example_data())
    record = runner.Progress.record
    path = tmp_path / "checkpoint"

    def interrupted(progress, number, chain, kept):
        record(progress, number, chain, kept)
        if chain.sweeps == 5:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(runner, "STAGE_SECONDS", 0)
        patch.setattr(runner.Progress, "record", interrupted)
        quick_fit(model, checkpoint=path)
    with pytest.raises(FileFormatError, match="no draws yet"):
        load_results(path)
    assert str(quick_fit(model, checkpoint=path).summary()) == str(quick_fit(model).summary())


def test_a_checkpoint_of_something_else_is_refused_and_left_alone(tmp_path):
    data = example_data()
    path = tmp_path / "checkpoint"
    quick_fit(HybridTVPVAR(data), checkpoint=path)
    before = path.read_bytes()
    for model, options, what in [
        (HybridTVPVAR(data + 1), {}, "data"),
        (HybridTVPVAR(data, errors="t"), {}, "errors"),
        (HybridTVPVAR(data), {"maxlags": 1}, "lags"),
        (HybridTVPVAR(data), {"rng": 1, "burn": 3}, "burn and rng"),
    ]:
        with pytest.raises(ArgumentError, match=f"different {what}\\."):
            quick_fit(model, checkpoint=path, **options)
    assert path.read_bytes() == before
    path.write_text("my notes")
    with pytest.raises(FileFormatError, match="not a saved fit"):
        quick_fit(HybridTVPVAR(data), checkpoint=path)
    with pytest.raises(ArgumentError, match="cannot be written"):
        quick_fit(HybridTVPVAR(data), checkpoint=tmp_path / "absent" / "file")
    assert path.read_text() == "my notes"
