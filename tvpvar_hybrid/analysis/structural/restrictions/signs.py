"""Identification by the signs of responses, and by the restrictions that can go with them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.horizons import check_horizon_limit
from tvpvar_hybrid._utils.types import Names
from tvpvar_hybrid.analysis.structural.instrument import ExternalInstrument
from tvpvar_hybrid.analysis.structural.restrictions.bounds import Bound, limits_of
from tvpvar_hybrid.analysis.structural.restrictions.narrative import SIGNS, Narrative, checked_episode
from tvpvar_hybrid.analysis.structural.restrictions.rules import (
    LONG_RUN,
    Response,
    Rules,
    Shock,
    check_possible,
    checked_horizons,
)
from tvpvar_hybrid.analysis.structural.restrictions.search import (
    DEFAULT_TRIES,
    Plan,
    Search,
    choose_max_tries,
)
from tvpvar_hybrid.analysis.structural.scheme import (
    Identification,
    Scheme,
    bind,
    cumulated,
    with_unidentified,
)
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import Selection

SIGNS_AND_ZERO = SIGNS | {0: 0, "0": 0}
SEARCHES = ("auto", "plain", "fast")
MOST_PLAIN_HALVINGS = 7  # of the chance that a whole rotation passes, were the responses independent
HALVINGS_A_BOUND = 3  # bounds tend to be tighter than signs

type Sign = str | int
type Horizons = int | str | Sequence[int | str]
type SignAt = tuple[Sign, Horizons]


@dataclass(frozen=True)
class SignRestrictions(Identification):
    """Shocks whose responses have given signs, with any zeros, bounds, narratives or instrument.

    For each posterior draw and date, a rotation is drawn uniformly from those that meet every restriction. A draw
    for which none is found is left out at that date. The result's ``diagnostics`` says how many draws were kept.

    Parameters
    ----------
    signs : mapping
        From each shock's name to a mapping from variables to "+", "-" or 0. For horizons of its own, give a
        variable ``(sign, horizons)``, or a list of those. A shock's first variable with a sign sets its unit size.
        The shocks may come in any order.
    horizons : int, "long-run" or a sequence of those
        Where the signs and zeros hold; 0 is the impact, and ``range(4)`` the first four periods. "long-run" is the
        sum of the responses over all horizons.
    max_tries : int, optional
        Rotations tried for each draw. The default is 1,000, or 10,000 if a trial shows that this keeps many more
        draws. The fast search tries up to 50 times as many columns for each shock.
    cumulative : str, list of str or True, optional
        Variables whose restrictions apply to their cumulated responses, as for the level of a growth rate.
    bounds : sequence of Bound, optional
        Bounds on sizes, ratios and rankings.
    narrative : sequence of Narrative, optional
        What shocks did in historical episodes.
    instrument : ExternalInstrument, optional
        It identifies one more shock, which comes first and has the name of its variable. The others are
        uncorrelated with it. Signs under that name leave out the draws in which it fails them.
    textbook : bool
        Weight each draw by the share of its rotations that pass, as if the parameters and the rotation were rejected
        together. By default the restrictions leave the posterior of the parameters as it is. Narratives are evidence
        on the parameters, so they always use these weights.
    importance_weights : bool
        Whether zeros get the weights of Arias, Rubio-Ramírez and Waggoner (2018). There are none if the zeros
        determine every named shock exactly.
    search : {"auto", "plain", "fast"}
        "plain" tries whole rotations. "fast" builds them one shock at a time, and "auto" uses it where several
        shocks have many signs or bounds, and there is no narrative.

    References
    ----------
    Rubio-Ramírez, J. F., Waggoner, D. F. and Zha, T. (2010). Structural vector autoregressions: theory of
    identification and algorithms for inference. Review of Economic Studies, 77(2).

    Arias, J. E., Rubio-Ramírez, J. F. and Waggoner, D. F. (2018). Inference based on structural vector
    autoregressions identified with sign and zero restrictions: theory and applications. Econometrica, 86(2).

    Examples
    --------
    >>> tightening = SignRestrictions({"policy": {"rate": "+", "infl": "-"}}, horizons=range(4))
    >>> bool(res.irf(8, identification=tightening).orth_irfs[3, 1, 0] < 0)
    True
    >>> slow_output = SignRestrictions({"policy": {"gdp": 0, "rate": "+", "infl": "-"}})
    >>> bool(abs(res.irf(8, identification=slow_output).orth_irfs[0, 0, 0]) < 1e-9)
    True
    """

    signs: Mapping[str, Mapping[str, Sign | SignAt | list[Sign | SignAt]]]
    horizons: Horizons = 0
    max_tries: int | None = None
    _: KW_ONLY
    cumulative: Names | bool | None = None
    bounds: Sequence[Bound] | None = None
    narrative: Sequence[Narrative] | None = None
    instrument: ExternalInstrument | None = None
    textbook: bool = False
    importance_weights: bool = True
    search: str = "auto"

    def __post_init__(self) -> None:
        check_horizon_limit("horizons", self.horizons)

    def _scheme(self, selection: Selection, entropy: int) -> Scheme:
        design = selection.posterior.design
        n = len(design.names)
        rules = self._rules(design.names)
        shocks = [shock.name for shock in rules.shocks]
        episodes = [
            checked_episode(one, shocks, design.names, design.dates)
            for one in arguments.as_list(self.narrative)
        ]
        has_zeros = any(shock.zeros for shock in rules.shocks)
        is_set_identified = max(rules.free_directions(n)) > 1
        plan = Plan(
            rules=rules,
            episodes=episodes,
            max_tries=DEFAULT_TRIES
            if self.max_tries is None
            else arguments.whole("max_tries", self.max_tries),
            fast=self._is_fast(rules, bool(episodes)),
            textbook=arguments.flag("textbook", self.textbook) or bool(episodes),
            zero_weights=arguments.flag("importance_weights", self.importance_weights)
            and has_zeros
            and is_set_identified,
            instrument=bind(self.instrument, selection, entropy) if self.instrument else None,
        )
        if self.max_tries is None:
            plan = replace(plan, max_tries=choose_max_tries(plan, selection, entropy))
        search = Search(plan, selection, entropy)
        anchors = [
            design.names.index(shock.name) if shock.instrumented else _anchor(shock) for shock in rules.shocks
        ]
        return Scheme(
            "sign-restricted",
            with_unidentified(shocks, n),
            anchors,
            search.impact,
            diagnostics=search.diagnostics,
            kept=search.kept,
            restricts_long_run=any(response.horizon == LONG_RUN for response in rules.responses),
        )

    def _rules(self, names: list[str]) -> Rules:
        signs = self.signs
        if not (
            isinstance(signs, Mapping)
            and signs
            and all(isinstance(one, Mapping) and one for one in signs.values())
        ):
            raise ArgumentError(
                'signs must map each shock to its signs, as in {"policy": {"rate": "+", "infl": "-"}}.'
            )
        is_cumulative = cumulated(names, self.cumulative)

        def response(argument: str, variable: str, horizon: float) -> Response:
            i = arguments.position(argument, variable, names)
            return Response(i, horizon, bool(is_cumulative[i]))

        shocks = [self._shock(str(name), wanted, response) for name, wanted in signs.items()]
        if self.instrument is not None:
            if not isinstance(self.instrument, ExternalInstrument):
                raise ArgumentError("instrument must be an ExternalInstrument(series, variable).")
            name = names[arguments.position("variable", self.instrument.variable, names)]
            own = next((shock for shock in shocks if shock.name == name), Shock(name, {}, []))
            shocks = [own._replace(instrumented=True), *(shock for shock in shocks if shock.name != name)]
        labels = [shock.name for shock in shocks]
        limits = [
            limit for bound in arguments.as_list(self.bounds) for limit in limits_of(bound, labels, response)
        ]
        rules = Rules(shocks, limits)
        check_possible(rules, len(names))
        return rules

    def _shock(
        self, name: str, wanted: Mapping[str, Any], response: Callable[[str, str, float], Response]
    ) -> Shock:
        found: dict[Response, int] = {}
        for variable, entries in wanted.items():
            for entry in entries if isinstance(entries, list) else [entries]:
                sign, horizons = (
                    entry if isinstance(entry, tuple) and len(entry) == 2 else (entry, self.horizons)
                )
                if not np.isscalar(sign) or sign not in SIGNS_AND_ZERO:
                    raise ArgumentError(
                        f"The sign of {variable!r} must be '+', '-', 1, -1 or 0, not {sign!r}."
                    )
                for horizon in checked_horizons(horizons):
                    key = response(f"The shock {name!r}", variable, horizon)
                    if found.setdefault(key, SIGNS_AND_ZERO[sign]) != SIGNS_AND_ZERO[sign]:
                        clash = "both signs" if found[key] and SIGNS_AND_ZERO[sign] else "a sign and a zero"
                        where = "in the long run" if horizon == LONG_RUN else f"at horizon {horizon}"
                        raise ArgumentError(f"{name!r} asks {variable!r} for {clash} {where}. Choose one.")
        if not found:
            raise ArgumentError(f"The shock {name!r} has no horizons, so nothing restricts it.")
        signs = {key: sign for key, sign in found.items() if sign}
        return Shock(name, signs, [key for key in found if key not in signs])

    def _is_fast(self, rules: Rules, has_narrative: bool) -> bool:
        search = arguments.choice("search", self.search, SEARCHES)
        if search == "fast" and has_narrative:
            raise ArgumentError('A narrative tests whole rotations, so it cannot use search="fast".')
        if search != "auto":
            return search == "fast"
        drawn = [shock for shock in rules.shocks if not shock.instrumented]
        halvings = sum(len({response.variable for response in shock.signs}) - 1 for shock in drawn)
        if len(drawn) > 1:  # for one shock, the two searches are alike
            halvings += HALVINGS_A_BOUND * len(arguments.as_list(self.bounds))
        return not has_narrative and halvings > MOST_PLAIN_HALVINGS


def _anchor(shock: Shock) -> int:
    """The first variable with a sign, unless a zero stops it from moving on impact."""
    still = {zero.variable for zero in shock.zeros if zero.horizon == 0}
    signed = [response.variable for response in shock.signs]
    return next((variable for variable in signed if variable not in still), signed[0])
