"""The speed baseline: step 1 of the paper as published, written plainly with SciPy.

It times that one step alone (three banded factorisations an equation), so it understates a published sweep.
"""

import time

import numpy as np
import scipy.sparse as sp
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtbtrs


def precision(Z, w):
    T, m = Z.shape
    S = sp.csr_array((Z.ravel(), np.arange(T * m), np.arange(T + 1) * m))
    H = sp.eye_array(T * m, format="csc") - sp.eye_array(T * m, k=-m, format="csc")
    return (H.T @ H + S.T @ sp.diags_array(w) @ S).tocsc()


def banded(K, m):
    L = sp.tril(K).tocoo()
    ab = np.zeros((m + 1, K.shape[0]))
    ab[L.row - L.col, L.col] = L.data
    return cholesky_banded(ab, lower=True)


def seconds_per_sweep(n, T, p=2, repeats=2):
    rng = np.random.default_rng(0)
    best = np.inf
    for _ in range(repeats):
        t = time.perf_counter()
        for i in range(n):
            for m in (n * p + 1, i, n * p + 1 + i) if i else (n * p + 1,):
                c = banded(precision(0.01 * rng.standard_normal((T, m)), np.ones(T)), m)
                dtbtrs(c, dtbtrs(c, np.ones((T * m, 1)), uplo="L")[0], uplo="L", trans="T")
        best = min(best, time.perf_counter() - t)
    return best
