"""A file that a running fit keeps up to date, and from which the same call resumes."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tvpvar_hybrid._utils.files import remove_leftovers, writable
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Json
from tvpvar_hybrid.exceptions import ArgumentError, InterruptWarning, PriorWarning
from tvpvar_hybrid.io.storage.archive import open_archive
from tvpvar_hybrid.io.storage.fits import description, read_posterior, read_sample, write_posterior
from tvpvar_hybrid.io.storage.lock import lock_path
from tvpvar_hybrid.mcmc.posterior import Posterior, Specification
from tvpvar_hybrid.mcmc.rounds import plan_first_round


@contextmanager
def open_checkpoint(path: object, record_model: Callable[[Specification], Json]) -> Iterator[Checkpoint]:
    """For this fit alone, until the context ends. `record_model` gives the manifest's record of the model."""
    target = writable("checkpoint", path)
    with ExitStack() as stack:
        try:
            stack.enter_context(lock_path(target))
        except BlockingIOError:
            raise ArgumentError(
                f"checkpoint={str(target)!r} is in use by a fit that is still running. Name another file."
            ) from None
        remove_leftovers(target)
        yield Checkpoint(target, record_model)


class Checkpoint:
    def __init__(self, path: Path, record_model: Callable[[Specification], Json]) -> None:
        self._path = path
        self._record_model = record_model
        self.computed: Json = {}  # results that were saved in the file after the fit, which each write keeps

    def resumed(self, fresh: Posterior, any_seed: bool) -> Posterior:
        """The run in the file, if there is one. It may have been asked for another length."""
        if not self._path.exists() or not self._path.stat().st_size:
            return fresh
        with open_archive(self._path, fresh.draws_folder is not None) as archive:
            spec = self._find_recorded_specification(archive.manifest["model"], fresh.spec)
            different = self._differences(archive, fresh, self._describe(spec), any_seed)
            if not different:
                if spec is not fresh.spec:
                    warn(f"The checkpoint resumes as it was recorded. {spec.explain()}", PriorWarning)
                stored = read_posterior(archive, spec, fresh.design.sample, fresh.draws_folder)
                self.computed = archive.manifest["computed"]
                rule = fresh.settings.stopping_rule
                if rule is not None and rule == stored.settings.stopping_rule:
                    return stored  # its settings are those of the round that it was in
                settings = replace(stored.settings, draws=fresh.settings.draws, stopping_rule=rule)
                return plan_first_round(replace(stored, settings=settings))
        raise ArgumentError(
            f"checkpoint={str(self._path)!r} holds a fit with different {' and '.join(different)}. "
            "Repeat the call that made it, or name another file."
        )

    def write(self, posterior: Posterior) -> None:
        """A full disk must not cost the draws that are in memory."""
        try:
            write_posterior(self._path, posterior, self._describe(posterior.spec), self.computed)
        except OSError as error:
            warn(f"The checkpoint {self._path} could not be written: {error.strerror}.", InterruptWarning)

    def _describe(self, spec: Specification) -> Json:
        return json.loads(json.dumps(self._record_model(spec)))  # tuples come back as lists

    def _find_recorded_specification(self, recorded: Json, spec: Specification) -> Specification:
        """The variant of `spec` that has the recorded prior, or else `spec`."""
        prior = recorded["arguments"]["prior"]
        variants = [spec, *spec.list_stored_variants()]
        return next((one for one in variants if self._describe(one)["arguments"]["prior"] == prior), spec)

    def _differences(self, archive: Any, fresh: Posterior, model: Json, any_seed: bool) -> list[str]:
        theirs = archive.manifest
        ours = description(fresh)
        saved = read_sample(archive)
        sample = fresh.design.sample
        same = {key: theirs[key] == ours[key] for key in ("data", "lags", "trend")}
        same["data"] &= np.array_equal(saved.table, sample.table, equal_nan=True)
        same["data"] &= np.array_equal(saved.exog, sample.exog)
        same["model"] = theirs["model"]["class"] == model["class"] and theirs["origins"] is None
        for key, value in model["arguments"].items():
            same[key] = theirs["model"]["arguments"].get(key) == value
        for key, value in ours["settings"].items():
            if key not in ("draws", "stopping_rule") and not (key == "entropy" and any_seed):
                same["rng" if key == "entropy" else key] = theirs["settings"][key] == value
        rule = fresh.settings.stopping_rule
        if rule and rule.adapts_thin:  # either `thin` may have doubled
            stored_rule = theirs["settings"]["stopping_rule"]
            stored_thin = stored_rule["initial_thin"] if stored_rule else theirs["settings"]["thin"]
            same["thin"] = stored_thin == rule.initial_thin
        return [key for key, agrees in same.items() if not agrees]
