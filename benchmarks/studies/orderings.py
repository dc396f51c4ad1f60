"""How the fit of the 6 US series varies with their order, as in section 5.2 of Chan (2023)."""

import numpy as np
import pandas as pd

from benchmarks.common import print_table, us_data, us_model
from benchmarks.studies.command import Study, main
from tvpvar_hybrid import PrimiceriTVPVAR


def study(run: Study) -> None:
    sizes = {
        "hybrid": {"orderings": "all", "repeats": 20, "draws": 1000, "burn": 300},
        "Primiceri": {"orderings": 40, "repeats": 8, "draws": 1000, "burn": 1000},
    }
    results = {}
    tables = {}
    for name, model in {"hybrid": us_model(6), "Primiceri": PrimiceriTVPVAR(us_data(6))}.items():
        size = {"orderings": 2, "repeats": 1, "draws": 10, "burn": 0} if run.quick else sizes[name]
        res = model.fit(draws=10, burn=0, thin=1, chains=1, rng=0)
        results[name] = one = res.ordering_sensitivity(
            **size, folder=run.folder / f"orderings-{name}", n_jobs=run.n_jobs
        )
        print(one.summary())
        spread = 100 * one.spread()
        counts = {"sd": len(one.mean_mse), "noise": size["repeats"] + 1}
        for column, count in counts.items():  # the standard error is that of a normal sample's sd
            tables[name, column] = spread[column].map(
                lambda sd, count=count: f"{sd:.1f} ({sd / np.sqrt(2 * (count - 1)):.1f})"
            )
    print_table("Standard deviation of the MSE, % of its mean (standard error)", pd.DataFrame(tables))
    results.pop("hybrid").plot(results).savefig(run.folder / "orderings.png", dpi=110)


if __name__ == "__main__":
    main(study, __doc__)
