"""The solvers against each other, the machine and statsmodels: python -m benchmarks.solvers"""

import timeit
import warnings

import numpy as np
from statsmodels.tsa.statespace.simulation_smoother import SimulationSmoother
from threadpoolctl import threadpool_limits

from benchmarks.common import us_data
from tvpvar_hybrid import HybridTVPVAR
from tvpvar_hybrid.models.hybrid.sampler.gibbs.paper_steps import update_as_published
from tvpvar_hybrid.statespace.protocol import Regression, normal_count
from tvpvar_hybrid.statespace.solvers import SOLVERS, make_solver

PERIODS = 234
COLUMNS = 60


def seconds(work, number: int) -> float:
    work()
    return min(timeit.repeat(work, number=number, repeat=5)) / number


class StatsmodelsSolver:
    """Enough of a solver for the paper's steps with fixed indicators, which need no likelihood."""

    def __init__(self) -> None:
        self._smoothers = {}
        self._rng = np.random.default_rng(0)

    def log_likelihood(self, regression: Regression) -> float:
        return 0.0

    def draw(self, regression: Regression, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        k = len(regression.step_sd)
        if k not in self._smoothers:
            model = SimulationSmoother(
                1,
                k,
                k,
                nobs=len(regression.y),
                transition=np.eye(k),
                selection=np.eye(k),
                state_cov=np.eye(k),
            )
            model.initialize_known(np.zeros(k), np.eye(k))
            self._smoothers[k] = model
        model = self._smoothers[k]
        model.bind(regression.y[:, None].copy())
        model["design"] = (regression.x[:, :k] * regression.step_sd).T[None]
        model["obs_cov"] = regression.noise_variance[None, None]
        model._representations.clear()  # or it would keep the data that it was first given
        smoother = model.simulation_smoother(simulate_state=True, rng=self._rng)
        smoother.simulate()
        return np.zeros(k), smoother.simulated_state.T.copy()


def one_regression() -> None:
    rng = np.random.default_rng(0)
    problem = Regression(
        rng.standard_normal(PERIODS),
        rng.standard_normal((PERIODS, COLUMNS)),
        np.ones(PERIODS),
        np.ones(COLUMNS),
        np.full(COLUMNS, 0.01),
    )
    normals = rng.standard_normal(normal_count(problem))
    solvers = {name: make_solver(name, PERIODS, COLUMNS) for name in SOLVERS}
    for name, solver in solvers.items():
        both = seconds(
            lambda solver=solver: (solver.log_likelihood(problem), solver.draw(problem, normals)),
            100 if name == "kalman" else 2,
        )
        print(f"{name}: {1e3 * both:.2f} ms for a likelihood and a draw")
    matrix = rng.standard_normal((1500, 1500))
    machine = 2 * len(matrix) ** 3 / seconds(lambda: matrix @ matrix, 1) / 1e9
    ours = 4 * PERIODS * COLUMNS**2 / seconds(lambda: solvers["kalman"].log_likelihood(problem), 200) / 1e9
    print(
        f"filter: {ours:.0f} GFLOP/s, which is {ours / machine:.0%} of the {machine:.0f} of a matrix product"
    )


def everything_drifting() -> None:
    for sampler in ("collapsed", "paper"):
        posterior = (
            HybridTVPVAR(us_data(20), gamma=(1, 1))
            .fit(draws=1, burn=20, chains=1, rng=0, sampler=sampler)
            ._posterior
        )
        sweep = posterior.sweeper(posterior.run.tuning)(posterior.run.chains[0])
        print(f"HYB-(1,1), {sampler} sampler: {1 / seconds(sweep, 20):.0f} sweeps a second on one core")
    parts = (
        sweep.active_equations,
        sweep.system,
        sweep.state,
        sweep.record,
        StatsmodelsSolver(),
        sweep.chain.rngs,
    )
    rate = 1 / seconds(lambda: update_as_published.__wrapped__(*parts), 1)
    print(f"the paper's steps on statsmodels' smoother: {rate:.1f}")


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        one_regression()
        everything_drifting()
