"""A column of dates as an index. What one date leaves open, the sequence usually settles."""

import datetime

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid.data.dates import gaps
from tvpvar_hybrid.data.day_grids import Week52Grid
from tvpvar_hybrid.exceptions import DataWarning, FileFormatError
from tvpvar_hybrid.io.reading.grids import EXCEL_EPOCH
from tvpvar_hybrid.io.reading.months import readings
from tvpvar_hybrid.io.reading.stamps import Stamp, make_half_year

FREQUENCIES = {"Y": "years", "Q": "quarters", "M": "months"}


def frequency_of(one: Stamp) -> str:
    """As far as its form alone says."""
    return {"quarter": "Q", "month": "M", "decimal": "Y"}.get(one.kind, "")


def months_of(one: Stamp) -> tuple[int, set[int]]:
    """The year within its century, and the months that the date may lie in."""
    one = _from_serials([one], EXCEL_EPOCH)[0] if one.kind == "serial" else one
    quarter = set(range(3 * one.a - 2, 3 * one.a + 1))
    months = {
        "quarter": quarter,
        "part": {one.a, *quarter},
        "either": {one.a, one.b},
        "decimal": set(range(1, 13)),
        "week": set(range(1, 13)),
    }
    return one.year % 100, months.get(one.kind, {one.a})


def index_of(
    stamps: list[Stamp],
    freq: str | None = None,
    dayfirst: bool | None = None,
    epoch: datetime.datetime = EXCEL_EPOCH,
) -> pd.Index:
    """Periods if the dates are months, quarters or years apart, and otherwise timestamps."""
    stamps = _in_one_language(_with_centuries(stamps))
    kinds = {one.kind for one in stamps}
    if kinds == {"decimal"}:
        stamps = _from_decimals(stamps)
    elif kinds == {"serial"}:
        stamps = _from_serials(stamps, epoch)
        if stamps[0].kind == "day":  # Stata, SAS and R count from other days
            warn(
                f"The dates are taken as Excel's day numbers, which puts the first in {stamps[0].year}.",
                DataWarning,
            )
    elif kinds == {"part"} and len(stamps) > 1 and all(one.a == (one.year + 1) % 100 for one in stamps):
        warn("The dates are fiscal years, and are labelled by the year in which they start.", DataWarning)
        return _periods(stamps, "Y")
    elif kinds == {"part"} and freq is None and _are_half_years(stamps):
        stamps = [make_half_year(one.year, one.a) for one in stamps]
    kinds = {one.kind for one in stamps}
    if kinds == {"decimal"}:
        return _periods(stamps, "Y")
    if kinds == {"quarter"} or (kinds == {"part"} and _are_quarters(stamps, freq)):
        return _periods(stamps, "Q")
    if kinds <= {"month", "part", "day"}:
        index = _timestamps(stamps)
        # Local midnight, saved in UTC.
        starts = all(one.utc for one in stamps) and (index.round("D").day == 1).all()
        return _coarsened(index.round("D") if starts else index)
    if kinds == {"week of 52"}:
        return _make_52_week_index(stamps)
    if kinds == {"week"}:
        return _weeks(stamps)
    if kinds == {"either"}:
        return _in_either_order(stamps, dayfirst)
    raise FileFormatError(
        "Its dates are written in more than one way, which cannot be matched up. Write them alike."
    )


def _with_centuries(stamps: list[Stamp]) -> list[Stamp]:
    """A year of two digits is the one nearest to the last year written in full, or else they end about now."""
    full = next((one.year for one in stamps if one.year >= 100), None)
    if full is not None:
        dated = []
        for one in stamps:
            full = one.year if one.year >= 100 else full + (one.year - full + 50) % 100 - 50
            dated.append(one._replace(year=full))
        return dated
    years = np.unwrap([one.year for one in stamps], period=100).astype(int)
    latest = datetime.date.today().year + 5
    years += (latest - years.max()) // 100 * 100
    warn(f"The years have two digits, and are taken to run from {years.min()} to {years.max()}.", DataWarning)
    return [one._replace(year=int(year)) for one, year in zip(stamps, years, strict=True)]


def _in_one_language(stamps: list[Stamp]) -> list[Stamp]:
    """Where languages disagree on the months, the one in which they come in order is taken."""
    named = [one for one in stamps if one.name]
    options = readings([one.name for one in named])
    if len(options) > 1:
        steps = {months: np.diff([12 * one.year for one in named]) + np.diff(months) for months in options}
        options = {months for months, step in steps.items() if len(set(step[step != 0])) <= 1}
    if len(options) != 1:
        names = arguments.listing(list(dict.fromkeys(one.name for one in named)))
        raise FileFormatError(f"The months {names} do not settle on one language. Write them as numbers.")
    months = iter(options.pop())
    return [one._replace(a=next(months)) if one.name else one for one in stamps]


def _weeks(stamps: list[Stamp]) -> pd.DatetimeIndex:
    """Their first days. ISO weeks, unless a 53rd is skipped: Stata has 52 a year, counted from 1 January."""
    weeks = {(one.year, one.a) for one in stamps}
    if any(
        week == 52 and (year + 1, 1) in weeks and (year, 53) not in weeks
        for year, week in weeks
        if datetime.date(year, 12, 28).isocalendar().week == 53
    ):
        return _make_52_week_index(stamps)
    try:
        days = [datetime.datetime.fromisocalendar(one.year, one.a, 1) for one in stamps]
    except ValueError as error:
        raise FileFormatError(f"One of its weeks does not exist: {error}.") from None
    return pd.DatetimeIndex(np.array(days, "datetime64[us]"))


def _make_52_week_index(stamps: list[Stamp]) -> pd.DatetimeIndex:
    if invalid := next((one for one in stamps if not 1 <= one.a <= 52), None):
        raise FileFormatError(f"Its years have 52 weeks, but {invalid.year} has a week {invalid.a}.")
    ordinals = np.array([52 * (one.year - 1970) + one.a - 1 for one in stamps])
    return pd.DatetimeIndex(Week52Grid().get_days(ordinals)).as_unit("us")


def _from_decimals(stamps: list[Stamp]) -> list[Stamp]:
    """1959.1 to 1959.4 and 1959.01 to 1959.12 number the parts of a year. Otherwise 1959.0 is its start."""
    fractions = np.array([one.fraction for one in stamps])
    if not fractions.any():
        return stamps
    if np.isin(fractions, (0, 0.5)).all():
        return [make_half_year(one.year, 2 if one.fraction else 1) for one in stamps]
    for kind, parts, most, tolerance in [
        ("quarter", 10 * fractions, 4, 1e-3),
        ("part", 100 * fractions, 12, 1e-2),
        ("quarter", 4 * fractions + 1, 4, 0.03),
        ("month", 12 * fractions + 1, 12, 0.07),
        ("week of 52", 52 * fractions + 1, 52, 0.03),
    ]:
        if (np.abs(parts - np.clip(parts.round(), 1, most)) < tolerance).all():
            return [
                Stamp(kind, one.year, round(part)) for one, part in zip(stamps, parts.tolist(), strict=True)
            ]
    raise FileFormatError(
        "Its dates look like decimal years, but are not half-years, quarters, months or weeks. Write 1959Q1 or 1959-01."
    )


def _from_serials(stamps: list[Stamp], epoch: datetime.datetime) -> list[Stamp]:
    """19591 is a quarter if all the numbers can be, and otherwise a spreadsheet's count of days."""
    if all(1 <= one.year % 10 <= 4 and one.year < 22000 for one in stamps):
        return [Stamp("quarter", *divmod(one.year, 10)) for one in stamps]
    return [Stamp("day", *(epoch + datetime.timedelta(one.year)).timetuple()[:3]) for one in stamps]


def _are_half_years(stamps: list[Stamp]) -> bool:
    """Whether the parts of several years are numbered 1 and 2 only."""
    return {one.a for one in stamps} == {1, 2} and len({one.year for one in stamps}) > 1


def _are_quarters(stamps: list[Stamp], freq: str | None) -> bool:
    if not all(1 <= one.a <= 4 for one in stamps) or freq == "M":
        return False
    if freq is None and len({one.year for one in stamps}) == 1:
        raise FileFormatError('Its dates could be quarters or months. Pass freq="Q" or freq="M".')
    return len({one.a for one in stamps}) > 1


def _periods(stamps: list[Stamp], freq: str) -> pd.Index:
    ordinals = [one.year - 1970 if freq == "Y" else 4 * (one.year - 1970) + one.a - 1 for one in stamps]
    return pd.PeriodIndex.from_ordinals(ordinals, freq=freq)


def _timestamps(stamps: list[Stamp]) -> pd.DatetimeIndex:
    moments = []
    for one in stamps:
        try:
            moments.append(
                datetime.datetime(one.year, one.a, one.b) + datetime.timedelta(seconds=one.seconds)
            )
        except ValueError, OverflowError:
            raise FileFormatError(
                f"One of its dates does not exist: year {one.year}, month {one.a}, day {one.b}."
            ) from None
    return pd.DatetimeIndex(np.array(moments, "datetime64[us]"))


def _coarsened(index: pd.DatetimeIndex) -> pd.Index:
    steps = np.abs(np.diff((12 * index.year + index.month)[~index.duplicated()]))
    if not len(steps) or not steps.all():
        return index
    # Dates such as those of meetings fall on any day, and skip months.
    if np.ptp(index.day) > 10 and (len(steps) < 3 or np.ptp(steps)):
        return index
    freq = {1: "M", 3: "Q", 12: "Y"}.get(int(np.sort(steps)[(len(steps) - 1) // 2]))
    return index.to_period(freq) if freq else index


def _in_either_order(stamps: list[Stamp], dayfirst: bool | None) -> pd.Index:
    swapped = [one._replace(a=one.b, b=one.a) for one in stamps]
    a_is_day = max(one.a for one in stamps) > 12
    b_is_day = max(one.b for one in stamps) > 12
    if dayfirst is None and a_is_day != b_is_day:
        dayfirst = a_is_day
    if dayfirst is not None:
        return _coarsened(_timestamps(swapped if dayfirst else stamps))
    readings = [_coarsened(_timestamps(one)) for one in (stamps, swapped)]
    regular = [*filter(is_regular, readings)]
    if len(regular) == 1 or readings[0].equals(readings[1]):
        return (regular or readings)[0]
    one = next(one for one in stamps if one.a != one.b)
    raise FileFormatError(
        f"Its dates, such as {one.a}/{one.b}/{one.year}, could have the day or the month first. "
        "Pass dayfirst=True or dayfirst=False."
    )


def is_regular(index: pd.Index) -> bool:
    """In order, either way, with hardly a gap."""
    if (
        len(index) < 2
        or not index.is_unique
        or not (index.is_monotonic_increasing or index.is_monotonic_decreasing)
    ):
        return False
    return len(gaps(index.sort_values())) <= len(index) // 50
