"""The scores of a backtest, and comparisons between its models."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.display import Displayed
from tvpvar_hybrid._utils.tables import Report, Table, number, significant
from tvpvar_hybrid._utils.types import FigureSize
from tvpvar_hybrid._utils.units import add_units_column, list_units
from tvpvar_hybrid.analysis.evaluation.diebold_mariano import DieboldMarianoResult, compute_diebold_mariano
from tvpvar_hybrid.analysis.evaluation.failures import domination_notice, failure_notice
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.convergence import FEWEST_EFFECTIVE_DRAWS, LARGEST_R_HAT, mixed_poorly


class ForecastEvaluation(Displayed):
    """Out-of-sample forecasts and their scores. Tables have one row a variable and one column a horizon.

    They are for the model that was evaluated. Index by a benchmark's label for that one's: ``ev["BVAR"].rmsfe``.

    Attributes
    ----------
    models : list of str
        The model that the tables are for, then the others.
    failures : DataFrame
        The model, origin and error of each refit that failed.
    """

    def __init__(
        self,
        forecasts: pd.DataFrame,
        failures: pd.DataFrame,
        models: list[str],
        scheme: str,
        publication_lags: Mapping[str, int] | None = None,
        units: Mapping[str, str] | None = None,
    ) -> None:
        self._forecasts = forecasts
        self.failures = failures
        self.models = models
        self._scheme = scheme
        self._publication_lags = publication_lags or {}
        self._units = dict(units or {})
        self._own = self._of(models[0])

    def __getitem__(self, model: str) -> ForecastEvaluation:
        arguments.choice("The model", model, self.models)
        order = [model, *(other for other in self.models if other != model)]
        return ForecastEvaluation(
            self._forecasts, self.failures, order, self._scheme, self._publication_lags, self._units
        )

    def _headline(self) -> str:
        return (
            f"Backtest of {arguments.listing(self.models)}; {self._scheme}. See summary() and gains(). "
            f"The RMSFE of {self.models[0]!r}:"
        )

    def _get_units(self) -> dict[str, str]:
        return self._units

    def _preview(self) -> pd.DataFrame:
        return self.rmsfe

    def to_frame(self) -> pd.DataFrame:
        """Every forecast of every model, one a row.

        Returns
        -------
        DataFrame
            The table.
        """
        return add_units_column(self._forecasts.copy(), self._units, "variable")

    @property
    def rmsfe(self) -> pd.DataFrame:
        """Root mean squared forecast error."""
        return np.sqrt(_mean(_losses(self._own)["rmsfe"]))

    @property
    def alpl(self) -> pd.DataFrame:
        """Average log predictive likelihood. Higher is better."""
        return _mean(self._own["log_score"])

    @property
    def alpl_mcse(self) -> pd.DataFrame:
        """The Monte Carlo standard error of `alpl`. NaN if some refits were saved without theirs."""
        variances = (self._own["log_score_mcse"] ** 2).groupby(["variable", "horizon"], sort=False)
        return _wide(np.sqrt(variances.sum()).where(variances.count() == variances.size()) / variances.size())

    @property
    def joint_log_scores(self) -> pd.DataFrame:
        """The log predictive density of all the variables together. Rows are origins, and columns horizons.

        The variables are those of the model that was evaluated, as far as they have an outcome at that date.
        NaN for a benchmark that lacks one of them, at a horizon below 1, and for a refit saved without this score.
        """
        return _select_joint(self._own)["joint_log_score"].unstack("horizon")

    @property
    def joint_alpl(self) -> pd.Series:
        """The average of `joint_log_scores` over the origins, by horizon. Higher is better. NaN if one is NaN."""
        scores = _select_joint(self._own)["joint_log_score"]
        return scores.groupby("horizon").mean(skipna=False).rename("joint_alpl")

    @property
    def joint_alpl_mcse(self) -> pd.Series:
        """The Monte Carlo standard error of `joint_alpl`."""
        variances = (_select_joint(self._own)["joint_log_score_mcse"] ** 2).groupby("horizon")
        return (np.sqrt(variances.sum(skipna=False)) / variances.size()).rename("joint_alpl_mcse")

    @property
    def crps(self) -> pd.DataFrame:
        """Mean continuous ranked probability score. Lower is better."""
        return _mean(self._own["crps"])

    @property
    def pit(self) -> pd.DataFrame:
        """The predictive probability of a value below the outcome. Rows are origins; columns (horizon, variable)."""
        return self._own["pit"].unstack(["horizon", "variable"], sort=False)

    @property
    def poorly_mixed(self) -> pd.Series:
        """The share of each model's refits that would have had a `ConvergenceWarning`. NaN without chains.

        The columns ``ess`` and ``r_hat`` of `to_frame` have each refit's worst values.
        """
        refits = self._forecasts.drop_duplicates(["model", "origin"]).dropna(subset="ess")
        poor = pd.Series(mixed_poorly(refits["ess"], refits["r_hat"]), refits.index)
        return poor.groupby(refits["model"]).mean().reindex(self.models).rename("poorly_mixed")

    def coverage(self, alpha: float = 0.05) -> pd.DataFrame:
        """The share of outcomes inside the equal-tailed interval that should hold ``1 - alpha`` of them.

        Parameters
        ----------
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.

        Returns
        -------
        DataFrame
            Variables by horizons.
        """
        return _mean((self._own["pit"] - 0.5).abs() <= (1 - arguments.fraction("alpha", alpha)) / 2)

    def gains(self, benchmark: str | None = None) -> pd.DataFrame:
        """The paper's percentage gains over a benchmark, by default the first, at the origins that both have.

        They are ``100 (1 - RMSFE / benchmark's)`` and ``100 (ALPL - benchmark's)``, so positive is better.
        Columns are (``rmsfe`` or ``alpl``, horizon).

        Parameters
        ----------
        benchmark : str, optional
            The label of a benchmark. The default is the first.

        Returns
        -------
        DataFrame
            One row a variable.
        """
        ours, theirs = self._paired_losses(benchmark)
        rmsfe = 100 * (1 - np.sqrt(_mean(ours["rmsfe"]) / _mean(theirs["rmsfe"])))
        return pd.concat({"rmsfe": rmsfe, "alpl": 100 * _mean(theirs["alpl"] - ours["alpl"])}, axis=1)

    def diebold_mariano(self, benchmark: str | None = None) -> pd.DataFrame:
        """Two-sided tests of equal accuracy, on squared errors (``rmsfe``) and on log scores (``alpl``).

        A negative statistic favours this model. The variance is the equally weighted cosine estimator, and the
        p-value is from Student's t. The longer the horizon plus the variable's publication lag, the fewer
        its degrees of freedom.
        Columns are (``statistic`` or ``pvalue``, measure, horizon); too few forecasts give NaN.

        Parameters
        ----------
        benchmark : str, optional
            The label of a benchmark. The default is the first.

        Returns
        -------
        DataFrame
            One row a variable.

        References
        ----------
        Diebold, F. X. and Mariano, R. S. (1995). Comparing predictive accuracy. Journal of Business &
        Economic Statistics, 13(3).
        """
        ours, theirs = self._paired_losses(benchmark)
        differentials = (ours - theirs).groupby(["variable", "horizon"], sort=False)
        return pd.concat(
            {
                (field, measure): _wide(differentials[measure].apply(self._test_equal_accuracy, field))
                for field in DieboldMarianoResult._fields
                for measure in ("rmsfe", "alpl")
            },
            axis=1,
        )

    def joint_diebold_mariano(self, benchmark: str | None = None) -> pd.DataFrame:
        """The difference from a benchmark in `joint_alpl`, and a two-sided test that it is zero.

        It uses the origins that both models have. The test is that of `diebold_mariano`.

        Parameters
        ----------
        benchmark : str, optional
            The label of a benchmark. The default is the first.

        Returns
        -------
        DataFrame
            One row a horizon. A positive ``difference``, in natural logs, and a negative ``statistic`` favour this
            model. ``mcse`` is the difference's Monte Carlo standard error, and ``pvalue`` is the test's.
        """
        ours, theirs = _select_joint(self._own).align(
            _select_joint(self._of(self._benchmark(benchmark))), join="inner"
        )
        differences = ours["joint_log_score"] - theirs["joint_log_score"]
        variances = ours["joint_log_score_mcse"] ** 2 + theirs["joint_log_score_mcse"] ** 2
        longest_lag = max(self._publication_lags.values(), default=0)
        rows = {
            horizon: (
                values.mean(skipna=False),
                np.sqrt(variances[values.index].sum(skipna=False)) / len(values),
                *self._test_differentials(-values, horizon + longest_lag),
            )
            for horizon, values in differences.groupby("horizon")
        }
        columns = ["difference", "mcse", *DieboldMarianoResult._fields]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("horizon")

    def summary(self) -> Summary:
        """Accuracy, calibration, the joint score, and the gains over each benchmark.

        Returns
        -------
        Summary
            Tables that print as text, with ``as_latex``, ``as_html`` and ``as_csv``.
        """
        accuracy = pd.concat({"RMSFE": self.rmsfe, "ALPL": self.alpl}, axis=1).map(significant)
        calibration = pd.concat(
            {"CRPS": self.crps.map(significant), "95% band": self.coverage().map(number)}, axis=1
        )
        tables = [
            _table(f"Forecast accuracy of {self.models[0]}", accuracy),
            _table("Probability score, and share of outcomes in the band", calibration),
        ]
        for benchmark in self.models[1:]:
            if len(self._paired_losses(benchmark)[0]):
                gains = self.gains(benchmark)
                marks = self._significant(benchmark, 0.05).map(lambda x: "*" if x else " ")
                cells = gains.map(lambda gain: number(gain, 1)) + marks
                cells = pd.concat(
                    [cells, gains.median().map(lambda gain: number(gain, 1) + " ").to_frame("Median").T]
                )
                tables.append(_table(f"Gains over {benchmark}, %", cells.rename(columns=str.upper, level=0)))
        origins = self._own.index.get_level_values("origin")
        notes = [
            f"{origins.nunique()} origins from {label(origins.min())} to {label(origins.max())}; {self._scheme}.",
            list_units(self._units),
        ]
        if len(tables) > 2:
            notes.append(
                "A positive gain is better. * marks a Diebold-Mariano test that rejects equal accuracy at 5%."
            )
        if (error := self.alpl_mcse.max(axis=None)) > 0:
            notes.append(f"The largest Monte Carlo error of an ALPL is {error:.2g}.")
        notes.append(domination_notice(self._forecasts))
        if self.joint_alpl.notna().any():
            tables.append(self._tabulate_joint_scores())
        joint_scores = self._forecasts.drop_duplicates(["model", "origin", "horizon"])["joint_dominated"]
        if dominated_count := (joint_scores > 0).sum():
            notes.append(
                f"A few draws carry {dominated_count:,} of the {joint_scores.count():,} joint log scores, "
                "which are therefore likely to be too low."
            )
        return Report(tables, [*notes, self._mixing_notice(), failure_notice(self.failures)])

    def plot_gains(
        self, benchmark: str | None = None, *, signif: float = 0.05, figsize: FigureSize = None
    ) -> Figure:
        """Plot `gains`, marking those for which `diebold_mariano` rejects at the level `signif`.

        Parameters
        ----------
        benchmark : str, optional
            The label of a benchmark. The default is the first.
        signif : float
            The level of the tests.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.forecast_plots import gain_chart

        title = f"Gains of {self.models[0]} over {self._benchmark(benchmark)}"
        legend = f"* Diebold-Mariano test rejects equal accuracy at {100 * arguments.fraction('signif', signif):g}%"
        return gain_chart(self.gains(benchmark), self._significant(benchmark, signif), title, legend, figsize)

    def _tabulate_joint_scores(self) -> Table:
        horizons = self.joint_alpl.dropna().index
        rows = [
            ["ALPL", *(f"{significant(value)} " for value in self.joint_alpl[horizons])],
            ["Monte Carlo error", *(f"{number(value, 3)} " for value in self.joint_alpl_mcse[horizons])],
        ]
        for benchmark in self.models[1:]:
            tests = self.joint_diebold_mariano(benchmark).reindex(horizons)
            if tests["difference"].notna().any():
                marks = np.where(tests["pvalue"] < 0.05, "*", " ")
                gains = [number(100 * difference, 1) for difference in tests["difference"]]
                rows.append([f"Gain over {benchmark}, %", *map("".join, zip(gains, marks, strict=True))])
        header = ["", *(f"h={horizon}" for horizon in horizons)]
        return Table.of("Joint log score of all variables", header, rows)

    def _mixing_notice(self) -> str:
        shares = self.poorly_mixed.dropna()
        if shares.empty:
            return ""
        listed = ", ".join(f"{share:.0%} for {model}" for model, share in shares.items())
        advice = " Raise draws to lower the noise in the scores." if shares.any() else ""
        return (
            f"Refits that mixed poorly, with some quantity under {FEWEST_EFFECTIVE_DRAWS} effective draws or over "
            f"an R-hat of {LARGEST_R_HAT}: {listed}.{advice}"
        )

    def _test_equal_accuracy(self, differentials: pd.Series, field: str) -> float:
        variable, horizon = differentials.name
        unobserved_rows = horizon + self._publication_lags.get(variable, 0)
        return getattr(self._test_differentials(differentials, unobserved_rows), field)

    def _test_differentials(self, differentials: pd.Series, unobserved_rows: int) -> DieboldMarianoResult:
        # A quarterly series in a monthly model is scored at every third origin, so fewer of its forecasts overlap.
        all_origins = pd.Index(self._forecasts["origin"].unique()).sort_values()
        rows = all_origins.get_indexer(differentials.index.get_level_values("origin"))
        spacing = np.median(np.diff(rows)) if len(rows) > 1 else 1
        return compute_diebold_mariano(differentials.to_numpy(), math.ceil(max(unobserved_rows, 1) / spacing))

    def _significant(self, benchmark: str | None, level: float) -> pd.DataFrame:
        return self.diebold_mariano(benchmark)["pvalue"] < level

    def _benchmark(self, name: str | None) -> str:
        if len(self.models) == 1:
            raise ArgumentError("This evaluation has no benchmarks: pass benchmarks= to evaluate_forecasts.")
        return self.models[1] if name is None else arguments.choice("benchmark", name, self.models[1:])

    def _of(self, model: str) -> pd.DataFrame:
        return self._forecasts[self._forecasts["model"] == model].set_index(["origin", "horizon", "variable"])

    def _paired_losses(self, benchmark: str | None) -> tuple[pd.DataFrame, pd.DataFrame]:
        ours = _losses(self._own)
        theirs = _losses(self._of(self._benchmark(benchmark)))
        shared = ours.index[ours.index.isin(theirs.index)]
        return ours.loc[shared], theirs.loc[shared]


def _select_joint(forecasts: pd.DataFrame) -> pd.DataFrame:
    """The joint scores, which `forecasts` repeats for each variable, once for each origin and horizon."""
    scores = forecasts[["joint_log_score", "joint_log_score_mcse"]].droplevel("variable")
    return scores[~scores.index.duplicated()]


def _losses(forecasts: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {"rmsfe": (forecasts["actual"] - forecasts["forecast"]) ** 2, "alpl": -forecasts["log_score"]}
    )


def _mean(scores: pd.Series) -> pd.DataFrame:
    return _wide(scores.groupby(["variable", "horizon"], sort=False).mean())


def _wide(values: pd.Series) -> pd.DataFrame:
    return values.unstack("horizon").reindex(values.index.unique("variable"))


def _table(title: str, cells: pd.DataFrame) -> Table:
    header = ["Variable", *(f"{measure} h={horizon}" for measure, horizon in cells.columns)]
    return Table.of(title, header, cells.itertuples(name=None))
