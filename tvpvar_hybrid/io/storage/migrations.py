"""Reading a file in an earlier format as if it were in the present one."""

import copy
from collections.abc import Callable

import numpy as np

from tvpvar_hybrid._utils.types import Json

FORMAT_1_FLOOR = 1e-8  # of a shock's variance, as a share of the residual variance
FORMAT_9_SHRINKAGE = 0.1  # the default of `Prior.low_frequency_shrinkage`


def migrated_manifest(manifest: Json) -> Json:
    manifest = copy.deepcopy(manifest)
    if manifest["format"] < 3 and manifest["model"]["class"] != "PrimiceriTVPVAR":
        keywords = manifest["model"]["arguments"]
        keywords["exogenous_block"] = []
        keywords["prior"] |= {"drift_size_median": None, "drift_size_spread": 1.0}
    if manifest["format"] < 4:
        manifest["data"]["low_frequency"] = {}
    if manifest["format"] < 9 and manifest["model"]["class"] != "PrimiceriTVPVAR":
        # Without a quarterly series the field has no effect, and a checkpoint must still match the default.
        shrinkage = None if manifest["data"]["low_frequency"] else FORMAT_9_SHRINKAGE
        manifest["model"]["arguments"]["prior"]["low_frequency_shrinkage"] = shrinkage
    if manifest["format"] < 10:
        manifest["settings"]["stopping_rule"] = manifest["stop_reason"] = None
        manifest["computed"] = {
            key: manifest[key] for key in ("bayes_factors", "revision") if key in manifest
        }
        statistics = ["divergences"] if manifest["format"] > 1 else []
        manifest["sampler"] = {"statistics": statistics, "tuning_version": None}
    if manifest["format"] < 10 and manifest["model"]["class"] == "HybridTVPVAR":
        manifest["model"]["arguments"]["volatility"] = "random-walk"
    if manifest["format"] < 11:
        manifest["model"]["choice"] = None
    if manifest["format"] < 11 and manifest["model"]["class"] != "PrimiceriTVPVAR":
        manifest["model"]["arguments"]["prior"] |= {
            "drifting_lags": None,
            "cross_lag_spread": 0.0,
            "robust": False,
        }
    if manifest["format"] < 12 and manifest["model"]["class"] != "PrimiceriTVPVAR":
        manifest["model"]["arguments"]["prior"]["max_drifting_series"] = None
    return manifest


def migrated_array(read: Callable[[str], np.ndarray], file_format: int, name: str) -> np.ndarray:
    """`read` gives a member by the name that it has in the file."""
    if file_format < 11 and name == "data/cross_lag_scale":
        return np.ones_like(read("data/residual_variance"))
    if file_format < 10:
        name = name.removeprefix("sampler/statistics/")
    if file_format > 1:
        return read(name)
    group, _, field = name.rpartition("/")
    if field == "variance_floor":
        return FORMAT_1_FLOOR * read("data/residual_variance")
    if field == "variance_multiplier":
        return read(f"{group}/inflation")
    return read(name)
