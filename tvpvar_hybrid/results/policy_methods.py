"""Trends, persistence and counterfactual history."""

import numpy as np

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.horizons import validate_horizon
from tvpvar_hybrid._utils.types import Data, Date, Dates, Ints, Names, Seed
from tvpvar_hybrid.analysis.structural import trends
from tvpvar_hybrid.analysis.structural.counterfactual import Counterfactual
from tvpvar_hybrid.analysis.structural.replay import Replay
from tvpvar_hybrid.analysis.structural.scheme import Identification, require_orthogonal
from tvpvar_hybrid.analysis.structural.trends import StablePaths
from tvpvar_hybrid.data.alignment import align_table
from tvpvar_hybrid.data.dates import date_span
from tvpvar_hybrid.data.level_checks import check_past_values
from tvpvar_hybrid.data.lookup import locate_span
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import DEFAULT_DRAWS
from tvpvar_hybrid.results.kinds import KindMethods


class PolicyMethods(KindMethods):
    def local_mean(
        self,
        at: Dates | None = "all",
        *,
        alpha: float = 0.05,
        draws: int | None = DEFAULT_DRAWS,
        progress: bool | None = None,
    ) -> StablePaths:
        """Where each variable would settle under each date's coefficients: trend inflation, growth and rates.

        Trend terms and exog are held at that date's values, with two exceptions. A seasonal column is averaged over its
        cycle, and a dummy for events that last less than a year is held at its usual value. Unstable draws are left
        out, date by date.

        Parameters
        ----------
        at : date label, list, slice or "all"
            The dates, such as ``"1981Q3"``. None is the last one.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.
        draws : int or None
            How many evenly spaced posterior draws to use. None uses all.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        StablePaths
            One column a variable. Use its ``median``, and see its ``unstable_share``.

        References
        ----------
        Cogley, T., Primiceri, G. E. and Sargent, T. J. (2010). Inflation-gap persistence in the US. American
        Economic Journal: Macroeconomics, 2(1).

        Examples
        --------
        >>> trend = res.local_mean(["1980Q1", "2000Q1"]).median["infl"]
        >>> bool(trend["1980Q1"] > trend["2000Q1"])
        True
        """
        return trends.local_means(self._select(at, draws, progress), alpha)

    def persistence(
        self,
        horizon: int = 1,
        *,
        at: Dates | None = "all",
        alpha: float = 0.05,
        draws: int | None = DEFAULT_DRAWS,
        progress: bool | None = None,
    ) -> StablePaths:
        """How predictable each variable's gap from its `local_mean` is, under each date's parameters.

        It is the share of the gap's variance that is known `horizon` periods ahead. For an AR(1) with coefficient
        rho, that is rho to the power of twice the horizon. Unstable draws are left out, date by date.

        Parameters
        ----------
        horizon : int
            How many periods ahead.
        at : date label, list, slice or "all"
            The dates, such as ``"1981Q3"``. None is the last one.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.
        draws : int or None
            How many evenly spaced posterior draws to use. None uses all.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        StablePaths
            One column a variable, between 0 and 1.

        References
        ----------
        Cogley, T., Primiceri, G. E. and Sargent, T. J. (2010). Inflation-gap persistence in the US. American
        Economic Journal: Macroeconomics, 2(1).

        Examples
        --------
        >>> shares = res.persistence(4, at="2000Q1").median.iloc[0]
        >>> bool(shares["rate"] > shares["gdp"])
        True
        """
        horizon = validate_horizon("horizon", horizon)
        return trends.persistence(self._select(at, draws, progress), horizon, alpha)

    def counterfactual(
        self,
        start: Date | None = None,
        end: Date | None = None,
        *,
        without: Names | None = None,
        hold: Data | None = None,
        driven_by: Names | None = None,
        identification: str | Identification | None = None,
        coefficients_from: Date | slice | None = None,
        volatility_from: Date | slice | None = None,
        equations: Names | None = None,
        alpha: float = 0.05,
        draws: int | None = DEFAULT_DRAWS,
        rng: Seed = None,
        progress: bool | None = None,
    ) -> Counterfactual:
        """Run history again, with a shock switched off, a variable held, or another date's parameters.

        The changes can be combined. They apply from `start` to `end`, and their effects carry on afterwards. With no
        change the result is the data.

        Parameters
        ----------
        start, end : date label, optional
            The first and last dates at which things are changed. The default is the whole sample.
        without : str or list of str, optional
            Shocks to set to zero.
        hold : DataFrame, mapping or array_like, optional
            Values to hold variables at, laid out as the ``conditions`` of a forecast are. ``{"rate": 2}`` holds at
            every date from `start` to `end`.
        driven_by : str or list of str, optional
            The shocks that hold them, period by period. By default they are the held variables' own.
        identification : str or identification, optional
            Of the shocks that are named: any that `irf` takes but "generalized". The default is "recursive".
        coefficients_from : date label or slice, optional
            Replay the shocks under the structural coefficients of this date, with its intercepts. A slice, or a label
            that covers several dates, gives their average.
        volatility_from : date label or slice, optional
            Rescale the shocks to the variance of this date, or to the average variance of several.
        equations : str or list of str, optional
            The structural equations in which those two are replaced. The default is all.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.
        draws : int or None
            How many evenly spaced posterior draws to use. None uses all.
        rng : int or Generator, optional
            For rotations and an instrument's weights. By default it follows from the fit's.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        Counterfactual
            The series that would have been, with bands.

        Warns
        -----
        ExplosiveWarning
            The changed system explodes in many draws.
        DriftWarning
            Shocks are removed or rescaled in an equation whose surprises are largely drift.

        References
        ----------
        Primiceri, G. E. (2005). Time varying structural vector autoregressions and monetary policy. Review of
        Economic Studies, 72(3).

        Examples
        --------
        >>> calm = res.counterfactual("1970", "1983", volatility_from=slice("1990", "2005"), draws=200)
        >>> sd = calm.standard_deviations().loc["gdp"]
        >>> bool(sd["median"] < sd["actual"])
        True
        """
        alpha = arguments.fraction("alpha", alpha)
        selection = self._select("all", draws, progress)
        window = locate_span(self.dates, start, end)
        held = np.full((len(window), self.neqs), np.nan)
        if hold is not None:
            design = self._posterior.design
            target = design.sample.get_target(design.hold_back + window[0], len(window))
            held = align_table(hold, target, "hold").get_window_values()
            check_past_values(design.sample, held, "hold")
            if (held <= design.bounds).any():
                raise ArgumentError(
                    "hold has a value at or below its lower_bound, which leaves the shadow rate undetermined. "
                    "Hold the series above its bound."
                )
        elif driven_by is not None:
            raise ArgumentError("driven_by names the shocks that hold a variable, so it needs hold.")
        if equations is not None and coefficients_from is None and volatility_from is None:
            raise ArgumentError("equations needs coefficients_from or volatility_from.")

        scheme = None
        removed = []
        drivers = []
        changes = []
        if without is not None or hold is not None:
            scheme = require_orthogonal(
                self._identify(selection, identification, rng), "switched off or on alone"
            )
            if without is not None:
                removed = sorted(set(arguments.positions("without", without, scheme.names)))
                changes.append(f"without shocks to {', '.join(scheme.names[k] for k in removed)}")
            if hold is not None:
                variables = [
                    name
                    for name, column in zip(self.names, held.T, strict=True)
                    if not np.isnan(column).all()
                ]
                if driven_by is None and not set(variables) <= set(scheme.names):
                    raise ArgumentError(
                        f"Say which shocks hold the path, with driven_by: {arguments.listing(scheme.names)}."
                    )
                named = variables if driven_by is None else driven_by
                drivers = sorted(set(arguments.positions("driven_by", named, scheme.names)))
                changes.append(f"with {', '.join(variables)} held")

        chosen = arguments.positions("equations", equations, self.names)
        whose = (
            "the" if equations is None else f"the {' and '.join(self.names[i] for i in chosen)} equation's"
        )
        sources = [self._source_rows(source) for source in (coefficients_from, volatility_from)]
        for what, rows in zip(("coefficients", "volatility"), sources, strict=True):
            if rows is not None:
                changes.append(f"with {whose} {what} of {date_span(self.dates[rows])}")
        coefficient_rows, volatility_rows = sources
        changed_equations = self._get_source_equations(identification, removed) if removed else []
        if volatility_rows is not None:
            changed_equations = sorted({*changed_equations, *chosen})
        if changed_equations:
            self._warn_of_drift("a counterfactual keeps the drift as it was", changed_equations)
        replay = Replay(
            selection, window, scheme, removed, held, drivers, coefficient_rows, volatility_rows, chosen
        )
        return Counterfactual(replay, " and ".join(changes) or "unchanged", alpha)

    def _source_rows(self, source: Date | slice | None) -> Ints | None:
        if isinstance(source, slice):
            return locate_span(self.dates, source.start, source.stop)
        return None if source is None else locate_span(self.dates, source, source)
