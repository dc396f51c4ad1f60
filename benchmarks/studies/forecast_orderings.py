"""How forecasts of the 6 US series vary with their order, as in appendix D of Chan (2023)."""

import numpy as np
import pandas as pd

from benchmarks.common import AUTHORS_PRIOR, print_table, us_data
from benchmarks.studies.command import Study, main
from tvpvar_hybrid import HybridTVPVAR

MODELS = {"hybrid": None, "HYB-(1,1)": (1, 1)}


def study(run: Study) -> None:
    data = us_data(6)
    rng = np.random.default_rng(0)
    count, start, draws, burn = (2, "2018Q2", 20, 0) if run.quick else (8, "1985Q1", 400, 100)
    orders = [rng.permutation(data.columns) for _ in range(count)]
    rows = {}
    for label, gamma in MODELS.items():
        options = {"gamma": gamma, "prior": AUTHORS_PRIOR, "hold_back": 4}
        res = HybridTVPVAR(data, **options).fit(draws=10, burn=0, rng=0)
        others = {f"order {k}": HybridTVPVAR(data[order], **options) for k, order in enumerate(orders)}
        sizes = {"horizons": 1, "draws": draws, "burn": burn, "n_jobs": run.n_jobs}
        folder = run.folder / f"forecast-orderings-{label}"
        evaluation = res.evaluate_forecasts(start, benchmarks=others, folder=folder, **sizes)
        again = res.evaluate_forecasts(start, benchmarks=None, folder=f"{folder}-again", rng=1, **sizes)
        for measure in ("rmsfe", "alpl"):
            ours = getattr(evaluation, measure)[1]
            theirs = pd.DataFrame({name: getattr(evaluation[name], measure)[1] for name in others}).T
            unit = 100 / ours if measure == "rmsfe" else 100
            changes = (theirs - ours) * unit
            rows[measure.upper(), label, "least"] = changes.min()
            rows[measure.upper(), label, "most"] = changes.max()
            rows[measure.upper(), label, "another seed"] = (getattr(again, measure)[1] - ours) * unit
    title = (
        f"Change from the paper's order over {count} others, one quarter ahead: RMSFE in %, ALPL times 100"
    )
    print_table(title, pd.DataFrame(rows).T.sort_index(level=0, sort_remaining=False, ascending=False), 1)


if __name__ == "__main__":
    main(study, __doc__)
