"""How often the posterior mode finds the true indicators, as in section 4 of Chan (2023)."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import print_table
from benchmarks.studies.command import Study, main
from tvpvar_hybrid import HybridProcess, HybridTVPVAR, Prior

# The paper's table: how often each equation's modal indicator is 1, for beta and then for alpha.
PRINTED = {
    200: ([5, 2, 92, 94, 1, 1, 92, 91, 1, 6, 89, 92], [np.nan, 73, 40, 58, 8, 93, 34, 68, 3, 90, 29, 77]),
    400: ([6, 4, 98, 98, 2, 3, 97, 95, 3, 4, 94, 93], [np.nan, 88, 25, 64, 2, 96, 13, 80, 0, 94, 11, 88]),
    800: ([5, 5, 100, 100, 2, 4, 100, 100, 2, 10, 100, 99], [np.nan, 93, 12, 75, 0, 98, 3, 94, 1, 99, 2, 96]),
}
TRUTH = np.array([divmod(i % 4, 2) for i in range(12)], float)
# The paper's prior, then the same with every s^2 set to 1, as suits coefficients drawn without regard to scale.
# Last, the paper's prior on a design whose ranges are read as those of the reduced form.
PRIORS = {"paper's": Prior(), "equal scales": Prior(residual_variances=[1] * 12), "reduced form": Prior()}
DATA_SETS = {"paper's": {200: 300, 400: 100, 800: 100}, "equal scales": {200: 60}, "reduced form": {200: 60}}
DRAWS = 250
BURN = 150


def as_reduced_form(process: HybridProcess) -> HybridProcess:
    return replace(
        process, coefs=process.impact @ process.coefs, intercept=process.impact @ process.intercept
    )


def recover(variant: str, nobs: int, number: int, draws: int, burn: int) -> np.ndarray:
    """The modal indicators, and the share of periods redrawn for stability."""
    rng = np.random.default_rng([nobs, number])
    process = HybridProcess.monte_carlo_design(rng=rng)
    if variant == "reduced form":
        process = as_reduced_form(process)
    truth = process.simulate(nobs, rng=rng)
    with warnings.catch_warnings(action="ignore"):  # the design's units are not the prior's
        model = HybridTVPVAR(truth.endog, prior=PRIORS[variant])
        res = model.fit(draws=draws, burn=burn, chains=1, rng=rng, n_jobs=1, progress=False)
    return np.array([res.modal_pattern, np.full(TRUTH.shape, truth.redrawn)])


def correct_shares(modes: np.ndarray, printed: np.ndarray) -> dict[str, str]:
    cells = {}
    for name, block in {"all": slice(None), "beta": slice(0, 1), "alpha": slice(1, 2)}.items():
        ours = pd.Series(100 * np.nanmean(1 - np.abs(modes - TRUTH)[..., block], axis=(1, 2)))
        paper = 100 * np.nanmean(1 - np.abs(printed - TRUTH)[:, block])
        cells[name] = f"{paper:.1f} / {ours.mean():.1f} ({ours.sem():.1f})"
    return cells


def study(run: Study) -> None:
    counts, draws, burn = ({"paper's": {200: 2}}, 10, 0) if run.quick else (DATA_SETS, DRAWS, BURN)
    shares = {}
    frequencies = {"true": [f"({beta:.0f},{alpha:.0f})" for beta, alpha in TRUTH]}
    for place, (name, sizes) in enumerate(counts.items()):
        for nobs, count in sizes.items():
            tasks = {
                f"prior{place}-T{nobs}-{k}": partial(recover, name, nobs, k, draws, burn)
                for k in range(count)
            }
            found = np.array(list(run.run("recovery", {"draws": draws, "burn": burn}, tasks).values()))
            modes = found[:, 0]
            printed = np.transpose(PRINTED[nobs]) / 100
            redrawn = {"periods redrawn, %": f"{100 * found[:, 1].mean():.0f}"}
            shares[name, nobs] = {"data sets": str(len(found))} | correct_shares(modes, printed) | redrawn
            for b, block in enumerate(["beta", "alpha"] if place == 0 else []):
                pairs = zip(printed[:, b], modes[..., b].mean(axis=0), strict=True)
                frequencies[f"{nobs}, {block}"] = [
                    "-" if np.isnan(a) else f"{a:.2f} / {ours:.2f}" for a, ours in pairs
                ]
    print_table("Correct indicators, %: paper / ours (standard error)", pd.DataFrame(shares).T)
    print_table("How often the mode is 1: paper / ours", pd.DataFrame(frequencies, range(1, 13)))


if __name__ == "__main__":
    main(study, __doc__)
