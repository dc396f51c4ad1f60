"""A posterior in an archive: its data, settings, draws and chains. `docs/saving.md` lists the members."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.memory import empty_array
from tvpvar_hybrid._utils.types import Floats, Json
from tvpvar_hybrid.data.low_frequency import KINDS, SPANS, Aggregation, LowFrequency
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.io.storage.archive import Archive, write_archive
from tvpvar_hybrid.io.storage.declarations import read_declarations, serialise_declarations
from tvpvar_hybrid.io.storage.index import index_record, restored_index
from tvpvar_hybrid.mcmc.chain import Chain
from tvpvar_hybrid.mcmc.posterior import Posterior, Specification
from tvpvar_hybrid.mcmc.run import Run, Settings, StoppingRule, StopReason

STATISTICS = "sampler/statistics"
TUNING = "sampler/tuning"


def description(posterior: Posterior) -> dict[str, Any]:
    sample = posterior.design.sample
    return {
        "lags": posterior.spec.lags,
        "trend": posterior.spec.trend,
        "settings": asdict(posterior.settings),
        "data": {
            "endog": sample.names,
            "exog": list(sample.exog),
            "labelled": sample.labelled,
            "low_frequency": {name: one._asdict() for name, one in sample.aggregations.items()},
            "index": index_record(sample.endog.index),
        },
    }


def write_posterior(path: Path, posterior: Posterior, model: Json, computed: Json) -> None:
    """`model` is the model's record, and `computed` holds the results that were computed after the fit."""
    run = posterior.run
    sample = posterior.design.sample
    arrays = {"data/endog": sample.endog.to_numpy(float), "data/exog": sample.exog.to_numpy(float)}
    arrays |= {f"data/low_frequency{k}": low.values for k, low in enumerate(sample.low_frequency.values())}
    arrays |= {f"data/{name}": getattr(posterior.system, name) for name in posterior.spec.from_data}
    if run.tuning is not None:
        arrays |= {f"{TUNING}/{name}": part for name, part in run.tuning._asdict().items()}
    groups = {f"chain{c}/draws": values for c, values in enumerate(run.values)}
    groups |= {f"chain{c}/ahead": values for c, values in enumerate(run.ahead)}
    groups |= {f"chain{c}/state": chain.values[None] for c, chain in enumerate(run.chains)}
    for group, values in groups.items():
        arrays |= {member: array for _, member, array in _list_members(posterior, group, values)}
    manifest = {
        "draws": posterior.draws,
        "ahead": [len(values) for values in run.ahead],
        "chains": [{"sweeps": one.sweeps, "streams": [*map(_stream_record, one.rngs)]} for one in run.chains],
        "stop_reason": run.stop_reason,
        "origins": posterior.origins,
        "share_kept": posterior.share_kept,
        "computed": computed,
        "sampler": {
            "statistics": posterior.statistic_fields,
            "tuning_version": None if run.tuning is None else posterior.tuning_version,
        },
    }
    declarations, levels = serialise_declarations(sample.declarations)
    write_archive(path, {"model": model} | description(posterior) | declarations | manifest, arrays | levels)


def read_sample(archive: Archive) -> Sample:
    data = archive.manifest["data"]
    index = restored_index(data["index"])
    endog, exog = (
        pd.DataFrame(archive.array(f"data/{part}"), index, data[part]) for part in ("endog", "exog")
    )
    low_frequency = {
        name: LowFrequency(_aggregation(record), archive.array(f"data/low_frequency{k}", (len(index),)))
        for k, (name, record) in enumerate(data["low_frequency"].items())
    }
    return Sample(endog, exog, bool(data["labelled"]), low_frequency, read_declarations(archive, endog))


def _aggregation(record: dict[str, Any]) -> Aggregation:
    if record["kind"] not in KINDS or record["span"] not in set().union(*SPANS.values()):
        raise ValueError("a low frequency is not one that is known")
    return Aggregation(record["kind"], int(record["span"]))


def read_posterior(
    archive: Archive, spec: Specification, sample: Sample, draws_folder: Path | None = None
) -> Posterior:
    manifest = archive.manifest
    settings = _read_settings(manifest["settings"])
    kept = {name: archive.array(f"data/{name}", (len(sample.names),)) for name in spec.from_data}
    posterior = spec.posterior(sample, settings, **kept)
    absent_statistics = set(posterior.statistic_fields) - set(manifest["sampler"]["statistics"])

    def read(group: str, count: int, out: Any = None) -> np.ndarray:
        out = np.empty((count, posterior.state_size)) if out is None else out
        for field, member, array in _list_members(posterior, group, out):
            array[:] = 0 if field in absent_statistics else archive.array(member, array.shape)
        return out

    values = empty_array((settings.chains, manifest["draws"], posterior.state_size), draws_folder)
    for c, out in enumerate(values):
        read(f"chain{c}/draws", len(out), out)
    ahead = [read(f"chain{c}/ahead", count) for c, count in enumerate(manifest["ahead"])]
    chains = [
        Chain(read(f"chain{c}/state", 1)[0], [*map(_stream, one["streams"])], int(one["sweeps"]))
        for c, one in enumerate(manifest["chains"])
    ]
    stop_reason = manifest["stop_reason"] and StopReason(manifest["stop_reason"])
    origins = manifest["origins"] and [(int(chain), int(index)) for chain, index in manifest["origins"]]
    posterior = replace(
        posterior,
        run=Run(values, ahead, chains, None, stop_reason),
        origins=origins,
        draws_folder=draws_folder,
        share_kept=float(manifest["share_kept"]),
    )
    posterior.check_run()
    return _attach_cached_tuning(archive, posterior)


def _read_settings(record: Json) -> Settings:
    rule = record["stopping_rule"] and StoppingRule(**record["stopping_rule"])
    return replace(Settings(**record), stopping_rule=rule)


def _attach_cached_tuning(archive: Archive, posterior: Posterior) -> Posterior:
    """Tuning is a cache. If it has another version, is unreadable or does not fit, `retuned` learns it again."""
    if archive.manifest["sampler"]["tuning_version"] != posterior.tuning_version:
        return posterior
    tuning_type: Any = posterior.tuning_type
    try:
        tuning = tuning_type(*(archive.array(f"{TUNING}/{name}") for name in tuning_type._fields))
        tuned = replace(posterior, run=posterior.run._replace(tuning=tuning))
        tuned.check_run()
    except Exception:  # zipfile and NumPy raise many types for a damaged member
        return posterior
    return tuned


def _list_members(posterior: Posterior, group: str, values: Floats) -> Iterator[tuple[str, str, Floats]]:
    """Each field of these flat states that is not empty: its name, its member's name, and a view of it."""
    for field, array in posterior.view(values)._asdict().items():
        if array.size:
            prefix = f"{STATISTICS}/" if field in posterior.statistic_fields else ""
            yield field, f"{prefix}{group}/{field}", array


def _stream_record(rng: np.random.Generator) -> str:
    """SFC64's four words, then the half word that it may hold back. As text, since JSON readers round."""
    state: Any = rng.bit_generator.state
    return " ".join(
        f"{int(word):x}" for word in [*state["state"]["state"], state["has_uint32"], state["uinteger"]]
    )


def _stream(record: str) -> np.random.Generator:
    a, b, c, d, held, half = (int(word, 16) for word in record.split())
    bits = np.random.SFC64(0)
    words = np.array([a, b, c, d], np.uint64)
    bits.state = {"bit_generator": "SFC64", "state": {"state": words}, "has_uint32": held, "uinteger": half}
    return np.random.Generator(bits)
