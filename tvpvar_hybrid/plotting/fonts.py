"""Fonts for names that the default one cannot show, such as those in Chinese."""

from collections.abc import Callable
from functools import cache, wraps
from typing import ParamSpec

from matplotlib import font_manager, rcParams
from matplotlib.figure import Figure
from matplotlib.text import Text

from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid.exceptions import DataWarning

Arguments = ParamSpec("Arguments")
STAND_IN = "\N{WHITE SQUARE}"


def readable(text: str) -> str:
    """With a stand-in for each character that no installed font has, since matplotlib would warn of every one."""
    return "".join(one if one.isascii() or _family_with(one) is not None else STAND_IN for one in text)


def with_fonts[**Arguments](plot: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Give a figure's texts the further fonts that they need. No global setting changes."""

    @wraps(plot)
    def plotted(*args: Arguments.args, **options: Arguments.kwargs) -> Figure:
        figure = plot(*args, **options)
        texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
        for text in texts:
            needed = {
                family for one in text.get_text() if not one.isascii() and (family := _family_with(one))
            }
            text.set_fontfamily([*text.get_fontfamily(), *sorted(needed)])
        if any(STAND_IN in text.get_text() for text in texts):
            warn(
                "No font that matplotlib knows has all the characters of the names, so some show as boxes. "
                "Install one that does, such as a Noto font, or rename the columns.",
                DataWarning,
            )
        return figure

    return plotted


def _family_with(character: str) -> str | None:
    """Empty if one of the configured fonts has it, and None if no installed font does."""
    configured = [
        font_manager.findfont(font_manager.FontProperties(family=[one])) for one in rcParams["font.family"]
    ]
    if any(ord(character) in _characters(path) for path in configured):
        return ""
    # Matplotlib's Last Resort font has a placeholder for everything.
    installed = (one for one in font_manager.fontManager.ttflist if not one.name.startswith("Last Resort"))
    return next((one.name for one in installed if ord(character) in _characters(one.fname)), None)


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except OSError, RuntimeError:  # a font that was removed, or that FreeType cannot open
        return frozenset()
