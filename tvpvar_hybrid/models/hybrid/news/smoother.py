"""Conditional means and news weights, given one draw's coefficient paths and variances.

Stack all values, past and future, as y. The standardised shocks are H y - c, so the unobserved values have the
precision H'H, restricted to their columns. Aggregates add linear constraints, with one Lagrange multiplier each.
One sparse factorisation of that system gives the means, their changes under data revisions, and the covariances
from which the weights follow (Bańbura and Modugno, 2014).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.data.design import Design
from tvpvar_hybrid.models.hybrid.news.observations import (
    Measurement,
    Release,
    build_measurement_matrix,
    list_observations,
)


class Projection(NamedTuple):
    """Arrays may have a leading axis of draws."""

    means: Floats  # (targets + updates,): given the design's own data
    revision_impacts: Floats  # (targets + updates, revised series): on those means
    weights: Floats  # (targets, updates): of the forecast errors in the targets' conditional means


class Smoother:
    """The parts of the computation that all draws share."""

    def __init__(
        self,
        design: Design,
        exog: Floats,
        initial_prior: tuple[Floats, Floats],
        targets: list[Measurement],
        release: Release,
    ) -> None:
        """`exog` covers the rows after the sample, up to the last of `targets` and of `release.updates` at least.

        `initial_prior` is each variable's mean and variance in a row that has no equation.
        """
        sample = design.sample
        n = len(design.names)
        row_count = len(sample.endog) + len(exog)
        padding = max((len(one.weights) for one in sample.aggregations.values()), default=1) - 1
        shape = padding + row_count, n
        first_row = padding + design.hold_back
        self._target_count = len(targets)

        # Column 0 of the right-hand sides is the data. Each further column is the revision of one series.
        variables = sorted({measurement.variable for measurement in release.revisions})
        self.revised_names = [*(design.names[i] for i in variables), *map(str, release.exog_revisions)]
        observations = list_observations(sample)
        observed = np.zeros((len(observations), 1 + len(self.revised_names)))
        for index, (measurement, value) in enumerate(observations.items()):
            observed[index, 0] = value
            if measurement in release.revisions:
                revised_value = release.revisions[measurement][1]
                observed[index, 1 + variables.index(measurement.variable)] = revised_value - value
        terms = np.zeros((row_count, len(design.term_names), observed.shape[1]))
        terms[..., 0] = design.terms(np.arange(row_count), np.vstack([sample.exog.to_numpy(float), exog]))
        for column, (name, changes) in enumerate(release.exog_revisions.items(), 1 + len(variables)):
            terms[: len(changes), design.term_names.index(name), column] = changes
        self._terms = terms[design.hold_back :]

        is_aggregate = np.array([measurement.aggregation is not None for measurement in observations])
        cells = np.array([(padding + one.row) * n + one.variable for one in observations])[~is_aggregate]
        self._known = np.zeros((shape[0] * n, observed.shape[1]))
        self._known[cells] = observed[~is_aggregate]
        self._unknown = np.setdiff1d(np.arange(len(self._known)), cells)
        aggregates = [measurement for measurement in observations if measurement.aggregation is not None]
        self._constraints = build_measurement_matrix(aggregates, shape, padding)[:, self._unknown]
        self._aggregates = observed[is_aggregate]
        outputs = build_measurement_matrix([*targets, *release.updates], shape, padding)
        self._known_outputs = outputs @ self._known
        self._outputs = outputs[:, self._unknown]

        mean, variance = (part[self._unknown % n] for part in initial_prior)
        prior_precision = (self._unknown < first_row * n) / variance
        self._prior_precision = sparse.diags_array(prior_precision)
        self._prior_vector = prior_precision * mean

        # The cells in each period's equations: its own values, then lag 1, and so on.
        rows = np.arange(first_row, shape[0])[:, None] - np.arange(design.lags + 1)
        self._cells = (rows[..., None] * n + np.arange(n)).reshape(len(rows), -1)
        unknown_indices = np.full(len(self._known), -1)
        unknown_indices[self._unknown] = np.arange(len(self._unknown))
        columns = np.repeat(unknown_indices[self._cells], n, axis=0)
        self._is_unknown = columns >= 0
        self._sparsity = columns[self._is_unknown], np.append(0, self._is_unknown.sum(axis=1).cumsum())

    def compute_projection(self, coefficients: Floats, root: Floats) -> Projection:
        """From one draw's reduced form, (periods, n, ...), at each fitted row and each row after the sample."""
        term_count = self._terms.shape[1]
        whitening = np.linalg.inv(root)
        whitened = whitening @ coefficients
        loadings = np.concatenate([whitening, -whitened[..., term_count:]], axis=-1)
        offsets = whitened[..., :term_count] @ self._terms - loadings @ self._known[self._cells]
        operator = sparse.csr_array(
            (loadings.reshape(self._is_unknown.shape)[self._is_unknown], *self._sparsity),
            shape=(len(self._is_unknown), len(self._unknown)),
        )
        vectors = operator.T @ offsets.reshape(operator.shape[0], -1)
        vectors[:, 0] += self._prior_vector
        precision = operator.T @ operator + self._prior_precision

        # Equilibrate, so that pivoting does not depend on the units of the series.
        scale = 1 / np.sqrt(precision.diagonal())
        scale = np.append(scale, 1 / (abs(self._constraints) @ scale))
        system = sparse.block_array(
            [[precision, self._constraints.T], [self._constraints, None]], format="csc"
        )
        system.data *= scale[system.indices] * np.repeat(scale, np.diff(system.indptr))
        updates = self._outputs[self._target_count :].T.toarray()
        right_sides = np.block(
            [[vectors, updates], [self._aggregates, np.zeros((len(self._aggregates), updates.shape[1]))]]
        )
        solution = scale[:, None] * splu(system).solve(scale[:, None] * right_sides)

        changes, covariance = np.hsplit(self._outputs @ solution[: len(self._unknown)], [vectors.shape[1]])
        means = self._known_outputs + changes
        cross_covariance, update_covariance = np.vsplit(covariance, [self._target_count])
        return Projection(means[:, 0], means[:, 1:], np.linalg.solve(update_covariance, cross_covariance.T).T)
