"""Impulse responses, decompositions and connectedness."""

from collections.abc import Mapping

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.horizons import validate_horizon
from tvpvar_hybrid._utils.types import Dates, Floats, Names, Seed
from tvpvar_hybrid.analysis.structural.history import DRIFT, HistoricalDecomposition, historical_decomposition
from tvpvar_hybrid.analysis.structural.multipliers import build_exog_scheme
from tvpvar_hybrid.analysis.structural.response_values import Request, validate_size
from tvpvar_hybrid.analysis.structural.responses import ImpulseResponses
from tvpvar_hybrid.analysis.structural.scheme import Identification, cumulated
from tvpvar_hybrid.analysis.structural.spillovers import Connectedness, connectedness
from tvpvar_hybrid.analysis.structural.variance import VarianceDecomposition, variance_decomposition
from tvpvar_hybrid.data.lookup import is_one_date
from tvpvar_hybrid.mcmc.bands import DEFAULT_DRAWS
from tvpvar_hybrid.results.kinds import KindMethods


class StructuralMethods(KindMethods):
    def irf(
        self,
        periods: int = 10,
        *,
        at: Dates | None = None,
        identification: str | Identification | None = None,
        size: str | float | None = None,
        shock: Names | None = None,
        cumulative: Names | bool | None = None,
        kind: str | None = None,
        alpha: float = 0.05,
        draws: int | None = DEFAULT_DRAWS,
        rng: Seed = None,
        progress: bool | None = None,
    ) -> ImpulseResponses:
        """Impulse responses at any dates, each with that date's coefficients held fixed over the horizon.

        Parameters
        ----------
        periods : int
            The last horizon, at most 2,000.
        at : date label, list, slice or "all", optional
            The default is the last date.
        identification : str or identification, optional
            "recursive" (the default), "generalized", "long-run", or a `Recursive`, `LongRun`, `MaxShare`,
            `SignRestrictions` or `ExternalInstrument`.
        size : {"sd", "unit"} or float, optional
            One standard deviation at that date (the default), or scaled to move the shock's own variable by
            one on impact, which makes dates comparable. A number is the change in that variable on impact, with
            its sign: -0.25 is a cut of 25 basis points in a rate in percent.
        shock : str or list, optional
            Compute only these shocks, which saves time and memory over many dates.
        cumulative : str, list of str or True, optional
            Variables whose responses are summed over the horizon. For a difference or a growth rate that gives
            the response of its level, in the same scale: four times percent for an annualised quarterly rate.
        kind : {"shock", "surprise"}, optional
            "shock" is the part of a one-step surprise that passes. "surprise" is the whole, with the part that
            moved the coefficients. The default is the fit's `default_kind`.
        alpha : float
            The bands cover ``1 - alpha``.
        draws : int or None
            How many evenly spaced posterior draws to use. None uses all.
        rng : int or Generator, optional
            For rotations and an instrument's weights. By default it follows from the fit's.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        ImpulseResponses
            Medians and bands, as arrays, tables and plots.

        References
        ----------
        Lütkepohl, H. (2005). New Introduction to Multiple Time Series Analysis. Springer.

        Pesaran, H. H. and Shin, Y. (1998). Generalized impulse response analysis in linear multivariate
        models. Economics Letters, 58(1).

        Examples
        --------
        >>> irf = res.irf(12, at=["1975Q1", "2005Q1"], size="unit", shock="rate", kind="surprise")
        >>> irf.orth_irfs.shape
        (2, 13, 3, 1)
        >>> float(irf.to_frame().loc[("1975Q1", 0, "rate", "rate"), "median"])
        1.0
        >>> cut = res.irf(12, size=-0.25, shock="rate", cumulative="gdp")
        >>> round(float(cut.orth_irfs[0, 2, 0]), 2), cut.cumulative
        (-0.25, ['gdp'])
        """
        request = Request(
            periods=validate_horizon("periods", periods, 0),
            shock=shock,
            size=validate_size(size),
            alpha=arguments.fraction("alpha", alpha),
            orth_by_default=any(given is not None for given in (identification, size, shock)),
            one_date=is_one_date(at),
            cumulative=cumulative,
        )
        selection, scheme = self._identify_with_kind(
            self._select(at, draws, progress), kind, identification, rng
        )
        return ImpulseResponses(selection, scheme, request)

    def exog_irf(
        self,
        periods: int = 10,
        *,
        at: Dates | None = None,
        exog: Names | None = None,
        cumulative: Names | bool | None = None,
        alpha: float = 0.05,
        draws: int | None = DEFAULT_DRAWS,
        progress: bool | None = None,
    ) -> ImpulseResponses:
        """The dynamic multipliers: responses to a rise of one unit in an exogenous variable that lasts one period.

        With a formula, the impulses are its raw variables, and its lags, transformations and interactions follow.
        A number rises from its value at that date, a boolean goes from False to True, and a category goes from its
        first level to another, as in ``"quarter=2"``. Other values are the data's. After the sample, seasonal variables
        continue their cycle and the rest keep their last value.

        Without a formula each column of exog rises alone, even if another is its lag. So it does in a loaded fit, which
        never runs its formula. If the terms are linear, the cumulated responses are those to a rise that lasts.

        Parameters
        ----------
        periods : int
            The last horizon, at most 2,000.
        at : date label, list, slice or "all", optional
            The default is the last date.
        exog : str or list of str, optional
            The variables. The default is all. A regressor's name, such as ``"np.log(oil)"``, makes that column rise
            alone.
        cumulative : str, list of str or True, optional
            Variables whose responses are summed over the horizon, as in `irf`.
        alpha : float
            The bands cover ``1 - alpha``.
        draws : int or None
            How many evenly spaced posterior draws to use. None uses all.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        ImpulseResponses
            With those variables as its impulses, whatever ``orth`` says.

        Warns
        -----
        IdentificationWarning
            The formula transforms exog and cannot be run, so each column rises alone.

        References
        ----------
        Lütkepohl, H. (2005). New Introduction to Multiple Time Series Analysis. Springer. Section 10.6.

        Examples
        --------
        >>> data = example_data()
        >>> fit = BayesianVAR(data[["gdp", "infl"]], exog=data["rate"]).fit(draws=200, rng=0)
        >>> fit.exog_irf(8).irfs.shape
        (9, 2, 1)
        """
        request = Request(
            periods=validate_horizon("periods", periods, 0),
            shock=None,
            size="sd",
            alpha=arguments.fraction("alpha", alpha),
            orth_by_default=True,
            one_date=is_one_date(at),
            of_exog=True,
            cumulative=cumulative,
        )
        selection = self._select(at, draws, progress)
        scheme = build_exog_scheme(selection, self._fitter.formula, exog, request.periods)
        return ImpulseResponses(selection, scheme, request)

    def ma_rep(self, maxn: int = 10, *, kind: str | None = None) -> Floats:
        """Posterior median of the moving-average matrices at the last date: ``irf(maxn).irfs``.

        Parameters
        ----------
        maxn : int
            The last horizon, at most 2,000.
        kind : {"shock", "surprise"}, optional
            "shock" is the part of a one-step surprise that passes. "surprise" is the whole, with the part that
            moved the coefficients. The default is the fit's `default_kind`.

        Returns
        -------
        ndarray
            As [horizon, response, impulse].
        """
        return self.irf(validate_horizon("maxn", maxn, 0), kind=kind).irfs

    def orth_ma_rep(self, maxn: int = 10, *, kind: str | None = None) -> Floats:
        """Posterior median of the responses to recursive shocks at the last date: ``irf(maxn).orth_irfs``.

        Parameters
        ----------
        maxn : int
            The last horizon, at most 2,000.
        kind : {"shock", "surprise"}, optional
            "shock" is the part of a one-step surprise that passes. "surprise" is the whole, with the part that
            moved the coefficients. The default is the fit's `default_kind`.

        Returns
        -------
        ndarray
            As [horizon, response, impulse].
        """
        return self.irf(validate_horizon("maxn", maxn, 0), kind=kind).orth_irfs

    def fevd(
        self,
        periods: int = 10,
        *,
        at: Dates | None = None,
        identification: str | Identification | None = None,
        cumulative: Names | bool | None = None,
        kind: str | None = None,
        alpha: float = 0.05,
        draws: int | None = DEFAULT_DRAWS,
        rng: Seed = None,
        progress: bool | None = None,
    ) -> VarianceDecomposition:
        """Forecast error variance decomposition, with each date's parameters held fixed.

        Generalized shares are scaled to add up to one.

        Parameters
        ----------
        periods : int
            The shares are given from 1 to this many periods ahead.
        at : date label, list, slice or "all"
            The dates, such as ``"1981Q3"``. None is the last one.
        identification : str or identification, optional
            "recursive" (the default), "generalized", "long-run", or a `Recursive`, `LongRun`, `MaxShare`,
            `SignRestrictions` or `ExternalInstrument`.
        cumulative : str, list of str or True, optional
            Variables that enter as differences or growth rates, and whose levels are to be decomposed.
        kind : {"shock", "surprise"}, optional
            "shock" is the part of a one-step surprise that passes. "surprise" is the whole, with the part that
            moved the coefficients. The default is the fit's `default_kind`.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.
        draws : int or None
            How many evenly spaced posterior draws to use. None uses all.
        rng : int or Generator, optional
            The seed. By default it follows from the fit's, so that asking twice gives the same answer.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        VarianceDecomposition
            Each shock's mean share, with bands.

        References
        ----------
        Lütkepohl, H. (2005). New Introduction to Multiple Time Series Analysis. Springer.

        Pesaran, H. H. and Shin, Y. (1998). Generalized impulse response analysis in linear multivariate
        models. Economics Letters, 58(1).

        Examples
        --------
        >>> res.fevd(8, at="1981Q3").decomp.shape
        (3, 8, 3)
        """
        periods = validate_horizon("periods", periods)
        levels = cumulated(self.names, cumulative)
        selection, scheme = self._identify_with_kind(
            self._select(at, draws, progress), kind, identification, rng
        )
        return variance_decomposition(selection, scheme, periods, alpha, is_one_date(at), levels)

    def historical_decomposition(
        self,
        *,
        identification: str | Identification | None = None,
        drift: bool | None = None,
        exog: Names | Mapping[str, Names] | bool = False,
        alpha: float = 0.05,
        draws: int | None = DEFAULT_DRAWS,
        rng: Seed = None,
        progress: bool | None = None,
    ) -> HistoricalDecomposition:
        """Split the data among the shocks, each passed on through the coefficients of later dates.

        Parameters
        ----------
        identification : str or identification, optional
            Any that `irf` takes but "generalized". The default is "recursive".
        drift : bool, optional
            Whether to show drift as a part of its own. The initial conditions and deterministic terms then give
            the path under each draw's average coefficients. A draw's shock parts are the same either way.
            By default it is shown if the fit's `default_kind` is "surprise".
        exog : bool, str, list of str or mapping
            The exogenous regressors to show apart from the deterministic terms. True gives each its own part. A
            mapping pools several under a label, as in ``{"oil": ["oil", "oil.shift(1)"]}``. A part is measured
            against a regressor of zero, and with `drift` it follows the average coefficients.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.
        draws : int or None
            How many evenly spaced posterior draws to use. None uses all.
        rng : int or Generator, optional
            The seed. By default it follows from the fit's, so that asking twice gives the same answer.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        HistoricalDecomposition
            Each part's contribution at each date, with bands.

        References
        ----------
        Kilian, L. and Lütkepohl, H. (2017). Structural Vector Autoregressive Analysis. Cambridge University
        Press.

        Examples
        --------
        >>> parts = res.historical_decomposition(draws=100).mean["rate"]
        >>> round(float(parts.loc["1981Q3"].sum()), 2)
        14.58
        """
        selection = self._select("all", draws, progress)
        scheme = self._identify(selection, identification, rng)
        if drift is None:
            drift = self.default_kind == "surprise" and DRIFT not in scheme.names
        return historical_decomposition(selection, scheme, alpha, bool(drift), exog)

    def connectedness(
        self,
        horizon: int = 10,
        *,
        at: Dates | None = "all",
        identification: str | Identification = "generalized",
        bands: Mapping[str, tuple[float, float]] | None = None,
        groups: Mapping[str, Names] | None = None,
        kind: str | None = None,
        alpha: float = 0.05,
        draws: int | None = DEFAULT_DRAWS,
        progress: bool | None = None,
    ) -> Connectedness:
        """Diebold and Yilmaz's measures through time, from the variance decomposition `horizon` periods ahead.

        The identification must give each variable a shock.

        Parameters
        ----------
        horizon : int
            How many periods ahead the forecast errors are.
        at : date label, list, slice or "all"
            The dates, such as ``"1981Q3"``. None is the last one.
        identification : str or Recursive
            "generalized", "recursive", "long-run", or a `Recursive` or `LongRun`.
        bands : mapping, optional
            From names to the shortest and the longest cycle, in periods, as in ``{"short": (2, 8), "long": (8,
            np.inf)}``. The result's ``band(name)`` gives each. To tell bands apart, `horizon` must be several
            times the cycle that divides them.
        groups : mapping, optional
            From names to lists of variables. Each group then takes the place of its members: its row is their mean,
            and its column their sum. Other variables stand alone.
        kind : {"shock", "surprise"}, optional
            "shock" is the part of a one-step surprise that passes. "surprise" is the whole, with the part that
            moved the coefficients. The default is the fit's `default_kind`.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.
        draws : int or None
            How many evenly spaced posterior draws to use. None uses all.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        Connectedness
            Total, directional and pairwise measures, with bands.

        References
        ----------
        Diebold, F. X. and Yilmaz, K. (2012). Better to give than to receive: predictive directional
        measurement of volatility spillovers. International Journal of Forecasting, 28(1).

        Examples
        --------
        >>> res.connectedness(8, draws=100).table("1981Q3").shape
        (4, 4)
        """
        horizon = validate_horizon("horizon", horizon)
        selection, scheme = self._identify_with_kind(
            self._select(at, draws, progress), kind, identification, None
        )
        return connectedness(selection, scheme, horizon, alpha, bands, groups)
