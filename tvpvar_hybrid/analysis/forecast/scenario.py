"""Forecasts under conditions that are soft, are ranges or averages, or are brought about by chosen shocks.

Stack the future's standard normals as z, so that the conditioned quantities are c = their mean + L'z. To give them
other values, z moves by the least that will do, along the directions of the driving shocks (Antolín-Díaz, Petrella
and Rubio-Ramírez, 2021). The other shocks keep their distribution.

Each posterior draw is conditioned on its own and keeps its weight, unless `reweight` is set. Values leave its future
volatilities and drift alone too, since the density of a smooth path is highest where the volatility vanishes. A
range has a probability, which has no such pole, so it selects among several simulated futures of each draw.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from tvpvar_hybrid._utils import parallel
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Bools, Floats, Ints
from tvpvar_hybrid.analysis.forecast.conditions import Linear
from tvpvar_hybrid.analysis.forecast.gaussian import (
    Future,
    Gaussians,
    effects_of,
    loadings_of,
    mean_of,
    variance_of,
)
from tvpvar_hybrid.analysis.forecast.simulation import Simulation
from tvpvar_hybrid.analysis.structural.scheme import Scheme, diagnostics_throughout
from tvpvar_hybrid.exceptions import ArgumentError, ExplosiveWarning
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm
from tvpvar_hybrid.mcmc.streams import Purpose, stream

NO_EFFECT = 1e-8  # what the drivers can do to a condition, as a share of what all shocks can
MAX_SILENT_SHARE = 0.05  # of the draws, that may be left out without a warning
PARTICLES = 64  # for each draw, among which values in the ranges are chosen
RANGE_FUTURES = 16  # parameter paths that share those particles, if the ranges select among them


class Drivers(NamedTuple):
    scheme: Scheme
    columns: list[int]

    @property
    def names(self) -> list[str]:
        return [self.scheme.names[column] for column in self.columns]


class Noise(NamedTuple):
    """The random numbers that the conditions use."""

    uniforms: Floats  # (draws, ranges, particles): for the truncated normals
    gumbels: Floats  # (draws, particles): to select a particle; empty without ranges


class Conditioned(NamedTuple):
    """One future for each draw, which is the first axis of every field."""

    mean: Floats
    variance: Floats
    path: Floats
    log_value_density: (
        Floats  # of the conditions that give a value; -inf if the draw cannot meet the conditions
    )
    log_range_probability: Floats  # given those values
    shocks: Floats  # (draws, steps, drivers)
    stuck: Bools  # (draws, conditions): those that the shocks cannot move
    is_lost: Bools  # whether the draw has overflowed or has no identified shocks


class Outcome(NamedTuple):
    gaussians: Gaussians  # their log densities are the draws' log weights
    shocks: Floats  # (draws, steps, drivers), in standard deviations
    diagnostics: dict[str, float]  # of the identification


@dataclass(frozen=True, eq=False)
class Scenario:
    conditions: list[Linear]  # with the ranges last
    drivers: Drivers | None  # None lets every shock bring the conditions about

    def run(self, simulation: Simulation, reweight: bool, workers: int, progress: bool | None) -> Outcome:
        if self.conditions[-1].is_range and not reweight and not self.drivers:
            result = self._select_futures(simulation, workers, progress)
        else:
            result = self._simulate(simulation, PARTICLES, workers, progress)
        self._refuse_if_stuck(result.stuck[~result.is_lost])
        log_density = result.log_value_density + result.log_range_probability
        gaussians = Gaussians(result.mean, result.variance, result.path, log_density)
        gaussians = gaussians if reweight else gaussians.equalize_weights()
        diagnostics = {}
        if self.drivers:
            scheme = self.drivers.scheme
            rows = len(simulation.posterior.design.dates) + np.arange(len(simulation.exog))
            diagnostics = diagnostics_throughout(scheme, rows)
            if scheme.kept:
                with np.errstate(divide="ignore"):
                    gaussians.log_density[:] += np.log(scheme.kept.weights(rows[0]))
        return Outcome(gaussians, result.shocks, diagnostics)

    def find_linked_values(self, steps: int, n: int) -> Bools:
        """(steps, n): the future values that enter a condition on more than one date."""
        linked = np.zeros((steps, n), bool)
        for condition in self.conditions:
            if np.count_nonzero(condition.weights) > 1:
                linked[:, condition.variable] |= condition.weights[-steps:] != 0
        return linked

    def _select_futures(self, simulation: Simulation, workers: int, progress: bool | None) -> Conditioned:
        """Sample one of each draw's RANGE_FUTURES in proportion to its probability of the ranges (Gumbel-max)."""
        rng = stream(simulation.entropy, Purpose.RANGE_FUTURES)

        def simulate_candidate() -> tuple[Conditioned, Floats]:
            reseeded = replace(simulation, entropy=int(rng.integers(2**63)))
            result = self._simulate(reseeded, PARTICLES // RANGE_FUTURES, workers, False)
            is_valid = np.isfinite(result.log_value_density + result.log_range_probability)
            bar.update()
            return result, np.where(
                is_valid, result.log_range_probability + rng.gumbel(size=len(is_valid)), -np.inf
            )

        with parallel.progress_bar(progress, RANGE_FUTURES, "Forecasting", "pass") as bar:
            selected, best_key = simulate_candidate()
            for _ in range(RANGE_FUTURES - 1):
                candidate, key = simulate_candidate()
                for values, candidate_values in zip(selected, candidate, strict=True):
                    values[key > best_key] = candidate_values[key > best_key]
                best_key = np.maximum(key, best_key)
        return selected

    def _simulate(
        self, simulation: Simulation, particle_count: int, workers: int, progress: bool | None
    ) -> Conditioned:
        def draw_noise(numbers: Ints) -> Noise:
            rng = stream(simulation.entropy, Purpose.SCENARIOS, int(numbers[0]))
            range_count = sum(condition.is_range for condition in self.conditions)
            return Noise(
                rng.random((range_count, len(numbers), particle_count)).swapaxes(0, 1),
                rng.gumbel(size=(len(numbers), particle_count if range_count else 0)),
            )

        def simulate_chunk(
            parameters: ReducedForm, normals: Floats, *noise: Floats
        ) -> tuple[np.ndarray, ...]:
            future = simulation.future(parameters)
            directions = np.broadcast_to(np.eye(parameters.n), parameters.root.shape)
            if self.drivers:
                impact = self.drivers.scheme.impact(parameters)[..., self.drivers.columns]
                directions = np.linalg.solve(parameters.root, impact).astype(float)
            return self._imposed(future, directions, normals, simulation, parameters.numbers, Noise(*noise))

        return Conditioned(
            *simulation.map_chunks(simulate_chunk, len(self.conditions), workers, progress, draw_noise)
        )

    def _imposed(
        self,
        future: Future,
        directions: Floats,
        normals: Floats,
        simulation: Simulation,
        numbers: Ints,
        noise: Noise,
    ) -> Conditioned:
        draws, steps, n = normals.shape
        count = len(self.conditions)
        mean = mean_of(future, simulation.last_rows(numbers))
        combinations = np.zeros((steps, n, count))
        for place, condition in enumerate(self.conditions):
            combinations[:, condition.variable, place] = condition.weights[-steps:]
        expected = np.einsum("dsi,sim->dm", mean, combinations) + self._from_the_past(simulation, numbers)
        loadings = loadings_of(future, combinations)

        # The drivers' shocks, and the conditions' loadings on them. The triangle is a root of what they can vary.
        is_lost = ~np.isfinite(directions.sum(axis=(1, 2, 3)) + loadings.sum(axis=(1, 2)))
        directions = np.where(is_lost[:, None, None, None], 0, directions)
        loadings[is_lost] = 0
        on_drivers = (directions.mT @ loadings.reshape(draws, steps, n, count)).reshape(draws, -1, count)
        basis, triangle = np.linalg.qr(np.pad(on_drivers, [(0, 0), (0, count), (0, 0)]))
        stuck = np.abs(triangle.diagonal(0, 1, 2)) <= NO_EFFECT * np.linalg.norm(loadings, axis=1)
        failed = stuck.any(axis=1)
        triangle[failed] = np.eye(count)
        basis = (directions @ basis[:, :-count].reshape(draws, steps, -1, count)).reshape(draws, -1, count)
        steering = basis @ np.linalg.inv(triangle.mT)  # the change in z for a unit change in each condition

        z = normals.reshape(draws, -1, 1)
        values = np.array([condition.value for condition in self.conditions])
        sd = np.array([condition.sd for condition in self.conditions])
        # Steering overwrites the components of z along `basis`, so soft values can take them as their noise.
        # A soft value then rises with the same draw's unconditional value, which `Forecast.subtract` relies on.
        targets = values + sd * (basis.mT @ z)[..., 0] * np.sign(triangle.diagonal(0, 1, 2))
        log_range_probability = np.zeros(draws)
        is_range: Bools = np.isnan(values)
        if is_range.any():
            undriven = expected + (loadings.mT @ (z - basis @ (basis.mT @ z)))[..., 0]
            targets, log_range_probability = self._within_ranges(targets, undriven, triangle.mT, noise)
        z = z + steering @ ((targets - expected)[..., None] - loadings.mT @ z)
        path = mean + effects_of(future, z)[..., 0]

        if is_range.any():  # no longer Gaussian, so the paths stand for the distribution
            mean = path
            variance = np.zeros(path.shape)
        else:
            mean, variance = _moments(future, mean, steering, loadings, values - expected, sd)
        exact = slice(np.count_nonzero(~is_range))
        log_value_density = _log_density((values - expected)[:, exact], triangle[:, exact, exact], sd[exact])
        log_value_density[failed] = -np.inf
        shocks = (directions.mT @ z.reshape(draws, steps, n, 1))[..., 0]
        shocks[failed] = np.nan
        return Conditioned(
            mean, variance, path, log_value_density, log_range_probability, shocks, stuck, is_lost
        )

    def _from_the_past(self, simulation: Simulation, numbers: Ints) -> Floats:
        """(draws, conditions): what the values that are already known add to each."""
        steps = len(simulation.exog)
        parts = np.zeros((len(numbers), len(self.conditions)))
        for place, condition in enumerate(self.conditions):
            weights = condition.weights[:-steps]
            parts[:, place] = simulation.past(numbers, len(weights))[..., condition.variable] @ weights
        return parts

    def _within_ranges(
        self, targets: Floats, centre: Floats, root: Floats, noise: Noise
    ) -> tuple[Floats, Floats]:
        """The targets with values for the ranges, and the log probability of those ranges given the other conditions.

        Unrestricted, the conditioned quantities are centre + root @ normals. Each particle draws the normals in turn
        from what its range allows (the GHK simulator), and one particle is kept, by the chance that it had of that.
        """
        draws, count = targets.shape
        normals = np.zeros((*noise.gumbels.shape, count))
        log_chances = np.zeros(noise.gumbels.shape)
        uniforms = iter(noise.uniforms.swapaxes(0, 1))
        for place, condition in enumerate(self.conditions):
            mean = centre[:, place, None] + np.vecdot(normals, root[:, None, place])
            scale = root[:, place, place, None]
            if condition.is_range:
                ends = np.sort([(condition.lower - mean) / scale, (condition.upper - mean) / scale], axis=0)
                normals[..., place], log_chance = _truncated_normals(ends[0], ends[1], next(uniforms))
                log_chances += log_chance
            else:
                normals[..., place] = (targets[:, place, None] - mean) / scale
        chosen = np.argmax(log_chances + noise.gumbels, axis=1)
        found = centre + (root @ normals[np.arange(draws), chosen, :, None])[..., 0]
        log_probability = special.logsumexp(log_chances, axis=1) - np.log(log_chances.shape[1])
        return np.where(np.isnan(targets), found, targets), log_probability

    def _refuse_if_stuck(self, stuck: Bools) -> None:
        """`stuck` is (draws, conditions). A minority is explosive draws that lose precision, and is left out."""
        stuck_count = np.count_nonzero(stuck.any(axis=1))
        if stuck_count <= len(stuck) / 2:
            if stuck_count > MAX_SILENT_SHARE * len(stuck):
                warn(
                    f"{stuck_count:,} of {len(stuck):,} draws are left out, since they explode too far to meet the "
                    "conditions in double precision. Lower steps.",
                    ExplosiveWarning,
                )
            return
        name = self.conditions[int(stuck.sum(axis=0).argmax())].name
        if not self.drivers:
            raise ArgumentError(f"The condition on {name} repeats or contradicts the others. Leave it out.")
        raise ArgumentError(
            f"The shocks {self.drivers.names} cannot deliver the condition on {name}: they do not move it by then, or "
            "are used up by the other conditions. Each condition needs a driving shock of its own, at its date or "
            "before. Name more shocks in driven_by, start the condition later, or use another identification. "
            "Hundreds of steps ahead, the cause may be explosive draws that exhaust double precision: lower steps."
        )


def _moments(
    future: Future, mean: Floats, steering: Floats, loadings: Floats, gaps: Floats, sd: Floats
) -> tuple[Floats, Floats]:
    """Of the path, when z becomes z + steering (gaps + sd * noise - loadings' z)."""
    steered = effects_of(future, steering)
    of_conditions = loadings.mT @ loadings + np.diag(sd**2)
    change = np.sum(steered * (steered @ of_conditions[:, None] - 2 * effects_of(future, loadings)), axis=-1)
    variance = variance_of(future)
    return mean + (steered @ gaps[:, None, :, None])[..., 0], np.maximum(variance + change, 0)


def _log_density(gaps: Floats, triangle: Floats, sd: Floats) -> Floats:
    """Up to a constant, of normal gaps whose covariance is triangle' triangle plus sd^2 on the diagonal."""
    if not len(sd):
        return np.zeros(len(gaps))
    root = np.linalg.qr(np.concatenate([triangle, np.broadcast_to(np.diag(sd), triangle.shape)], axis=1)).R
    standardised = np.linalg.solve(root.mT, gaps[..., None])
    return -np.sum(standardised**2, axis=(1, 2)) / 2 - np.log(np.abs(root.diagonal(0, 1, 2))).sum(axis=1)


def _truncated_normals(lower: Floats, upper: Floats, uniforms: Floats) -> tuple[Floats, Floats]:
    """Standard normals between these ends, and the log probability of that. It works in logs, in the lower tail."""
    is_mirrored = lower > -upper
    low, high = special.log_ndtr(np.where(is_mirrored, [-upper, -lower], [lower, upper]))
    with np.errstate(divide="ignore"):
        log_chance = high + np.log1p(-np.exp(low - high))
        normals = special.ndtri_exp(np.logaddexp(low, log_chance + np.log1p(-uniforms)))
    return np.clip(np.where(is_mirrored, -normals, normals), lower, upper), log_chance
