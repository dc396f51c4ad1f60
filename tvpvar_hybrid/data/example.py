"""The built-in example data."""

import numpy as np
import pandas as pd


def example_data() -> pd.DataFrame:
    """US output growth, inflation and the Treasury bill rate, in percent a year, 1959Q2 to 2009Q3.

    They come from statsmodels' ``macrodata``.

    Returns
    -------
    DataFrame
        The columns ``gdp``, ``infl`` and ``rate``, by quarter.

    Examples
    --------
    >>> list(example_data().columns)
    ['gdp', 'infl', 'rate']
    """
    from statsmodels.datasets import macrodata

    raw = macrodata.load_pandas().data
    frame = pd.DataFrame(
        {"gdp": 400 * np.log(raw["realgdp"]).diff(), "infl": raw["infl"], "rate": raw["tbilrate"]}
    )
    return frame.set_axis(pd.period_range("1959Q1", periods=len(raw), freq="Q", name="date")).iloc[1:]
