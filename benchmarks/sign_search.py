"""The fast search for rotations against the plain one, on 20 series: python -m benchmarks.sign_search

The 40 signs, 8 for each of five shocks, are those of the largest effects in a random rotation of the posterior
median, so that the data allow them.
"""

import warnings

import numpy as np
from scipy.stats import ortho_group

from benchmarks.common import timed, us_data
from tvpvar_hybrid import BayesianVAR, SignRestrictions
from tvpvar_hybrid.exceptions import NoDrawsError

SHOCKS = 5
SIGNS_EACH = 8
DRAWS = 500


def many_signs(res) -> dict:
    impact = res.irf(0).orth_irfs[0] @ ortho_group.rvs(res.neqs, random_state=0)
    standardised = impact / np.linalg.norm(impact, axis=1, keepdims=True)
    return {
        f"shock {k + 1}": {
            res.names[i]: int(np.sign(column[i])) for i in np.argsort(-np.abs(column))[:SIGNS_EACH]
        }
        for k, column in enumerate(standardised.T[:SHOCKS])
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    res = BayesianVAR(us_data(20)).fit(draws=250, burn=50, rng=0)
    signs = many_signs(res)
    fast, seconds = timed(res.irf, 0, identification=SignRestrictions(signs), draws=DRAWS)
    rate = fast.diagnostics["acceptance_rate"]
    fast_speed = fast.diagnostics["draws_kept"] / seconds
    print(f"Fast: {fast_speed:.0f} draws a second. One whole rotation in {1 / rate:.2g} would pass.")

    tries = 10_000

    def plain_search() -> float:
        try:
            identification = SignRestrictions(signs, max_tries=tries, search="plain")
            return res.irf(0, identification=identification, draws=DRAWS).diagnostics["draws_kept"]
        except NoDrawsError:
            return 0

    kept, seconds = timed(plain_search)
    print(f"Plain: {kept} draws in {seconds:.0f} seconds and {DRAWS * tries:,} tries.")
    expected = rate * DRAWS * tries / seconds
    print(
        f"At that acceptance rate it keeps {expected:.2g} a second, which is {fast_speed / expected:,.0f} times slower."
    )
