"""What each command does. `given` holds the flags that were given, under the library's names for them.

The caller closes `stack`, which raises any error from writing to the output directory after the result is printed.
"""

import re
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, cast

import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.display import format_value
from tvpvar_hybrid._utils.units import list_units
from tvpvar_hybrid.analysis.structural.response_plots import MOST_OVERLAID
from tvpvar_hybrid.cli.compilation import compile_everything
from tvpvar_hybrid.cli.data_files import read_data, read_release
from tvpvar_hybrid.cli.identification_file import read_identification
from tvpvar_hybrid.cli.options import Given, among
from tvpvar_hybrid.cli.output import SAVED_FIT, Output
from tvpvar_hybrid.data import future
from tvpvar_hybrid.data.lookup import locate
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.io.reading.series import read_series
from tvpvar_hybrid.mcmc.sampling import shortfall
from tvpvar_hybrid.models import comparison
from tvpvar_hybrid.models.hybrid.bayes_factors.restrictions import no_bayes_factors
from tvpvar_hybrid.models.hybrid.model import HybridTVPVAR
from tvpvar_hybrid.models.hybrid.prior import Prior
from tvpvar_hybrid.models.hybrid.specification import HybridSpecification
from tvpvar_hybrid.models.loading import load_results
from tvpvar_hybrid.models.model_base import fitter_of
from tvpvar_hybrid.results.base import posterior_of


def fit(given: Given, stack: ExitStack) -> None:
    model = _model(given)
    out = _open_output(given, stack, _list_fit_files(model, given))
    if given.get("bayes_factors"):
        _check_bayes_factors(model)
    res = model.fit(
        **among(given, "maxlags trend draws burn thin chains min_ess rng n_jobs checkpoint draws_folder")
    )
    interrupted = shortfall(posterior_of(res))
    if out:
        out.save_fit(res)
    if interrupted and out and not out.has_failed:
        raise KeyboardInterrupt
    if given.get("bayes_factors") and not interrupted:
        res.bayes_factors(**among(given, "n_jobs"))
        if out:
            out.save_fit(res)
    if out and not out.has_failed:
        _write_fit(res, out, given)
    print(res.summary())
    if interrupted:
        raise KeyboardInterrupt


def _check_bayes_factors(model: HybridTVPVAR) -> None:
    """Refuse now what would be refused after the fit."""
    fitter = fitter_of(model)
    spec = cast(HybridSpecification, fitter.specification(1, "c"))
    if reason := no_bayes_factors(spec, fitter.sample):
        raise ArgumentError(reason)


def _list_fit_files(model: HybridTVPVAR, given: Given) -> list[str]:
    plotted = ["gamma", "coefficients", "volatility", "drift_share"]
    spec = cast(HybridSpecification, fitter_of(model).specification(given.get("maxlags", 2), "c"))
    candidates = [spec]
    if "checkpoint" in given:  # it may resume under another specification
        candidates += spec.list_stored_variants()
    if any(candidate.options.errors == "t" for candidate in candidates):
        plotted.append("shock_weights")
    if fitter_of(model).sample.endog.isna().any(axis=None):
        plotted.append("imputed")
    return [SAVED_FIT, "summary.txt", "drift_size.csv", "diagnostics.csv", *_list_tables_and_plots(*plotted)]


def _list_tables_and_plots(*names: str) -> list[str]:
    return [f"{name}.{extension}" for name in names for extension in ("csv", "png")]


def _write_fit(res: Any, out: Output, given: Given) -> None:
    out.write_text("summary.txt", f"{res.summary()}\n")
    out.write_table("gamma", res.gamma.rename_axis("equation"))
    out.write_table("drift_size", res.drift_size.rename_axis("equation"))
    out.write_table("coefficients", res.coefficient_paths(at=None, draws=None).to_frame())
    volatility = res.volatility_paths(kind=given.get("kind"))
    out.write_table("volatility", volatility.to_frame().assign(kind=volatility.kind))
    shares = res.drift_share()
    out.write_table("drift_share", shares.to_frame())
    out.write_table("diagnostics", res.diagnostics())
    out.write_figure("gamma", res.plot_gamma)
    out.write_figure("volatility", lambda: res.plot_volatility(kind=volatility.kind))
    out.write_figure("drift_share", shares.plot)
    out.write_figure("coefficients", res.plot_coefficients)
    if posterior_of(res).system.shocks.student:
        out.write_table("shock_weights", res.shock_weights.rename_axis("date"))
        out.write_figure("shock_weights", res.plot_shock_weights)
    if len(res.imputed()):
        out.write_table("imputed", res.imputed())
        out.write_figure("imputed", res.plot_imputed)


def compare(given: Given, stack: ExitStack) -> None:
    fits = {name: _saved(name) for name in given["fits"]}
    out = _open_output(given, stack, ["comparison.csv"])
    table = comparison.compare(fits, **among(given, "rng n_jobs"))
    if out:
        out.write_table("comparison", table)
    print(table.to_string(float_format="{:.2f}".format))


def _parse_steps(text: str, index: pd.Index) -> int | str:
    """A count or a date label. Four digits are a year, unless that year precedes the sample."""
    if re.fullmatch(r"\d{4}", text) and int(text) >= getattr(index[0], "year", index[0]) > 0:
        return text
    return int(text) if re.fullmatch(r"-?\d{1,100}", text) else text


def forecast(given: Given, stack: ExitStack) -> None:
    res = _saved(given["fit"])
    out = _open_output(given, stack, _list_tables_and_plots("forecast"))
    steps = given.get("steps", "8")
    sample = posterior_of(res).design.sample
    exog = None
    steps = future.step_count(sample.endog.index, _parse_steps(steps, sample.endog.index))
    if "exog_file" in given:  # it may go on past the last step, and hold other series
        exog = read_series(given["exog_file"], list(sample.exog) or None).iloc[:steps]
    elif not sample.exog.empty:
        raise ArgumentError(f"Give the future values of {arguments.listing(sample.exog)} with --exog-file.")
    result = res.get_forecast(steps, exog=exog, **among(given, "rng"))
    alpha = among(given, "alpha")
    if "terms" in given:
        published = _get_conversion(result, given)(**alpha)
        table, plot = published.to_frame(), published.plot
    else:
        table, plot = result.to_frame(**alpha), partial(result.plot, **alpha)
    if out:
        out.write_table("forecast", table)
        out.write_figure("forecast", plot)
    print(table.to_string(float_format=format_value))


def _get_conversion(result: Any, given: Given) -> Any:
    """The method of a forecast or of impulse responses that --terms names."""
    if not result.units:
        raise ArgumentError("--terms needs a fit with --transform, --fred or --paper.")
    return getattr(result, given["terms"].replace("-", "_"))


def nowcast(given: Given, stack: ExitStack) -> None:
    res = _saved(given["fit"])
    updated_files = [SAVED_FIT, "revision.csv"] if "update" in given else []
    out = _open_output(given, stack, _list_tables_and_plots("nowcast") + updated_files)
    sample = posterior_of(res).design.sample
    if not sample.low_frequency:
        raise ArgumentError("A nowcast needs a fit with --low-frequency.")
    if "update" in given:
        tables = read_release(given, sample)
        exog = [table.filter(list(sample.exog)) for table in tables if table.columns.isin(sample.exog).any()]
        endog = [table.filter(sample.names) for table in tables if table.columns.isin(sample.names).any()]
        res = res.update(endog, exog or None, **among(given, "rng"))
        if out:
            out.save_fit(res)
    exog_ahead = read_series(given["exog_file"], list(sample.exog) or None) if "exog_file" in given else None
    result = res.nowcast(exog=exog_ahead, **among(given, "ahead alpha rng"))
    if out:
        out.write_table("nowcast", result.to_frame())
        out.write_figure("nowcast", result.plot)
    print(result.to_frame().to_string(float_format="{:.4g}".format))
    if res.revision is not None:
        if out:
            out.write_table("revision", res.revision)
        print(
            "How the last release moved its mean",
            res.revision.to_string(float_format="{:.4g}".format),
            sep="\n",
        )


def irf(given: Given, stack: ExitStack) -> None:
    res = _saved(given["fit"])
    out = _open_output(given, stack, _list_tables_and_plots("irf"))
    options = {"identification": "recursive"} | among(
        given, "periods at shock size cumulative identification kind alpha draws rng"
    )
    if "restrictions" in given:
        options["identification"] = read_identification(given["restrictions"])
    if "shock" in given:
        options["shock"] = list(dict.fromkeys(given["shock"]))
    result = res.irf(**options | ({"at": "all"} if given.get("at") == ["all"] else {}))
    if "terms" in given:
        result = _get_conversion(result, given)()
    if out:
        out.write_table("irf", result.to_frame().assign(kind=result.kind))
        out.write_figure(
            "irf", result.plot if len(result.dates) <= MOST_OVERLAID else result.plot_through_time
        )
    medians = result.to_frame()["median"].reorder_levels(["date", "impulse", "horizon", "response"])
    if "shock" not in given:
        medians = medians[~medians.index.get_level_values("impulse").str.fullmatch(r"unidentified \d+")]
    if "restrictions" in given:
        print(f"Posterior median responses to the {result.kind}s of {given['restrictions']}")
    else:
        print(f"Posterior median responses to {options['identification']} {result.kind}s")
    if result.cumulative:
        print(f"Cumulated: {', '.join(result.cumulative)}")
    print(medians.unstack().sort_index()[res.names].to_string(float_format="{:.4g}".format))
    if result.units:
        print(list_units(result.units))
    for name, value in result.diagnostics.items():
        print(f"{name.replace('_', ' ')}: {value:.4g}")


def connectedness(given: Given, stack: ExitStack) -> None:
    res = _saved(given["fit"])
    files = [
        "connectedness{}.csv",
        "pairwise{}.csv",
        "connectedness{}.tex",
        "total{}.png",
        "net{}.png",
        "network{}.png",
    ]
    suffixes = ["", "_band[0-9]", "_band[0-9][0-9]"]
    out = _open_output(given, stack, [file.format(suffix) for file in files for suffix in suffixes])
    options = among(given, "horizon at identification kind alpha draws")
    options |= {name: dict(pairs) for name, pairs in among(given, "bands groups").items()}
    whole = res.connectedness(**options | ({"at": "all"} if given.get("at") == ["all"] else {}))
    # A band's files are numbered, since no name that a user gives may become a path.
    parts = {"": whole} | {f"_band{number}": whole.band(name) for number, name in enumerate(whole.bands, 1)}
    for suffix, part in parts.items():
        if out:
            out.write_table(f"connectedness{suffix}", part.to_frame().assign(kind=part.kind))
            out.write_table(f"pairwise{suffix}", part.pairwise.to_frame().assign(kind=part.kind))
            out.write_text(f"connectedness{suffix}.tex", f"{part.summary().as_latex()}\n")
            out.write_figure(f"total{suffix}", part.plot)
            out.write_figure(f"net{suffix}", partial(part.plot, "net"))
            out.write_figure(f"network{suffix}", part.plot_network)
        print(part.summary(), end="\n\n")


def evaluate(given: Given, stack: ExitStack) -> None:
    model = _model(given)
    out = _open_output(given, stack, ["evaluation.txt", "forecasts.csv", "gains.png"])
    options = among(given, "start horizons benchmarks maxlags trend window draws burn chains rng n_jobs")
    options["publication_lags"] = dict(given.get("publication_lags", []))
    result = model.evaluate_forecasts(**options, folder=out.directory / "refits" if out else None)
    if out:
        out.write_text("evaluation.txt", f"{result.summary()}\n")
        out.write_table("forecasts", result.to_frame().set_index("model"))
        out.write_figure("gains", result.plot_gains)
    print(result.summary())


def compile(*_: object) -> None:
    compile_everything(lambda part: print(f"Compiling {part}.", flush=True))


def _open_output(given: Given, stack: ExitStack, patterns: list[str]) -> Output | None:
    if "out" not in given:
        return None
    source_fit = _get_fit_path(given["fit"]) if "fit" in given else None
    inputs = [*given.get("file", []), *given.get("update", []), *among(given, "exog_file").values()]
    fit_path = Path(given["checkpoint"]) if "checkpoint" in given else source_fit
    return stack.enter_context(Output(given["out"], patterns, source_fit, inputs, fit_path))


def _get_fit_path(name: str) -> Path:
    path = Path(name).expanduser()
    return path / SAVED_FIT if path.is_dir() else path


def _saved(name: str) -> Any:
    return load_results(_get_fit_path(name))


def _model(given: Given) -> HybridTVPVAR:
    data = read_data(given)
    exog = given.get("exog", [])
    first = locate(data.index, given["first"], "--first", pick=0) if "first" in given else 0
    last = locate(data.index, given["last"], "--last", pick=-1) if "last" in given else len(data) - 1
    data = data.iloc[first : last + 1]
    names = list(data)
    exog = data.iloc[:, arguments.positions("--exog", exog, names)] if exog else None
    columns = given.get("columns") or [name for name in names if exog is None or name not in exog]
    options = among(
        given, "missing hold_back errors gamma split_lags volatility correlated_volatility exogenous_block"
    )
    options["low_frequency"] = dict(given.get("low_frequency", []))
    if "transform" in given:
        options["transform"] = dict(given["transform"])
    if given.get("paper_prior") and (given.get("adaptive") or given.get("unit_free")):
        raise ArgumentError("--paper-prior excludes --adaptive and --unit-free.")
    priors = {"adaptive": Prior.adaptive(), "unit_free": Prior.unit_free(), "paper_prior": Prior()}
    prior = next((prior for flag, prior in priors.items() if given.get(flag)), None)
    return HybridTVPVAR(
        data.iloc[:, arguments.positions("--columns", columns, names)], exog, prior=prior, **options
    )
