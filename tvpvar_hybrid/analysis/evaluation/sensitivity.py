"""How a fit depends on the order of its variables, labelled."""

from collections.abc import Mapping

import pandas as pd
from statsmodels.iolib.summary import Summary
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils.display import Displayed, counted
from tvpvar_hybrid._utils.tables import Report, Table, number, significant
from tvpvar_hybrid._utils.types import FigureSize
from tvpvar_hybrid.analysis.evaluation.failures import failure_notice
from tvpvar_hybrid.exceptions import ArgumentError

TITLES = {"mean_mse": "Fitted means", "variance_mse": "Fitted variances"}


class OrderingSensitivity(Displayed):
    """Each ordering's in-sample fit. Tables have one row an ordering, the data's own first, and one column a variable.

    Attributes
    ----------
    mean_mse : DataFrame
        Mean squared error of the fitted conditional means, against the data.
    variance_mse : DataFrame
        The same of the fitted reduced-form variances, against the squared residuals of an AR(4).
    failures : DataFrame
        The refits that failed, with their errors.
    """

    def __init__(self, scores: pd.DataFrame, failures: pd.DataFrame, label: str) -> None:
        self._scores = scores
        self.failures = failures
        self._label = label
        self.mean_mse = self._wide(scores["repeat"] == 0, "ordering", "mean_mse")
        self.variance_mse = self._wide(scores["repeat"] == 0, "ordering", "variance_mse")

    def to_frame(self) -> pd.DataFrame:
        """Every score. Rows whose ``repeat`` is above 0 are of the data's own order under another seed.

        Returns
        -------
        DataFrame
            The table.
        """
        return self._scores.copy()

    def spread(self) -> pd.DataFrame:
        """For each measure and variable: quantiles over the orderings, relative to the median.

        ``sd`` is the standard deviation over orderings and ``noise`` that over seeds, both relative to their
        mean. The order matters only as far as ``sd`` exceeds ``noise``.

        Returns
        -------
        DataFrame
            One row for each measure and variable.
        """
        tables = {}
        for measure in TITLES:
            values = getattr(self, measure)
            again = self._repeats(measure)
            quantiles = (values / values.median()).quantile([0, 0.25, 0.75, 1]).T
            tables[measure] = quantiles.set_axis(["least", "25%", "75%", "most"], axis=1).assign(
                sd=values.std() / values.mean(), noise=again.std() / again.mean()
            )
        return pd.concat(tables, names=["measure"])

    def summary(self) -> Summary:
        """`spread`, with the medians.

        Returns
        -------
        Summary
            Tables that print as text, with ``as_latex``, ``as_html`` and ``as_csv``.
        """
        spread = self.spread()
        tables = []
        for measure, title in TITLES.items():
            medians = getattr(self, measure).median()
            rows = [
                [name, significant(medians[name]), *map(number, row)]
                for name, *row in spread.loc[measure].itertuples()
            ]
            header = ["Variable", "median", *spread.columns]
            tables.append(Table.of(f"{title}: MSE over {len(self.mean_mse)} orderings", header, rows))
        note = (
            "Columns after the median are relative. noise is the sd over seeds at the data's own order: the order "
            "matters only as far as sd exceeds it."
        )
        return Report(tables, [note, failure_notice(self.failures)])

    def plot(
        self, others: Mapping[str, OrderingSensitivity] | None = None, *, figsize: FigureSize = None
    ) -> Figure:
        """Box plots of both errors relative to their medians, with whiskers to the extremes.

        `others` maps labels to the results for other models, which are drawn alongside.

        Parameters
        ----------
        others : mapping, optional
            From labels to the results for other models, which are drawn alongside.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.fit_plots import plot_boxes

        if not isinstance(others, Mapping | None):
            raise ArgumentError('others must map labels to results, as in {"Primiceri": theirs}.')
        models = {self._label: self, **(others or {})}
        panels = {
            title: {
                label: getattr(one, measure) / getattr(one, measure).median() for label, one in models.items()
            }
            for measure, title in TITLES.items()
        }
        return plot_boxes(panels, "Mean squared error over orderings, relative to its median", figsize)

    def _headline(self) -> str:
        return f"The fit in {counted(len(self.mean_mse), 'ordering')}. See summary() and plot(). Its spread:"

    def _preview(self) -> pd.DataFrame:
        return self.spread()

    def _repeats(self, measure: str) -> pd.DataFrame:
        return self._wide(self._scores["ordering"] == self.mean_mse.index[0], "repeat", measure)

    def _wide(self, chosen: pd.Series, rows: str, measure: str) -> pd.DataFrame:
        scores = self._scores[chosen]
        table = scores.pivot(index=rows, columns="variable", values=measure)
        return table.loc[scores[rows].unique(), scores["variable"].unique()]
