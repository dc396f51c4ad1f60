"""The sampler's statistics and tuning are stored apart from the posterior, which opens without them."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.archives import read_members, write_members
from tests.support import quick_fit
from tvpvar_hybrid import HybridTVPVAR, example_data, load_results
from tvpvar_hybrid.models.hybrid.posterior import HybridPosterior

EARLIER_FILES = sorted(Path(__file__).parent.glob("format_?/*.tvpvar"))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    res = quick_fit(HybridTVPVAR(example_data().iloc[-60:, :2]), burn=50)
    res._posterior.pooled.divergences[:3] = 1
    path = tmp_path_factory.mktemp("saved") / "fit"
    res.save(path)
    return res, path


def assert_retuned(loaded, res):
    assert loaded._posterior.run.tuning is None
    assert str(loaded.summary()) == str(res.summary())
    longer = loaded.sample_more(3)._posterior.run
    assert longer.tuning is not None
    assert_array_equal(longer.values[:, :-3], res._posterior.run.values)


def test_statistics_and_tuning_of_current_version_are_restored(saved):
    res, path = saved
    assert all(name.startswith("sampler/") for name in read_members(path) if "divergences" in name)
    loaded = load_results(path)
    assert_array_equal(loaded.divergences, res.divergences)
    for stored, expected in zip(loaded._posterior.run.tuning, res._posterior.run.tuning, strict=True):
        assert_array_equal(stored, expected)


def test_tuning_of_another_version_is_learnt_again(saved, monkeypatch):
    res, path = saved
    monkeypatch.setattr(HybridPosterior, "tuning_version", HybridPosterior.tuning_version + 1)
    assert_retuned(load_results(path), res)


@pytest.mark.parametrize("fault", ["missing", "truncated", "shape", "not finite", "checksum"])
def test_unusable_tuning_is_learnt_again(fault, saved, tmp_path):
    res, path = saved
    members = read_members(path)
    name = max(
        (name for name in members if name.startswith("sampler/tuning/")), key=lambda one: len(members[one])
    )
    content = members.pop(name)
    array = np.load(io.BytesIO(content))
    buffer = io.BytesIO()
    np.save(buffer, array[..., 1:] if fault == "shape" else array * np.nan)
    if fault != "missing":
        members[name] = content[:-9] if fault == "truncated" else buffer.getvalue()
    edited = write_members(tmp_path / "fit", members)
    if fault == "checksum":
        edited.write_bytes(edited.read_bytes().replace(buffer.getvalue(), content))
    assert_retuned(load_results(edited), res)


def test_posterior_opens_without_any_sampler_member(saved, tmp_path):
    res, path = saved
    members = {
        name: content for name, content in read_members(path).items() if not name.startswith("sampler/")
    }
    manifest = json.loads(members["manifest.json"])
    manifest["sampler"] = {"statistics": ["tree_depth"], "tuning_version": None}
    loaded = load_results(write_members(tmp_path / "fit", members | {"manifest.json": json.dumps(manifest)}))
    assert loaded.params.equals(res.params)
    assert not loaded.divergences.any()


@pytest.mark.parametrize("path", EARLIER_FILES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_earlier_format_drops_tuning_and_continues_after_saving(path, tmp_path):
    stored = load_results(path)
    assert stored._posterior.run.tuning is None
    stored.save(tmp_path / "fit")
    resaved = load_results(tmp_path / "fit")
    assert str(resaved.summary()) == str(stored.summary())
    longer = resaved.sample_more(2)._posterior.run.values
    assert_array_equal(longer[:, :-2], stored._posterior.run.values)
    assert not np.array_equal(longer[:, -1], longer[:, -3])
