"""Averaging each draw's projection over the posterior, to split the change in the estimates."""

from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._utils import parallel
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.analysis.forecast.simulation import Simulation
from tvpvar_hybrid.exceptions import NumericalError
from tvpvar_hybrid.mcmc.bands import statistics
from tvpvar_hybrid.mcmc.diagnostics import mean_error
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm
from tvpvar_hybrid.mcmc.trimming import compute_typical_change, trim_values
from tvpvar_hybrid.models.hybrid.news.observations import Measurement, Release, compare_samples
from tvpvar_hybrid.models.hybrid.news.smoother import Projection, Smoother
from tvpvar_hybrid.models.hybrid.sampler.imputation.unknowns import initial_prior


class Impacts(NamedTuple):
    revised_names: list[str]
    revisions: Floats  # (targets, revised series)
    forecasts: Floats  # (updates,): given the earlier posterior and the revised data
    weights: Floats  # (targets, updates)
    reestimation: Floats  # (targets,)
    reestimation_mcse: Floats


def compute_impacts(
    previous: Simulation,
    updated: Simulation,
    targets: list[Measurement],
    release: Release,
    progress: bool | None,
) -> Impacts:
    """Both simulations must reach the last of `targets`, and `previous` the last of `release.updates`."""
    sample = updated.posterior.design.sample
    revised_names, old = _project_draws(previous, targets, release, progress)
    _, new = _project_draws(updated, targets, compare_samples(sample, sample), progress)
    typical_change = compute_typical_change(updated.posterior.completed())

    def average(draws: Floats, measurements: list[Measurement]) -> Floats:
        """The mean without explosive draws."""
        scale = [typical_change[one.variable] * one.weights.sum() for one in measurements]
        return statistics(draws, 0.5, trimming=trim_values(scale)).mean

    count = len(targets)
    revisions = old.revision_impacts.mean(axis=0)
    weights = old.weights.mean(axis=0)
    realized = np.array(list(release.updates.values()))
    forecasts = average(old.means, [*targets, *release.updates])[count:] + revisions[count:].sum(axis=1)
    revised = old.means + old.revision_impacts.sum(axis=2)
    # The covariance over draws of the weights and the forecast errors counts as re-estimation.
    with_news = revised[:, :count] + (realized - revised[:, count:]) @ weights.T
    expected = (
        average(old.means[:, :count], targets)
        + revisions[:count].sum(axis=1)
        + weights @ (realized - forecasts)
    )
    errors = [[mean_error(column[None]) for column in draws.T] for draws in (with_news, new.means)]
    return Impacts(
        revised_names,
        revisions[:count],
        forecasts,
        weights,
        average(new.means, targets) - expected,
        np.hypot(errors[0], errors[1]),
    )


def _project_draws(
    simulation: Simulation, targets: list[Measurement], release: Release, progress: bool | None
) -> tuple[list[str], Projection]:
    """Return the revised series, and the projection of each draw with its simulated future parameters."""
    posterior = simulation.posterior
    design = posterior.design
    prior = initial_prior(design, posterior.system.residual_variance)
    smoother = Smoother(design, simulation.exog, prior, targets, release)
    rows = np.arange(len(design.dates))

    def project_chunk(future: ReducedForm, _normals: Floats) -> tuple[Floats, ...]:
        projections = []
        for index, number in enumerate(future.numbers):
            past = posterior.parameters_at(future.numbers[index : index + 1], rows)
            multipliers = posterior.pooled.variance_multiplier[number]  # (n, T) under t shocks, else empty
            root = past.root[0] * np.sqrt(multipliers.T[:, None]) if multipliers.size else past.root[0]
            coefficients = np.concatenate([past.coefficients[0], future.coefficients[index]])
            projections.append(
                smoother.compute_projection(coefficients, np.concatenate([root, future.root[index]]))
            )
        return tuple(map(np.array, zip(*projections, strict=True)))

    message = (
        f"The news is not finite in double precision over the {len(simulation.exog)} periods after a sample. "
        "Pass an earlier impact_date, or a later fit as comparison."
    )
    try:
        projection = Projection(
            *simulation.map_chunks(project_chunk, 0, parallel.worker_count(None), progress)
        )
    except (np.linalg.LinAlgError, RuntimeError) as error:  # splu raises RuntimeError for a singular matrix
        raise NumericalError(message) from error
    if not all(np.isfinite(part).all() for part in projection):
        raise NumericalError(message)
    return smoother.revised_names, projection
