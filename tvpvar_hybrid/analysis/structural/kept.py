"""Which draws an identification keeps at each date, and with what weights."""

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.types import Bools, Floats, Ints
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.exceptions import NoDrawsError
from tvpvar_hybrid.mcmc.bands import Selection


class KeptDraws:
    """A record that an identification fills in as it goes.

    `condition` completes the sentence "the draws ...", and `advice` says what to do if few of them do.
    """

    def __init__(self, selection: Selection, condition: str, advice: str, weighted: bool = False) -> None:
        self.condition = condition
        self.advice = advice
        self.weighted = weighted
        self._numbers = selection.numbers
        self._dates = selection.calendar
        self._seen = np.zeros((len(self._dates), len(self._numbers)), bool)
        self._log_weights = np.zeros(self._seen.shape)

    def place(self, numbers: Ints | int, rows: Ints) -> tuple[Ints, Ints]:
        """Of these draws at these dates, in an array of (all dates, the selection's draws)."""
        return rows, np.searchsorted(self._numbers, numbers)[..., None]

    def record(self, numbers: Ints | int, rows: Ints, kept: Bools, log_weights: Floats | float = 0.0) -> None:
        """The last two are (draws, rows)."""
        place = self.place(numbers, rows)
        self._log_weights[place] = np.where(kept, log_weights, -np.inf)
        self._seen[place] = True

    @property
    def finished_rows(self) -> Ints:
        return np.flatnonzero(self._seen.all(axis=1))

    def weights(self, row: int) -> Floats:
        """One a draw, with a largest of 1."""
        logs = self._log_weights[row]
        return np.exp(logs - logs.max()) if np.isfinite(logs).any() else np.zeros(len(logs))

    def table(self, rows: Ints) -> pd.DataFrame:
        """By date: how many draws were kept, and how many equally weighted draws they are worth."""
        kept = np.isfinite(self._log_weights[rows]).sum(axis=1)
        effective = [effective_number(self.weights(row)) for row in rows]
        return pd.DataFrame({"kept": kept, "effective": effective}, self._dates[rows].rename("date"))

    def diagnostics(self, detail: str = "") -> dict[str, float]:
        """The worst over the dates done so far. Raises if some date has no draws."""
        table = self.table(self.finished_rows)
        if table["kept"].min() == 0:
            raise NoDrawsError(
                f"At {label(table['kept'].idxmin())}, none of the {len(self._numbers):,} draws {self.condition}"
                f"{detail}. {self.advice}"
            )
        return counts(int(table["kept"].min()), table["effective"].min(), len(self._numbers))

    def throughout(self, rows: Ints) -> dict[str, float]:
        """The same figures for the draws that are kept at every one of these dates."""
        always = np.isfinite(self._log_weights[rows].min(axis=0))
        if not always.any():
            raise NoDrawsError(
                f"None of the {len(always):,} draws {self.condition} at every date. {self.advice}"
            )
        return counts(int(always.sum()), effective_number(self.weights(rows[-1]) * always), len(always))


def counts(kept: int, effective: float, examined: int) -> dict[str, float]:
    return {"draws_kept": kept, "share_kept": kept / examined, "effective_draws": float(effective)}


def effective_number(weights: Floats) -> float:
    """The squared sum over the sum of squares."""
    return float(weights.sum() ** 2 / np.sum(weights**2)) if weights.any() else 0.0


def in_words(diagnostics: dict[str, float]) -> str:
    """A sentence for a result's headline, after a space, or "" if the identification keeps every draw."""
    if "draws_kept" not in diagnostics:
        return ""
    return (
        f" At the worst date {diagnostics['draws_kept']:,.0f} draws were kept ({diagnostics['share_kept']:.0%}), "
        f"with an effective number of {diagnostics['effective_draws']:,.0f}."
    )
