"""How the objects that users get back show themselves, at a prompt and in a notebook."""

import html
from abc import ABC, abstractmethod

import pandas as pd

from tvpvar_hybrid._utils.units import list_units

MOST_ROWS = 12
MOST_COLUMNS = 10


class Displayed(ABC):
    """An object that shows a sentence about itself, and then its main table."""

    @abstractmethod
    def _headline(self) -> str:
        """What the object is, where to look next, and what the table holds."""

    def _preview(self) -> pd.DataFrame | None:
        """The table to show, which must be quick to make."""
        return None

    def _get_units(self) -> dict[str, str]:
        """The units of the series that the object reports, as far as they are known."""
        return {}

    def __repr__(self) -> str:
        table = self._preview()
        footer = f"\n{list_units(self._get_units())}".rstrip()
        if table is None:
            return self._headline() + footer
        text = table.to_string(max_rows=MOST_ROWS, max_cols=MOST_COLUMNS, float_format=format_value)
        return f"{self._headline()}\n{text}{footer}"

    def _repr_html_(self) -> str:
        headline = f"<p>{html.escape(self._headline())}</p>"
        table = self._preview()
        units = list_units(self._get_units())
        footer = units and f"\n<p>{html.escape(units)}</p>"
        if table is None:
            return headline + footer
        markup = table.to_html(max_rows=MOST_ROWS, max_cols=MOST_COLUMNS, float_format=format_value)
        return f"{headline}\n{markup}{footer}"


def format_value(value: float) -> str:
    """Four significant digits, or all the digits of a large level such as GDP."""
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def counted(count: int, noun: str) -> str:
    """Such as "1 lag" or "2,500 draws"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def band_name(alpha: float) -> str:
    return f"{100 * (1 - alpha):g}% band"
