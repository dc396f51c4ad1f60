"""Large Bayesian VARs in which the data decide which coefficients drift (Chan, 2023).

The names here and in `tvpvar_hybrid.exceptions` are the public interface. Other modules are internal.
"""

from importlib.metadata import version

from tvpvar_hybrid.analysis.forecast.conditions import Condition
from tvpvar_hybrid.analysis.structural.identification import Recursive
from tvpvar_hybrid.analysis.structural.instrument import ExternalInstrument
from tvpvar_hybrid.analysis.structural.long_run import LongRun
from tvpvar_hybrid.analysis.structural.max_share import MaxShare
from tvpvar_hybrid.analysis.structural.restrictions.bounds import Bound
from tvpvar_hybrid.analysis.structural.restrictions.narrative import Narrative
from tvpvar_hybrid.analysis.structural.restrictions.signs import SignRestrictions
from tvpvar_hybrid.data.example import example_data
from tvpvar_hybrid.exceptions import (
    ConvergenceWarning,
    DataWarning,
    DriftWarning,
    ExplosiveWarning,
    IdentificationWarning,
    InterruptWarning,
    PriorWarning,
    RefitWarning,
    ScaleWarning,
)
from tvpvar_hybrid.io.reading.fred import read_fred
from tvpvar_hybrid.io.reading.series import read_series
from tvpvar_hybrid.models.bvar import BayesianVAR
from tvpvar_hybrid.models.comparison import compare
from tvpvar_hybrid.models.hybrid.model import HybridTVPVAR
from tvpvar_hybrid.models.hybrid.prior import Prior
from tvpvar_hybrid.models.hybrid.process import HybridProcess
from tvpvar_hybrid.models.hybrid.results import HybridTVPVARResults
from tvpvar_hybrid.models.loading import load_results
from tvpvar_hybrid.models.primiceri.model import PrimiceriTVPVAR
from tvpvar_hybrid.models.primiceri.prior import PrimiceriPrior

__version__ = version("tvpvar-hybrid")
__all__ = [
    "BayesianVAR",
    "Bound",
    "Condition",
    "ConvergenceWarning",
    "DataWarning",
    "DriftWarning",
    "ExplosiveWarning",
    "ExternalInstrument",
    "HybridProcess",
    "HybridTVPVAR",
    "HybridTVPVARResults",
    "IdentificationWarning",
    "InterruptWarning",
    "LongRun",
    "MaxShare",
    "Narrative",
    "PrimiceriPrior",
    "PrimiceriTVPVAR",
    "Prior",
    "PriorWarning",
    "Recursive",
    "RefitWarning",
    "ScaleWarning",
    "SignRestrictions",
    "compare",
    "example_data",
    "load_results",
    "read_fred",
    "read_series",
]
