"""What a structural result describes at dates on a lower bound, where the model is linear only in shadow rates."""

from tvpvar_hybrid._utils.arguments import listing
from tvpvar_hybrid.mcmc.bands import Selection


def describe_shadow_rates(selection: Selection, separator: str = " ") -> str:
    """`separator` and a sentence, or "" if no series is at its bound at the selected dates."""
    design = selection.posterior.design
    is_censored = design.is_censored[design.hold_back + selection.rows].any(axis=0)
    names = [name for name, is_marked in zip(design.names, is_censored, strict=True) if is_marked]
    if not names:
        return ""
    return f"{separator}At the lower bound, {listing(names)} is the shadow rate, not the observed rate."
