"""The labelled result of `news`."""

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.display import Displayed, counted
from tvpvar_hybrid._utils.tables import Report, Table, significant
from tvpvar_hybrid._utils.types import FigureSize, Floats, Names
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.models.hybrid.news.impacts import Impacts
from tvpvar_hybrid.models.hybrid.news.observations import Measurement, Release

IMPACT_KEYS = ["impact date", "impacted variable"]
UPDATE_KEYS = ["update date", "updated variable"]
REVISION_KEYS = ["revision date", "revised variable"]
MAX_DEFAULT_PANELS = 12
ROUNDING_TOLERANCE = 1e-10  # relative to the size of the estimates; a smaller impact is zero


class News(Displayed):
    """What moved the estimates between two fits, under the names of statsmodels' ``NewsResults``.

    Attributes
    ----------
    impacts : DataFrame
        By impact date and variable. ``total impact`` is ``estimate (new)`` minus ``estimate (prev)``, and is the sum
        of ``impact of revisions``, ``impact of news``, ``impact of re-estimation`` and ``simulation error``.
    details_by_impact, details_by_update : DataFrame
        For each estimate and each new value: ``observed``, ``forecast (prev)``, their difference ``news``, its
        ``weight``, and the product ``impact``. The two differ in the order of their index levels.
    data_updates : DataFrame
        Each new value, with its forecast from the earlier fit and the revised data.
    data_revisions : DataFrame
        Each revised value of an endogenous series, as ``revised`` and ``observed (prev)``.
    news : Series
        The forecast error of each new value.
    weights : DataFrame
        The posterior mean weights, as new values by estimates.
    total_impacts, update_impacts, revision_impacts, reestimation_impacts : DataFrame
        Columns of `impacts`, as dates by variables.
    prev_impacted_forecasts, post_impacted_forecasts : DataFrame
        Likewise, the two estimates.
    reestimation_mcse : DataFrame
        The Monte Carlo standard error of `reestimation_impacts`.
    """

    def __init__(
        self,
        previous: pd.DataFrame,
        updated: pd.DataFrame,
        impacts: Impacts,
        release: Release,
        sample: Sample,
    ) -> None:
        """`previous` and `updated` are the estimates, as dates by variables, in the order of `impacts`."""
        index = pd.MultiIndex.from_product([updated.index, updated.columns], names=IMPACT_KEYS)
        update_index = _label_measurements(list(release.updates), sample, UPDATE_KEYS)
        self.data_updates = pd.DataFrame(
            {"observed": list(release.updates.values()), "forecast (prev)": impacts.forecasts},
            update_index,
            dtype=float,
        )
        self.data_revisions = pd.DataFrame(
            np.reshape(list(release.revisions.values()), (-1, 2))[:, ::-1],
            _label_measurements(list(release.revisions), sample, REVISION_KEYS),
            ["revised", "observed (prev)"],
        )
        self.news = (self.data_updates["observed"] - self.data_updates["forecast (prev)"]).rename("news")
        self.weights = pd.DataFrame(impacts.weights.T, update_index, index)
        old, new = previous.to_numpy().ravel(), updated.to_numpy().ravel()
        tolerance = ROUNDING_TOLERANCE * np.maximum(np.abs(old), np.abs(new))

        def remove_rounding(values: Floats) -> Floats:
            """The first axis runs over the estimates."""
            return np.where(np.abs(values.T) <= tolerance, 0.0, values.T).T

        by_update = remove_rounding(impacts.weights * self.news.to_numpy())
        by_revision = remove_rounding(impacts.revisions)
        reestimation = remove_rounding(impacts.reestimation)

        details = index.to_frame(index=False).merge(
            self.data_updates.join(self.news).reset_index(), how="cross"
        )
        details = details.assign(weight=impacts.weights.ravel(), impact=by_update.ravel())
        self.details_by_impact = details.set_index(IMPACT_KEYS + UPDATE_KEYS)
        update_major = np.arange(by_update.size).reshape(by_update.shape).T.ravel()
        self.details_by_update = details.iloc[update_major].set_index(UPDATE_KEYS + IMPACT_KEYS)

        parts = {
            "impact of revisions": by_revision.sum(axis=1),
            "impact of news": by_update.sum(axis=1),
            "impact of re-estimation": reestimation,
        }
        parts["simulation error"] = remove_rounding(new - old - sum(parts.values()))
        self.impacts = pd.DataFrame(
            {"estimate (prev)": old, **parts, "total impact": new - old, "estimate (new)": new}, index
        )
        variables = np.array([measurement.variable for measurement in release.updates])
        self._by_series = pd.DataFrame(
            {
                **{
                    ("news", sample.names[i]): by_update[:, variables == i].sum(axis=1)
                    for i in np.unique(variables)
                },
                **dict(
                    zip(
                        (("revisions", name) for name in impacts.revised_names),
                        by_revision.T,
                        strict=True,
                    )
                ),
                ("re-estimation", ""): reestimation,
                ("simulation error", ""): parts["simulation error"],
            },
            index,
        ).rename_axis(columns=["source", "series"])

        def unstack_values(values: Floats) -> pd.DataFrame:
            table = pd.DataFrame(values.reshape(updated.shape), updated.index, updated.columns)
            return table.rename_axis(index=IMPACT_KEYS[0], columns=IMPACT_KEYS[1])

        self.prev_impacted_forecasts = unstack_values(old)
        self.post_impacted_forecasts = unstack_values(new)
        self.total_impacts = unstack_values(new - old)
        self.update_impacts = unstack_values(parts["impact of news"])
        self.revision_impacts = unstack_values(parts["impact of revisions"])
        self.reestimation_impacts = unstack_values(reestimation)
        self.reestimation_mcse = unstack_values(impacts.reestimation_mcse)

    def to_frame(self) -> pd.DataFrame:
        """The change in each estimate, split by source and series. Each row adds up to its ``total impact``.

        Returns
        -------
        DataFrame
            One row for each impact date and variable. The columns are the news in each released series, the
            revisions of each revised series or column of exog, re-estimation and simulation error.
        """
        return self._by_series.copy()

    def summary(self) -> Summary:
        """A table of the impacts on each estimate, and one of the new values.

        Returns
        -------
        Summary
            It prints as text, and has ``as_html()``, ``as_latex()`` and ``as_csv()``.
        """
        tables = []
        for (date, name), impacts in self.impacts.iterrows():
            parts = self._by_series.loc[date, name]
            rows = [
                ("estimate (prev)", impacts["estimate (prev)"]),
                *((": ".join(filter(None, key)), value) for key, value in parts.items()),
                *impacts[["total impact", "estimate (new)"]].items(),
            ]
            cells = [[text, significant(value)] for text, value in rows]
            tables.append(Table.of(f"Impacts on {name}, {label(date)}", ["", "value"], cells))
        updates = self.data_updates.join(self.news)
        if len(updates):
            cells = [
                [f"{name}, {label(date)}", *map(significant, row)]
                for (date, name), *row in updates.itertuples()
            ]
            tables.append(Table.of("New values", ["", *updates.columns], cells))
        return Report(tables)

    def plot(self, variable: Names | None = None, *, figsize: FigureSize = None) -> Figure:
        """Plot the columns of `to_frame` as bars, in one panel for each impact date and variable.

        Parameters
        ----------
        variable : str or list of str, optional
            The impacted variables to show. The default is all, within the first 12 panels.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.news_plots import plot_impact_bars

        names = list(self.total_impacts.columns)
        selected = [names[i] for i in arguments.positions("variable", variable, names)]
        keys = [key for key in self.impacts.index if key[1] in selected]
        bars = {}
        for date, name in keys[:MAX_DEFAULT_PANELS] if variable is None else keys:
            old, new = (
                self.prev_impacted_forecasts.at[date, name],
                self.post_impacted_forecasts.at[date, name],
            )
            bars[f"{name}, {label(date)}: {old:.4g} to {new:.4g}"] = self._by_series.loc[date, name]
        return plot_impact_bars(bars, "Contributions to the change in the estimate", figsize)

    def _headline(self) -> str:
        return (
            f"Impacts of {counted(len(self.data_updates), 'new value')} and "
            f"{counted(len(self.data_revisions), 'revised value')}. See impacts, details_by_impact, summary(), "
            "to_frame() and plot(). The change in each estimate, by source:"
        )

    def _preview(self) -> pd.DataFrame:
        return self._by_series.T


def _label_measurements(measurements: list[Measurement], sample: Sample, names: list[str]) -> pd.MultiIndex:
    """An aggregate has the date of its last row."""
    dates = sample.endog.index[[measurement.row for measurement in measurements]]
    return pd.MultiIndex.from_arrays(
        [dates, [sample.names[one.variable] for one in measurements]], names=names
    )
