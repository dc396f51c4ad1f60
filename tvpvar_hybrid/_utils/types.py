"""Type aliases, for arrays and for what public functions take."""

import datetime
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

type Floats = NDArray[np.float64]
type Ints = NDArray[np.int64]
type Bools = NDArray[np.bool_]

type Seed = int | Sequence[int] | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None
type FilePath = str | os.PathLike[str]
type FigureSize = tuple[float, float] | None

type Data = pd.DataFrame | pd.Series | Mapping[Hashable, ArrayLike] | ArrayLike
type FrameOrArray = pd.DataFrame | Floats  # a DataFrame if the data were one
type Name = str | int  # a label, or its position
type Names = Name | Iterable[Name]
type Date = str | int | float | datetime.date | pd.Period | np.datetime64
type Dates = Date | Iterable[Date] | slice

type Json = dict[str, Any]
