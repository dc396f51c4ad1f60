import numpy as np
import pytest

from benchmarks.common import SHARED, us_data
from tests.support import needs_shared
from tvpvar_hybrid import DataWarning, read_fred
from tvpvar_hybrid.exceptions import ArgumentError, DataError, FileFormatError

LEVELS = [100, 110, 132, 99]


@pytest.fixture
def path(tmp_path):
    rows = [f"{month}/1/1959" + f",{level}" * 7 for month, level in zip([3, 6, 9, 12], LEVELS, strict=True)]
    head = ["sasdate,A,B,C,D,GDPC1x,F,UNRATE", "factors,0,1,0,1,0,1,0", "transform,1,2,3,4,5,6,7"]
    (tmp_path / "qd.csv").write_text("\n".join([*head, *rows, ",,,,,,,"]))
    return tmp_path / "qd.csv"


def test_each_code_by_hand(path):
    frame = read_fred(path, scale=100)
    assert list(map(str, frame.index)) == ["1959Q3", "1959Q4"]
    np.testing.assert_allclose(frame.iloc[0], [132, 22, 12, *100 * np.log([132, 1.2, 1.2 / 1.1]), 10])


def test_choosing_series_and_transformations(path):
    np.testing.assert_allclose(read_fred(path, ["unrate", "A"], transform={"UNRATE": 2}).iloc[0], [10, 110])
    assert read_fred(path, "GDPC1", transform="none")["GDPC1x"].tolist() == LEVELS
    np.testing.assert_allclose(
        read_fred(path, ["UNRATE", "GDPC1"], transform="paper").iloc[0], [110, 400 * np.log(1.1)]
    )


@pytest.mark.parametrize(
    ("edit", "options", "error", "message"),
    [
        (("", ""), {"series": "UNRAT"}, ArgumentError, "Similar: 'UNRATE'"),
        (("", ""), {"series": 4}, ArgumentError, "3, 6, 20"),
        (("", ""), {"transform": "paper"}, ArgumentError, "Appendix C does not have 'A'"),
        (("", ""), {"transform": {"A": 9}}, DataError, "'A' has no code from 1 to 7"),
        ((",99", ",-99"), {}, DataError, "'D' is -99 at 1959Q4"),
        (("12/1/1959", "3/1/1960"), {}, FileFormatError, "gap after 1959Q3"),
        (("transform,1,2,3,4,5,6,7\n", ""), {}, FileFormatError, "no row of transformation codes"),
    ],
)
def test_errors(path, edit, options, error, message):
    path.write_text(path.read_text().replace(*edit))
    with pytest.raises(error, match=message):
        read_fred(path, **options)


@needs_shared
def test_published_vintages():
    data = SHARED / "data"
    early = read_fred(data / "fredqd_raw_to2020Q3.csv")
    monthly = read_fred(data / "fredmd_raw_to2025-08.csv")
    with pytest.warns(DataWarning, match="CUSR0000SAS"):
        late = read_fred(data / "fredqd_raw_to2024Q4.csv", transform="file")
    found = [(one.shape[1], str(one.index[-1])) for one in (early, late, monthly)]
    assert found == [(248, "2020Q3"), (245, "2024Q4"), (126, "2025-08")]
    assert late.iloc[-1].isna().any()


@needs_shared
@pytest.mark.parametrize("vintage", ["2020Q3", "2024Q4"])
def test_the_papers_series_are_revisions_of_those_it_used(vintage):
    ours = read_fred(SHARED / "data" / f"fredqd_raw_to{vintage}.csv", 20).loc["1959Q3":"2018Q4"]
    theirs = us_data(20)
    assert list(ours) == list(theirs)
    assert (np.std(ours.to_numpy() - theirs.to_numpy(), axis=0) < 0.2 * theirs.std()).all()
