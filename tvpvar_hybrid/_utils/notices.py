"""Warnings that point at the user's own line."""

import os
import warnings
from pathlib import Path

_PACKAGE_PREFIX = f"{Path(__file__).parents[1]}{os.sep}"


def warn(message: str, category: type[Warning]) -> None:
    """Issue the warning at the first frame outside the package. An empty message is ignored."""
    if message:
        warnings.warn(message, category, skip_file_prefixes=(_PACKAGE_PREFIX,))
