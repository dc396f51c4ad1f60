"""The benchmarks that a backtest knows by name."""

from dataclasses import replace

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid.analysis.evaluation.forecasters import Bayesian, Forecaster, RandomWalk
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.models.hybrid.indicators import indicator_table, named_patterns
from tvpvar_hybrid.models.hybrid.options import Options
from tvpvar_hybrid.models.hybrid.prior import Prior
from tvpvar_hybrid.models.hybrid.specification import HybridSpecification
from tvpvar_hybrid.models.primiceri.posterior import PrimiceriSpecification
from tvpvar_hybrid.models.primiceri.prior import PrimiceriPrior

OTHER_NAMES = ["BVAR", "RW", "Primiceri"]  # besides the HYB models


def named_benchmark(sample: Sample, main: Bayesian, name: str) -> Forecaster:
    """With the main model's lags and trend, and its prior and options where they apply."""
    spec = main.spec
    settings = main.settings
    if isinstance(spec, HybridSpecification):
        hybrid = spec
    else:
        hybrid = HybridSpecification(spec.lags, spec.trend, None, Prior(), [], Options())
    blocks = hybrid.options.blocks
    arguments.choice("Each name in benchmarks", name, [*named_patterns(blocks), *OTHER_NAMES])
    if name == "RW":
        return RandomWalk()
    if name == "Primiceri":
        primiceri = PrimiceriSpecification(spec.lags, spec.trend, None, PrimiceriPrior())
        primiceri.design(sample)  # refuses data that are too short for its training sample
        return Bayesian(primiceri, replace(settings, sampler="primiceri", solver="kalman"))
    if name == "BVAR":
        no_drift = indicator_table((0, 0), sample.names).tolist()
        constant = replace(
            hybrid,
            fixed_gamma=no_drift,
            options=Options(exogenous_block=hybrid.options.exogenous_block),
            open_options=(),
        )
        return Bayesian(constant, replace(settings, sampler="constant"))
    gamma = indicator_table(name, sample.names, blocks=blocks).tolist()
    sampler = "paper" if settings.sampler == "paper" else "collapsed"
    return Bayesian(replace(hybrid, fixed_gamma=gamma), replace(settings, sampler=sampler))
