"""Sharing one tuning and burn-in among the refits of a backtest.

Origins fall into fixed blocks. Each refit starts from chains that were tuned on the data known at its block's first
origin, so nothing from a later date reaches it, and its draws do not depend on which other refits are made, or where.
"""

import json
from dataclasses import dataclass, field, replace
from functools import lru_cache

from tvpvar_hybrid.analysis.evaluation.driver import fingerprint
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.exceptions import DataError, NumericalError
from tvpvar_hybrid.mcmc.posterior import Posterior, Specification
from tvpvar_hybrid.mcmc.run import Settings
from tvpvar_hybrid.mcmc.sampling import sample

BLOCK_LENGTH = 12  # origins
FEWEST_ROWS = 4 * BLOCK_LENGTH  # at a block's first origin; with fewer, each new row changes too much
BURN_SHARE = 0.25  # of the burn-in, that a refit adds to its block's
LARGEST_RISE = 1.25  # in the variance of a series' changes; beyond it, the new rows hold an outlier


def block_start(origin: int) -> int | None:
    """The first origin of this one's block, or None if that is too early to share."""
    first = origin - origin % BLOCK_LENGTH
    return first if first >= FEWEST_ROWS else None


def warmed(posterior: Posterior, earlier: Sample, entropy: int) -> Posterior:
    """With chains that start from a fit to `earlier`, the first of its rows, unless that would not suit it."""
    if not _is_like(earlier, posterior.design.sample):
        return posterior
    settings = replace(posterior.settings, draws=1, entropy=entropy)
    key = json.dumps([posterior.spec.describe(), fingerprint([earlier])])
    tuned = _tuned(_BlockFit(key, settings, posterior.spec, earlier))
    if tuned is None:
        return posterior
    shorter = replace(posterior.settings, burn=int(BURN_SHARE * settings.burn))
    return replace(posterior, settings=shorter).starting_from(tuned)


def _is_like(earlier: Sample, later: Sample) -> bool:
    before, after = (one.interpolated().endog.diff().var() for one in (earlier, later))
    return bool((after < LARGEST_RISE * before).all())


@dataclass(frozen=True)
class _BlockFit:
    key: str  # stands for the last two fields, which cannot be hashed
    settings: Settings
    spec: Specification = field(compare=False)
    window: Sample = field(compare=False)


@lru_cache(maxsize=16)
def _tuned(fit: _BlockFit) -> Posterior | None:
    """Each worker process makes it once, and all make the same. None if those data cannot be fitted."""
    try:
        return sample(fit.spec.posterior(fit.window, fit.settings), 1, False)
    except DataError, NumericalError:
        return None
