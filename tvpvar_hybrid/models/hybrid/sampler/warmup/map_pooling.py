"""Pooling the transport maps of an equation's patterns in which drift is weak.

Their posteriors are nearly the same, and a jump adds up the noise in the difference of every coordinate's map.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning

DIFFERENCE_BANDWIDTH = 1 / 30  # of the sample, over which the difference between two maps of h is smoothed


def pool_weak_maps(system: System, tuning: Tuning, sample_counts: Ints | Floats) -> None:
    """Each pattern keeps its own drift scales and slow differences in h. `sample_counts`, (n, P), weigh them."""
    shared = slice(tuning.centre.shape[2] - system.x.shape[1] - system.learnt_sizes)
    bandwidth = DIFFERENCE_BANDWIDTH * len(system.x)
    is_pooled = tuning.is_given_shocks & (sample_counts > 0)
    for i in np.flatnonzero(is_pooled.sum(axis=1) > 1):
        patterns = np.flatnonzero(is_pooled[i])
        weights = sample_counts[i, patterns] / sample_counts[i, patterns].sum()
        for field in (tuning.centre, tuning.spread):
            field[i, patterns, shared] = weights @ field[i, patterns, shared]
        for field in (tuning.precision, tuning.linear):
            mean = weights @ field[i, patterns]
            field[i, patterns] = mean + gaussian_filter1d(field[i, patterns] - mean, bandwidth)
        np.maximum(tuning.precision[i], 0, out=tuning.precision[i])
