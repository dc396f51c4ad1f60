import importlib

import pytest

from benchmarks.studies.command import main
from tests.support import needs_cholmod, needs_shared

STUDIES = {
    "recovery": "Correct indicators",
    "orderings": "Standard deviation of the MSE",
    "forecast_orderings": "Change from the paper's order",
    "inefficiency": "Inefficiency factors",
    "forecast_variants": "Correlated over independent",
    "units": "RMSFE one quarter ahead",
    "drift_sizes": "Correct indicators",
    "adaptive_forecasts": "gains of the adaptive prior",
    "lower_bound": "Gains from the lower bound",
    "author_forecasts": "gains of the hybrid model",
    "run_times": "Minutes for 1,000 draws",
}


@pytest.mark.long
@needs_shared
@pytest.mark.parametrize(
    "name", [pytest.param(one, marks=[needs_cholmod] * (one == "run_times")) for one in STUDIES]
)
def test_each_study_runs_in_quick_mode_and_resumes(name, tmp_path, capsys):
    study = importlib.import_module(f"benchmarks.studies.{name}").study
    outputs = []
    for _ in range(2):
        main(study, name, ["--quick", "--n-jobs", "1", "--folder", str(tmp_path)])
        outputs.append(
            (capsys.readouterr().out, {one: one.stat().st_mtime_ns for one in tmp_path.rglob("*.npy")})
        )
    assert STUDIES[name] in outputs[0][0]
    assert "failed" not in outputs[0][0]
    assert outputs[0] == outputs[1]
