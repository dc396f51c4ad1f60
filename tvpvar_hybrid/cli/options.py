"""The commands and their flags. A flag that is left out is absent, so that the library's default applies."""

import argparse
from importlib.metadata import version
from typing import Any, NoReturn

from tvpvar_hybrid.analysis.terms import TERMS
from tvpvar_hybrid.models.hybrid.options import VOLATILITY_PROCESSES

Given = dict[str, Any]  # the flags that were given, under the library's names for them


def among(given: Given, names: str) -> Given:
    return {name: given[name] for name in names.split() if name in given}


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options, allow_abbrev=False, argument_default=argparse.SUPPRESS)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"tvpvar-hybrid: error: {' '.join(message.split())}. See {self.prog} --help.\n")


KINDS = ["shock", "surprise"]
IDENTIFICATIONS = ["recursive", "generalized", "long-run"]


def build_parser() -> Parser:
    parser = Parser(prog="tvpvar-hybrid", description="Bayesian VARs in which the data decide what drifts.")
    parser.add_argument("--version", action="version", version=version("tvpvar-hybrid"))
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, purpose: str, out: str) -> Parser:
        one = commands.add_parser(name, help=purpose, description=purpose.capitalize() + ".")
        one.add_argument("--out", metavar="FOLDER", help=f"write {out} here")
        one.add_argument("--seed", dest="rng", metavar="N", type=int, help="makes the result repeatable")
        return one

    fit = command("fit", "fit the model to a file and print the summary", "the saved fit, tables and plots")
    _add_data_and_model(fit, "until converged", "500", "4")
    fit.add_argument(
        "--thin",
        metavar="N",
        type=int,
        help="keep every Nth sweep (default 1, or 3 with --low-frequency; without --draws it doubles to bound memory)",
    )
    fit.add_argument(
        "--min-ess",
        metavar="N",
        type=float,
        help="stop at N effective draws (default 400); with --draws, go on until then",
    )
    fit.add_argument("--checkpoint", metavar="FILE", help="keep this file up to date, and resume from it")
    fit.add_argument("--draws-folder", metavar="FOLDER", help="keep the draws on disk here while fitting")
    fit.add_argument("--bayes-factors", action="store_true", help="add them to the summary")

    ranking = command("compare", "rank saved fits by their marginal likelihoods", "the table")
    ranking.add_argument("fits", metavar="FIT", nargs="+", help="saved fits, or folders that fit --out wrote")
    ranking.add_argument("--n-jobs", metavar="N", type=int, help="cores to use (default: all)")

    forecast = command("forecast", "forecast from a saved fit", "a table and a fan chart")
    forecast.add_argument(
        "--steps", metavar="N|DATE", help="up to 2,000 periods, or the last date or year (default 8)"
    )
    forecast.add_argument("--exog-file", metavar="FILE", help="future values of the exogenous series")

    nowcast = command("nowcast", "nowcast from a saved fit", "a table, a plot and the updated fit")
    nowcast.add_argument("--update", metavar="FILE", nargs="+", help="first take in this new release")
    nowcast.add_argument("--fred", action="store_true", help="its files are FRED-QD or FRED-MD")
    nowcast.add_argument("--ahead", metavar="N", type=int, help="quarters after the current one (default 1)")
    nowcast.add_argument("--exog-file", metavar="FILE", help="future values of the exogenous series")

    irf = command("irf", "compute impulse responses from a saved fit", "a table and a plot")
    irf.add_argument("--periods", metavar="N", type=int, help="the last horizon (default 10)")
    irf.add_argument("--at", metavar="DATE", nargs="+", help="dates (default: the last)")
    irf.add_argument("--shock", metavar="NAME", nargs="+", help="shocks (default: all)")
    irf.add_argument("--size", type=_parse_size, help="sd (default), unit, or the impact, such as -0.25")
    irf.add_argument("--cumulative", metavar="NAME", nargs="+", help="series whose responses are cumulated")
    how = irf.add_mutually_exclusive_group()
    how.add_argument("--identification", choices=IDENTIFICATIONS, help="default recursive")
    how.add_argument("--restrictions", metavar="FILE", help="a TOML file of signs, zeros or another scheme")

    spillovers = command("connectedness", "measure spillovers from a saved fit", "tables, LaTeX and plots")
    spillovers.add_argument("--horizon", metavar="N", type=int, help="periods ahead (default 10)")
    spillovers.add_argument("--at", metavar="DATE", nargs="+", help="dates (default: all)")
    spillovers.add_argument("--identification", choices=IDENTIFICATIONS, help="default generalized")
    spillovers.add_argument(
        "--bands",
        metavar="NAME=FROM:TO",
        nargs="+",
        type=_band,
        help="cycles in periods: short=2:8 long=8:inf",
    )
    spillovers.add_argument(
        "--groups", metavar="NAME=A,B", nargs="+", type=_group, help="series to take together"
    )
    for one in (irf, spillovers):
        one.add_argument(
            "--kind", choices=KINDS, help="the passing shock or the whole surprise (default: by the fit)"
        )
        one.add_argument("--draws", metavar="N", type=int, help="posterior draws to use (default 1000)")
    for one in (forecast, irf):
        one.add_argument(
            "--terms",
            choices=[name.replace("_", "-") for name in TERMS],
            help="undo the transformations of --transform, --fred or --paper (default: the model's units)",
        )
    fit.add_argument(
        "--kind", choices=KINDS, help="of the volatilities that --out gets (default: by the fit)"
    )
    for one in (forecast, nowcast, irf, spillovers):
        one.add_argument("fit", metavar="FIT", help="a saved fit, or the folder that fit --out wrote")
        one.add_argument("--alpha", type=float, help="bands cover 1 - ALPHA (default 0.05)")

    evaluate = command(
        "evaluate", "backtest the model's forecasts on a file", "tables, plots and resumable work"
    )
    _add_data_and_model(evaluate, "1000", "200", "1")
    evaluate.add_argument("--start", metavar="DATE", required=True, help="the first forecast origin")
    evaluate.add_argument("--horizons", metavar="N", type=int, nargs="+", help="default 1 4")
    evaluate.add_argument(
        "--benchmarks", metavar="NAME", nargs="+", help="BVAR (default), RW, Primiceri, HYB-(0,0), ..."
    )
    evaluate.add_argument(
        "--window", metavar="N", type=int, help="rows in a rolling window (default: expanding)"
    )
    evaluate.add_argument(
        "--publication-lags",
        metavar="NAME=N",
        nargs="+",
        type=_lag,
        help="how many rows late a series is published",
    )

    purpose = "compile every sampler and analysis now, as for a container or a cluster"
    commands.add_parser(
        "compile", help=purpose, description=f"{purpose.capitalize()}. NUMBA_CACHE_DIR sets the folder."
    )
    return parser


def _kind(text: str) -> tuple[str, str]:
    name, _, kind = text.rpartition("=")
    if not name:
        raise argparse.ArgumentTypeError(f"{text!r} is not like gdp=growth")
    return name, kind


def _parse_transform(text: str) -> tuple[str, str | int]:
    name, kind = _kind(text)
    return name, int(kind) if kind.isdecimal() else kind


def _lag(text: str) -> tuple[str, int]:
    name, _, lag = text.rpartition("=")
    if not name or not lag.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not like gdp=1")
    return name, int(lag)


def _parse_size(text: str) -> str | float:
    try:
        return text if text in ("sd", "unit") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected sd, unit or a number, not {text!r}") from None


def _band(text: str) -> tuple[str, tuple[float, float]]:
    name, _, cycles = text.rpartition("=")
    try:
        shortest, longest = map(float, cycles.split(":"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like short=2:8") from None
    return name or cycles, (shortest, longest)


def _group(text: str) -> tuple[str, list[str]]:
    name, _, members = text.partition("=")
    if not members:
        raise argparse.ArgumentTypeError(f"{text!r} is not like prices=cpi,wages")
    return name, members.split(",")


def _add_data_and_model(parser: Parser, draws: str, burn: str, chains: str) -> None:
    add = parser.add_argument_group("data").add_argument
    add(
        "file",
        metavar="FILE",
        nargs="*",
        help="text, workbook, Stata, R, MATLAB or Parquet; several are joined",
    )
    add("--example", action="store_true", help="use three built-in US series in place of FILE")
    add("--fred", action="store_true", help="FILE is FRED-QD or FRED-MD: apply its codes, in percent")
    add("--paper", type=int, choices=[3, 6, 20], help="FILE is FRED-QD: take this system of Chan (2023)")
    add(
        "--columns",
        metavar="NAME",
        nargs="+",
        help="the endogenous series, in order (default: all but --exog)",
    )
    add("--exog", metavar="NAME", nargs="+", help="exogenous series")
    add(
        "--transform",
        metavar="NAME=KIND",
        nargs="+",
        type=_parse_transform,
        help="the file has raw levels: model each as level (default), log, difference, growth or a FRED code",
    )
    add("--first", metavar="DATE", help="leave out earlier rows")
    add("--last", metavar="DATE", help="leave out later rows")

    add = parser.add_argument_group("where the file is ambiguous").add_argument
    add("--sheet", metavar="NAME")
    add("--header", metavar="LINE", type=int, help="the line of names, or 0 for none")
    add("--date-column", metavar="NAME", nargs="+", help="one column; the year's and the period's; or none")
    add("--freq", choices=["Y", "Q", "M"])
    add("--dayfirst", action=argparse.BooleanOptionalAction)
    add("--decimal", metavar="MARK", choices=[".", ","])
    add("--na-values", metavar="MARK", nargs="*", help="further marks for a missing value")
    add("--transpose", action="store_true", help="the file has one row a series")
    add("--encoding")
    add("--sep", metavar="CHARACTER", type=lambda text: text.replace("\\t", "\t"))

    add = parser.add_argument_group("model").add_argument
    add("--lags", dest="maxlags", metavar="N", type=int, help="default 2")
    add("--hold-back", metavar="N", type=int, help="rows kept as initial conditions (default: the lags)")
    add("--trend", choices=["c", "ct", "ctt", "n"], help="default c")
    add("--missing", choices=["raise", "drop", "impute", "keep"], help="default raise")
    add(
        "--low-frequency",
        metavar="NAME=KIND",
        nargs="+",
        type=_kind,
        help="quarterly or annual series, each of the kind growth, mean, sum or last",
    )
    add("--errors", choices=["gaussian", "t"], help="default: t under the adaptive prior, else gaussian")
    add("--paper-prior", action="store_true", help="Chan's prior (default: the data choose it or --adaptive)")
    add("--adaptive", action="store_true", help="the prior for any units and frequency, and for outliers")
    add("--unit-free", action="store_true", help="Chan's prior, made free of units")
    add(
        "--gamma",
        metavar="0|1",
        type=int,
        nargs="+",
        help="fix the indicators of beta and alpha in every equation",
    )
    add(
        "--exogenous-block",
        metavar="NAME",
        nargs="+",
        help="first series, which take nothing from the others",
    )
    add("--split-lags", action="store_true", help="separate indicators for own and other lags")
    add(
        "--volatility",
        choices=list(VOLATILITY_PROCESSES),
        help="default: stationary under the adaptive prior, else random-walk",
    )
    add("--correlated-volatility", action="store_true")

    add = parser.add_argument_group("sampling").add_argument
    add("--draws", metavar="N", type=int, help=f"in each chain (default: {draws})")
    add("--burn", metavar="N", type=int, help=f"default {burn}")
    add("--chains", metavar="N", type=int, help=f"default {chains}")
    add("--n-jobs", metavar="N", type=int, help="cores to use (default: all)")
