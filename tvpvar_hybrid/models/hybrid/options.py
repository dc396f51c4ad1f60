"""The ways in which a hybrid model can depart from the paper's."""

from typing import NamedTuple

from tvpvar_hybrid.components.volatility.common import CommonFactor
from tvpvar_hybrid.components.volatility.correlated import CorrelatedRandomWalk
from tvpvar_hybrid.components.volatility.process import VolatilityProcess
from tvpvar_hybrid.components.volatility.random_walk import RandomWalk
from tvpvar_hybrid.components.volatility.stationary import Stationary
from tvpvar_hybrid.models.hybrid.indicators import BLOCKS, SPLIT_BLOCKS

VOLATILITY_PROCESSES: dict[str, VolatilityProcess] = {
    "random-walk": RandomWalk(),
    "stationary": Stationary(parameter_count=2),
    "common": CommonFactor(parameter_count=2),
}


class Options(NamedTuple):
    """The fields are keywords of `HybridTVPVAR`, and saved files use their names."""

    errors: str = "gaussian"
    split_lags: bool = False
    correlated_volatility: bool = False
    exogenous_block: tuple[str, ...] = ()
    volatility: str = "random-walk"
    lower_bound: dict[str, float] | None = None

    @property
    def blocks(self) -> list[str]:
        return SPLIT_BLOCKS if self.split_lags else BLOCKS

    @property
    def volatility_process(self) -> VolatilityProcess:
        return CorrelatedRandomWalk() if self.correlated_volatility else VOLATILITY_PROCESSES[self.volatility]


ROBUST_OPTIONS = Options(errors="t", volatility="stationary")  # the defaults under a robust prior
