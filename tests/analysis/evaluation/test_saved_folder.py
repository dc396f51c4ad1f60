"""A folder written in any format must resume in every later release. Never regenerate it."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from statsmodels.tsa.api import VAR

from tests.support import quick_fit
from tvpvar_hybrid import HybridTVPVAR, Prior
from tvpvar_hybrid.analysis.evaluation import backtest, ordering
from tvpvar_hybrid.exceptions import ArgumentError

SAVED = Path(__file__).parent / "folder_format_1"
SAVED_2 = Path(__file__).parent / "folder_format_2"
SAVED_3 = Path(__file__).parent / "folder_format_3"
SAVED_4 = Path(__file__).parent / "folder_format_4"
SAVED_ORDERINGS = Path(__file__).parent / "orderings_format_1"
DATA = np.column_stack([np.arange(30) ** 3 % 17, np.arange(30) ** 5 % 29]) / 4  # exact on every machine


def evaluate(folder):
    res = quick_fit(HybridTVPVAR(DATA, prior=Prior(kappa3=0.2, own_lag_mean={"y1": 0.5})))
    return res.evaluate_forecasts(
        28, 1, {"RW": "RW", "OLS": VAR(DATA)}, draws=50, burn=10, folder=folder, n_jobs=1
    )


def test_format_1_resumes_without_refitting(tmp_path, monkeypatch):
    monkeypatch.setattr(backtest, "_score", lambda *args: pytest.fail("it refitted"))
    found = evaluate(shutil.copytree(SAVED, tmp_path / "copy")).to_frame()
    columns = ["actual", "forecast", "sd", "median", "log_score", "pit", "crps", "explosive_share"]
    assert_array_equal(
        found[columns], np.vstack([np.load(SAVED / f"model{m}-row28.npy")[0] for m in range(3)])
    )


def test_format_2_resumes_with_its_diagnostics(tmp_path, monkeypatch):
    monkeypatch.setattr(backtest, "_score", lambda *args: pytest.fail("it refitted"))
    found = evaluate(shutil.copytree(SAVED_2, tmp_path / "copy")).to_frame()
    columns = [
        "actual",
        "forecast",
        "sd",
        "median",
        "log_score",
        "pit",
        "crps",
        "explosive_share",
        "log_score_mcse",
        "dominated",
        "ess",
        "r_hat",
    ]
    assert_array_equal(
        found[columns], np.vstack([np.load(SAVED_2 / f"model{m}-row28.npy")[0] for m in range(3)])
    )


def evaluate_by_quarters(folder, lag=2):
    table = pd.DataFrame(
        np.tile(DATA, (2, 1)), pd.period_range("2000-01", periods=60, freq="M"), ["ip", "gdp"]
    )
    table["gdp"] = table["gdp"].where(table.index.month % 3 == 0)
    model = HybridTVPVAR(table, low_frequency={"gdp": "mean"}, prior=Prior.adaptive())
    options = {"publication_lags": {"gdp": lag}, "draws": 50, "burn": 10, "folder": folder, "n_jobs": 1}
    return model.evaluate_forecasts("2004-11", (0, 1), None, **options)


def test_format_3_resumes_with_its_nowcasts(tmp_path, monkeypatch):
    monkeypatch.setattr(backtest, "_score", lambda *args: pytest.fail("it refitted"))
    folder = shutil.copytree(SAVED_3, tmp_path / "copy")
    found = evaluate_by_quarters(folder).to_frame()
    november, december = (np.load(SAVED_3 / f"model0-row{row}.npy") for row in (58, 59))
    assert_array_equal(found[backtest.SCORES[:12]], [*november[1], december[0, 1]])
    with pytest.raises(ArgumentError, match="different publication_lags"):
        evaluate_by_quarters(folder, lag=1)


def test_format_4_resumes_with_its_joint_scores(tmp_path, monkeypatch):
    monkeypatch.setattr(backtest, "_score", lambda *args: pytest.fail("it refitted"))
    found = evaluate(shutil.copytree(SAVED_4, tmp_path / "copy"))
    saved = [np.load(SAVED_4 / f"model{m}-row28.npy")[0] for m in range(3)]
    assert_array_equal(found.to_frame()[backtest.SCORES], np.vstack(saved))
    assert [found[name].joint_alpl[1] for name in found.models] == [scores[0, 12] for scores in saved]


def test_a_piece_that_format_1_lacks_is_added_beside_the_old_ones(tmp_path):
    folder = shutil.copytree(SAVED, tmp_path / "copy")
    whole = evaluate(folder).to_frame()
    assert json.loads((folder / "manifest.json").read_text())["format"] == 1
    (folder / "model2-row28.npy").unlink()
    mixed = evaluate(folder).to_frame()
    np.testing.assert_allclose(mixed["forecast"], whole["forecast"])
    assert mixed["joint_log_score"].notna().tolist() == [False] * 4 + [True] * 2
    assert "Joint log score" not in str(evaluate(folder).summary())
    assert json.loads((folder / "manifest.json").read_text())["format"] == backtest.FOLDER_FORMAT
    pd.testing.assert_frame_equal(evaluate(folder).to_frame(), mixed)


def reorder(folder):
    res = quick_fit(HybridTVPVAR(DATA, prior=Prior(kappa3=0.2), gamma=(None, 1)))
    return res.ordering_sensitivity(repeats=1, draws=50, burn=10, folder=folder, n_jobs=1)


def test_format_1_of_orderings_resumes_without_refitting(tmp_path, monkeypatch):
    monkeypatch.setattr(ordering, "_score", lambda *args: pytest.fail("it refitted"))
    found = reorder(shutil.copytree(SAVED_ORDERINGS, tmp_path / "copy")).to_frame()
    saved = np.vstack([np.load(one) for one in SAVED_ORDERINGS.glob("*.npy")])
    assert_array_equal(np.sort(found[["mean_mse", "variance_mse"]], axis=0), np.sort(saved, axis=0))
