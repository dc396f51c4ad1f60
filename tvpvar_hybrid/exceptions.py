"""Named errors and warnings."""


class TVPVARError(Exception):
    """Base of every error that this package raises on purpose."""


class DataError(TVPVARError, ValueError):
    """The data cannot be used as they are."""


class ArgumentError(TVPVARError, ValueError):
    """An argument has an impossible value."""


class MemoryLimitError(TVPVARError, MemoryError):
    """The result would not fit in memory."""


class MissingDependencyError(TVPVARError, ImportError):
    """An optional package is needed and is not installed."""


class NumericalError(TVPVARError, ArithmeticError):
    """Floating-point arithmetic broke down, so there is no result to trust."""


class NoDrawsError(TVPVARError, ValueError):
    """No posterior draw meets the restrictions asked for."""


class FileFormatError(TVPVARError, ValueError):
    """A file is damaged, too large, ambiguous, or not what it was taken for."""


class TVPVARWarning(UserWarning):
    """Base of every warning that this package gives."""


class DataWarning(TVPVARWarning):
    """Rows or columns of the data were left out, needed special treatment, or are nearly redundant."""


class InterruptWarning(TVPVARWarning):
    """Sampling was stopped early, so there are fewer draws than were asked for."""


class ScaleWarning(TVPVARWarning):
    """The units of the data do not suit the prior."""


class PriorWarning(TVPVARWarning):
    """The paper's prior on the drift does not suit the frequency of the data, or the number of coefficients."""


class ConvergenceWarning(TVPVARWarning):
    """The chains stopped before they had converged, or an estimate rests on too few effective draws."""


class ExplosiveWarning(TVPVARWarning):
    """Draws in which the VAR explodes affect a result."""


class RefitWarning(TVPVARWarning):
    """Some refits of a backtest failed."""


class IdentificationWarning(TVPVARWarning):
    """An instrument is weak, or most draws fail the sign restrictions."""


class DriftWarning(TVPVARWarning):
    """Drift is much of a surprise, but this result can use only the passing shocks."""
