"""What to tell the user when some of many refits failed."""

import pandas as pd

from tvpvar_hybrid.data.dates import label

MOST_ORIGINS = 6


def failure_notice(failures: pd.DataFrame) -> str:
    """Empty if none did. Those of a backtest are listed by model and origin."""
    if failures.empty:
        return ""
    which = f"{len(failures)} in all"
    if "origin" in failures:
        by_model = failures.groupby("model", sort=False)["origin"]
        which = "; ".join(f"{model} at {_listed(origins)}" for model, origins in by_model)
    return (
        f"Some refits failed and are left out ({which}). See failures. The first: {failures['error'].iloc[0]}"
    )


def _listed(origins: pd.Series) -> str:
    listed = ", ".join(map(label, origins.head(MOST_ORIGINS)))
    if len(origins) > MOST_ORIGINS:
        listed += f" and {len(origins) - MOST_ORIGINS} more"
    return listed


def domination_notice(forecasts: pd.DataFrame) -> str:
    """What to tell the user if a few draws carry some log scores, or ""."""
    dominated = forecasts[forecasts["dominated"] > 0]
    if dominated.empty:
        return ""
    worst = dominated.loc[dominated["log_score"].idxmin()]
    return (
        f"A few draws carry {len(dominated):,} of the {len(forecasts):,} log scores, such as that of {worst['model']} "
        f"for {worst['variable']} at {label(worst['date'])}. Those are likely to be too low, by more than "
        "their Monte Carlo errors say. Raise draws."
    )
