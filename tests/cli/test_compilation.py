import subprocess
import sys

import pytest

# In a process of its own, since other tests have loaded kernels into this one.
SCRIPT = """
import gc
import sys
from importlib.util import find_spec
from pathlib import Path
import numpy as np
from tvpvar_hybrid import *
from tvpvar_hybrid.cli.main import main

def loaded():
    kernels = [one for one in gc.get_objects() if type(one).__name__ == "CPUDispatcher"]
    return {(one.py_func.__name__, str(types)) for one in kernels for types in one.signatures}

assert main(["compile"]) == 0
before = loaded()
data = example_data()
ragged = data.mask(data > 14)
for model in [
    HybridTVPVAR(data, split_lags=True, exogenous_block="gdp"),
    HybridTVPVAR(ragged, missing="impute", errors="t"),
    HybridTVPVAR(ragged, missing="impute", prior=Prior.adaptive()),
    BayesianVAR(ragged, missing="impute"),
    PrimiceriTVPVAR(data),
    HybridTVPVAR(data[["gdp"]]),
    BayesianVAR(data),
    HybridTVPVAR(data, prior=Prior.adaptive(), correlated_volatility=True),
]:
    res = model.fit(draws=10, burn=50, chains=2, rng=0)
    if res.neqs > 1:
        res.connectedness(at="1990Q1")
        res.connectedness(draws=1, bands={"short": (2, 8)})
    res.fevd(4, identification=SignRestrictions({"up": {"gdp": "+"}}))
    res.get_forecast(2, conditions={"gdp": 1})
    res.stability()
    res.summary()
    res.local_mean()
    res.historical_decomposition()
    res.coefficient_paths()
    res.simulate_var(5)
    res.ma_rep(2)
    res.forecast(np.ones((4, res.neqs)), 1)
    for options in [{}, {"draws": 1}, {"at": "all", "draws": 2}, {"identification": LongRun()}]:
        res.irf(np.int32(2), **options).to_frame()
    res.irf(2, identification=MaxShare("gdp", 4)).to_frame()
    res.save(path := Path(sys.argv[1], "fit.tvpvar"))
    load_results(path).sample_more(2).forecast(1)
    res.evaluate_forecasts("2009Q2", 1, "RW", draws=10, burn=10, n_jobs=1)
mixed = HybridTVPVAR(data.assign(gdp=data["gdp"].where(data.index.quarter == 4)), low_frequency={"gdp": "mean"})
mixed.fit(draws=10, burn=50, rng=0).nowcast()
res = HybridTVPVAR(data.iloc[:60, :2]).fit(draws=10, burn=50, rng=0)
res.irf(kind="surprise").to_frame()
res.bayes_factors(sweeps=100)
if find_spec("sksparse"):
    HybridTVPVAR(data.iloc[:40]).fit(draws=4, burn=0, chains=1, n_jobs=1, solver="cholmod")
assert len(before) > 10
assert loaded() == before, loaded() - before
"""


@pytest.mark.long
def test_after_the_command_nothing_is_left_to_compile(tmp_path):
    done = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", SCRIPT, tmp_path], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
