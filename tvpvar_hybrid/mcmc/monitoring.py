"""Draws under the labels that diagnostics and ArviZ show."""

from typing import Any

from tvpvar_hybrid._utils.types import Floats

Monitored = dict[tuple[str, str], Floats]  # (chains, draws), by parameter and variable
# For ArviZ: each variable's dimensions after chain and draw with its values, then the labels of those dimensions.
Exported = tuple[dict[str, tuple[list[str], Floats]], dict[str, Any]]


SHARED_WORDS = {
    "log_volatility_mean": "the average volatility of {}",
    "log_volatility_last": "the latest volatility of {}",
    "volatility_step_variance": "how fast the volatility of {} moves",
    "coefficient_step_variance": "how fast the coefficients of {} drift",
    "impact_last": "the latest value of {}",
    "imputed": "the missing value of {}",
    "shadow_rate": "the shadow rate of {}",
    "degrees_of_freedom": "the degrees of freedom of {}",
}


def by_variable(parameters: dict[str, Floats], names: list[str]) -> Monitored:
    return {
        (parameter, names[i]): values[:, :, i]
        for parameter, values in parameters.items()
        for i in range(values.shape[2])
    }


def volatilities(h: Floats) -> dict[str, Floats]:
    return {"log_volatility_mean": h[..., 1:].mean(axis=-1), "log_volatility_last": h[..., -1]}
