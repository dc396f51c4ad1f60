import errno
import os
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from tests.mixed_frequency import true_months
from tvpvar_hybrid import HybridTVPVAR, load_results
from tvpvar_hybrid.cli.legacy_output import find_legacy_files
from tvpvar_hybrid.cli.main import main
from tvpvar_hybrid.cli.manifest import MANIFEST

pytestmark = pytest.mark.xdist_group("output")  # so that the directory is filled once

QUICK = ["--draws", "20", "--burn", "10", "--chains", "1", "--seed", "0", "--n-jobs", "1"]
FIT = ["fit", "data.csv", "--columns", "gdp", "--first", "2000", *QUICK]
FIT_FILES = {"fit.tvpvar", "summary.txt", "drift_size.csv", "diagnostics.csv"} | {
    f"{stem}.{extension}"
    for stem in ("gamma", "coefficients", "volatility", "drift_share")
    for extension in ("csv", "png")
}


def read_files(directory="out"):
    return {
        path.name: path.read_bytes()
        for path in Path(directory).iterdir()
        if path.is_file() and path.name != MANIFEST
    }


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    """Two releases of mixed-frequency data, and in `out` the results of each command on the first."""
    directory = tmp_path_factory.mktemp("template")
    months = true_months()
    quarters = months["gdp"].groupby(months.index.asfreq("Q")).mean()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(directory)
        for name, stop in (("old", -2), ("new", None)):
            months[["ip"]].iloc[:stop].to_csv(f"{name}-m.csv", index_label="date")
            quarters.iloc[:stop].to_csv(f"{name}-q.csv", index_label="date")
        for command in [
            ["evaluate", "--example", "--start", "2009Q2", "--horizons", "1", *QUICK],
            ["fit", "old-m.csv", "old-q.csv", "--low-frequency", "gdp=mean", "--errors", "t", *QUICK],
            ["forecast", "out"],
            ["nowcast", "out"],
            ["irf", "out", "--periods", "2"],
            ["connectedness", "out", "--bands", "short=2:8"],
        ]:
            assert main([*command, "--out", "out"]) == 0
    assert len(read_files(directory / "out")) == 37
    return directory


@pytest.fixture
def filled(run, template):
    shutil.copytree(template, ".", dirs_exist_ok=True)


@pytest.mark.parametrize("has_manifest", [True, False])
@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (FIT, FIT_FILES),
        (
            ["nowcast", "out", "--update", "new-m.csv", "new-q.csv"],
            {"fit.tvpvar", "nowcast.csv", "nowcast.png", "revision.csv"},
        ),
    ],
    ids=["fit", "update"],
)
def test_new_fit_removes_stale_files_and_keeps_user_files(run, filled, command, expected, has_manifest):
    if not has_manifest:
        Path("out", MANIFEST).unlink()
    Path("out/notes.txt").write_text("mine")
    Path("out/comparison.csv").write_text("model,rank\na,1\n")
    with open("out/irf.csv", "a") as file:
        file.write("checked on Monday\n")
    plt.figure().savefig("out/irf.png")
    shutil.copy("out/fit.tvpvar", "out/backup.tvpvar")
    before = read_files()
    user_files = {"notes.txt", "comparison.csv", "irf.csv", "irf.png", "backup.tvpvar"}
    refits = read_files("out/refits")
    assert run(*command, "--out", "out")[0] == 0
    after = read_files()
    assert set(after) == expected | user_files
    assert {name for name in after if after[name] == before.get(name)} == user_files
    assert read_files("out/refits") == refits


def test_every_generated_file_is_recognised_without_a_manifest(template):
    assert {path.name for path in find_legacy_files(template / "out")} == set(read_files(template / "out"))


@pytest.mark.parametrize("name", ["summary.txt", "gamma.png", "fit.tvpvar"])
def test_user_file_is_refused_before_sampling(run, monkeypatch, name):
    monkeypatch.setattr(HybridTVPVAR, "fit", lambda *args, **kwargs: pytest.fail("It sampled."))
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    code, _, error = run(*FIT, "--out", "out")
    assert code == 1 and name in error
    assert read_files() == {name: b"mine"}


def test_edited_file_input_file_and_another_fit_are_refused(run, filled):
    Path("out/irf.csv").write_text("edited")
    shutil.copy(Path(__file__).parents[1] / "io/storage/format_8/hybrid.tvpvar", "other.tvpvar")
    before = read_files()
    for command, message in [
        (["irf", "out"], "overwrite 'irf.csv'"),
        (["forecast", "out", "--exog-file", "out/forecast.csv"], "overwrite 'forecast.csv'"),
        (["forecast", "other.tvpvar"], "holds another fit"),
    ]:
        code, _, error = run(*command, "--out", "out")
        assert code == 1 and message in error
    assert read_files() == before


def test_repeated_analysis_replaces_only_its_own_files(run, filled):
    before = set(read_files())
    assert run("connectedness", "out", "--out", "out")[0] == 0
    assert set(read_files()) == {name for name in before if "_band" not in name}


def test_analysis_of_another_fit_removes_those_of_the_first(run, filled):
    other = Path(__file__).parents[1] / "io/storage/format_8/hybrid.tvpvar"
    assert run("nowcast", "out", "--out", "analyses")[0] == 0
    assert run("forecast", str(other), "--out", "analyses")[0] == 0
    assert set(read_files("analyses")) == {"forecast.csv", "forecast.png"}


def test_checkpoint_may_be_the_saved_fit(run):
    for _ in range(2):
        assert run(*FIT, "--checkpoint", "out/fit.tvpvar", "--out", "out")[0] == 0
    assert set(read_files()) == FIT_FILES


@pytest.mark.parametrize("failing_name", ["fit.tvpvar", "gamma.csv"])
def test_full_disk_prints_the_summary_and_names_the_file(run, filled, monkeypatch, failing_name):
    def fail_to_sync(descriptor):
        if any(Path("out").glob(f".*{failing_name}.*.part")):
            raise OSError(errno.ENOSPC, "No space left on device")

    before = read_files()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fail_to_sync)
        code, output, error = run(*FIT, "--out", "out")
    assert code == 1 and "which equations drift" in output
    assert f"{Path('out', failing_name)}: No space left on device" in error
    if failing_name == "fit.tvpvar":
        assert read_files() == before
    else:
        assert set(read_files()) == {"fit.tvpvar", "summary.txt"}
        assert load_results("out/fit.tvpvar").names == ["gdp"]
    assert run(*FIT, "--out", "out")[0] == 0
    assert set(read_files()) == FIT_FILES
