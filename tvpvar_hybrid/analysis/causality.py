"""Granger causality, judged by the posterior's credible ellipsoid."""

import numpy as np
from statsmodels.tsa.vector_ar.hypothesis_test_results import CausalityTestResults

from tvpvar_hybrid._utils.tables import Table
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import Selection
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm

DRAWS_A_COEFFICIENT = 10


class CausalityResults(CausalityTestResults):
    """statsmodels' results, with a summary in which the variables' names are escaped."""

    def summary(self) -> Table:
        """The statistic, its critical value and its tail probability.

        Returns
        -------
        SimpleTable
            A table that prints as text, with ``as_html``, ``as_latex_tabular`` and ``as_csv``.
        """
        title = f"{self.title}. {self.h0}. {self.conclusion_str}{self.signif_str}."
        row = [f"{self.test_statistic:#.4g}", f"{self.crit_value:#.4g}", f"{self.pvalue:.3f}", str(self.df)]
        return Table.of(title, ["Test statistic", "Critical value", "p-value", "df"], [row])


def granger_causality(
    selection: Selection, caused: list[int], causing: list[int], kind: str, signif: float
) -> CausalityTestResults:
    design = selection.posterior.design
    names = design.names
    columns = [lag * len(names) + j for lag in range(design.lags) for j in causing]
    count = len(caused) * len(columns)
    if len(selection.rows) != 1 or len(selection.numbers) < DRAWS_A_COEFFICIENT * count:
        raise ArgumentError(
            "test_causality needs one date, and ten posterior draws for each coefficient tested."
        )

    def tested(parameters: ReducedForm) -> Floats:
        return parameters.lags[..., caused, :][..., columns]

    draws = selection.evaluate(tested).reshape(-1, count)
    draws = draws[:, draws.any(axis=0)]  # an exogenous block holds some at zero
    count = draws.shape[1]
    if not count:
        raise ArgumentError(
            "The model's exogenous_block already rules this causality out. To test it, fit without."
        )
    distances = _squared_distances(draws)
    if kind == "f":
        distances /= count
    *of_draws, of_zero = distances
    critical = np.quantile(of_draws, 1 - signif)
    further_out = np.mean(np.greater(of_draws, of_zero))
    labels = [names[j] for j in causing], [names[i] for i in caused]
    result = CausalityResults(*labels, of_zero, critical, further_out, count, signif, "granger", kind)
    result.title = "Granger causality: posterior credible ellipsoid"
    return result


def _squared_distances(draws: Floats) -> Floats:
    """Mahalanobis distances from the mean of the draws: of each draw, and then of zero."""
    points = np.vstack([draws, np.zeros(draws.shape[1])]) - draws.mean(axis=0)
    points /= draws.std(axis=0)
    correlation = np.atleast_2d(np.cov(points[:-1].T))
    return (points * np.linalg.solve(correlation, points.T).T).sum(axis=1)
