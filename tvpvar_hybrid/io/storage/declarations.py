"""A sample's declared transformations in an archive. A fit that has none writes nothing."""

import pandas as pd

from tvpvar_hybrid._utils.types import Floats, Json
from tvpvar_hybrid.data.declarations import Declarations
from tvpvar_hybrid.data.transformations import FRED_CODES, Transformation
from tvpvar_hybrid.io.storage.archive import Archive
from tvpvar_hybrid.io.storage.index import index_record, restored_index

MANIFEST_KEY = "transform"
LEVELS_MEMBER = "data/levels"


def serialise_declarations(declarations: Declarations) -> tuple[Json, dict[str, Floats]]:
    """Return the entries for the manifest, and the arrays by member name."""
    if not declarations.transformations:
        return {}, {}
    record = {
        "series": [[name, one._asdict()] for name, one in declarations.transformations.items()],
        "raw": list(declarations.raw_names),
        "index": index_record(declarations.levels.index),
    }
    return {MANIFEST_KEY: record}, {LEVELS_MEMBER: declarations.levels.to_numpy(float)}


def read_declarations(archive: Archive, endog: pd.DataFrame) -> Declarations:
    if MANIFEST_KEY not in archive.manifest:
        return Declarations()
    record = archive.manifest[MANIFEST_KEY]
    transformations = {
        name: Transformation(int(fields["code"]), float(fields["scale"]), int(fields["periods_per_year"]))
        for name, fields in record["series"]
    }
    index = restored_index(record["index"])
    if not (
        set(record["raw"]) <= set(transformations) <= set(endog.columns)
        and all(one.code in FRED_CODES and one.scale > 0 for one in transformations.values())
        and index[-len(endog) :].equals(endog.index)
    ):
        raise ValueError("the transformations do not match the data")
    levels = archive.array(LEVELS_MEMBER, (len(index), len(transformations)))
    return Declarations(
        transformations, tuple(record["raw"]), pd.DataFrame(levels, index, list(transformations))
    )
