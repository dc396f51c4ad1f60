"""The joint predictive density of several variables at one date, with the earlier dates integrated out."""

from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.analysis.forecast.densities import LogDensity, compute_joint_log_score, log_average
from tvpvar_hybrid.analysis.forecast.first_step import joint_terms
from tvpvar_hybrid.analysis.forecast.gaussian import loadings_of, mean_of
from tvpvar_hybrid.analysis.forecast.simulation import Simulation
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm

FUTURES_PER_DRAW = 8  # simulated parameter paths; more of them reduce the downward bias of a log average


def compute_joint_density(
    simulation: Simulation, horizon: int, outcomes: Floats, bounds: Floats | float = -np.inf
) -> LogDensity:
    """The density of `outcomes`, (n,), `horizon` >= 1 steps ahead. Variables that are NaN are integrated out.

    The outcome of a low-frequency series is its aggregate that ends at that step. One at or below its `bounds`
    enters by the probability of that event.
    """
    posterior = simulation.posterior
    is_complete = (outcomes > bounds).all() and not posterior.design.sample.low_frequency
    if horizon == 1 and is_complete and posterior.has_surprises:
        terms = joint_terms(simulation, outcomes)
    else:
        repeated = replace(
            simulation, numbers=simulation.numbers.repeat(FUTURES_PER_DRAW), exog=simulation.exog[:horizon]
        )
        terms = _simulate_terms(repeated, outcomes, np.broadcast_to(bounds, outcomes.shape)).reshape(
            -1, FUTURES_PER_DRAW
        )
        terms = logsumexp(terms, axis=1) - np.log(FUTURES_PER_DRAW)
    return log_average(terms, np.zeros(len(terms)))


def compute_path_terms(simulation: Simulation, outcomes: Floats, bounds: Floats) -> Floats:
    """(draws,): the joint log score of `outcomes`, (steps, n) with NaN where unscored, given each parameter path."""
    is_scored = ~np.isnan(outcomes)
    combinations = np.zeros((*outcomes.shape, is_scored.sum()))
    combinations[is_scored] = np.eye(is_scored.sum())
    return _score_combinations(simulation, combinations, outcomes[is_scored], bounds[is_scored.nonzero()[1]])


def _simulate_terms(simulation: Simulation, outcomes: Floats, bounds: Floats) -> Floats:
    """(draws,): the Gaussian log density of `outcomes` at the last step, given each simulated parameter path."""
    sample = simulation.posterior.design.sample
    steps = len(simulation.exog)
    scored = np.flatnonzero(~np.isnan(outcomes))
    aggregation_weights = {sample.names.index(name): one.weights for name, one in sample.aggregations.items()}
    past_count = max(map(len, aggregation_weights.values()), default=1)
    # Each outcome is a linear combination of the last `past_count` sample rows and the future rows.
    combinations = np.zeros((past_count + steps, len(outcomes), len(scored)))
    for column, variable in enumerate(scored.tolist()):
        weights = aggregation_weights.get(variable, np.ones(1))
        combinations[-len(weights) :, variable, column] = weights
    return _score_combinations(simulation, combinations, outcomes[scored], bounds[scored])


def _score_combinations(
    simulation: Simulation, combinations: Floats, outcomes: Floats, bounds: Floats
) -> Floats:
    """`combinations` is (rows, n, outcomes), and its rows end at the last step."""
    past_count = len(combinations) - len(simulation.exog)
    on_past, on_future = combinations[:past_count], combinations[past_count:]

    def evaluate_chunk(parameters: ReducedForm, _normals: Floats) -> tuple[Floats]:
        future = simulation.future(parameters)
        mean = np.tensordot(mean_of(future, simulation.last_rows(parameters.numbers)), on_future)
        mean += np.tensordot(simulation.past(parameters.numbers, past_count), on_past)
        return (compute_joint_log_score(outcomes, mean, loadings_of(future, on_future), bounds),)

    return simulation.map_chunks(evaluate_chunk, len(outcomes), 1, False)[0]
