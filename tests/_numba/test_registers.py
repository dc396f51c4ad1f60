import os
import subprocess
import sys

import numpy as np
from numpy.testing import assert_allclose

# As Python, since this processor may lack the instructions. It prints the width, and then the results.
SOLVE = """
import numpy as np
from tests.statespace import dense
from tvpvar_hybrid._numba.registers import WIDTH
from tvpvar_hybrid.statespace.gradient import Gradient, fill_gradient
from tvpvar_hybrid.statespace.kalman import kalman_solver
from tvpvar_hybrid.statespace.protocol import normal_count

print(WIDTH)
rng = np.random.default_rng(0)
solver = kalman_solver(14, 18)
for k, drifting in [(18, 18), (3, 0), (7, 4), (8, 8), (12, 5), (17, 11), (18, 1)]:
    drifts = rng.permutation(k) < drifting
    regression = dense.random_regression(k, 14, drifts, np.ones(k, bool))
    print(solver.log_likelihood(regression))
    for part in solver.draw(regression, rng.standard_normal(normal_count(regression))):
        print(*part.ravel())
    gradient = Gradient(np.empty(14), np.empty(k), np.empty(14))
    solver.log_likelihood(regression)
    fill_gradient(solver, gradient)
    print(*np.concatenate(gradient))
"""


def solved_with(features):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CPU_FEATURES": features}
    output = subprocess.check_output([sys.executable, "-c", SOLVE], env=environment)
    return np.array(output.split(), float)


def test_both_widths_give_the_same_results_from_the_same_random_numbers():
    narrow = solved_with("+avx2,-avx512f")
    wide = solved_with("+avx2,+avx512f")
    assert narrow[0] == 4
    assert wide[0] == 8
    assert np.isfinite(wide).all()
    assert_allclose(narrow[1:], wide[1:], rtol=1e-9, atol=1e-9)
