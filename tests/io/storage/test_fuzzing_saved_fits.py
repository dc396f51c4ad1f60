"""A mutated saved fit is either refused, or loads as results that are checked here. Every format is mutated.

Loading reports any exception as a `FileFormatError`, so the absence of other exceptions would prove nothing.
"""

import io
import json
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest

from tests.archives import read_members, write_members
from tvpvar_hybrid import load_results
from tvpvar_hybrid.exceptions import FileFormatError, MemoryLimitError
from tvpvar_hybrid.io.storage.archive import FORMAT, MANIFEST

pytestmark = pytest.mark.filterwarnings("ignore::tvpvar_hybrid.exceptions.TVPVARWarning")

SAMPLES = sorted(Path(__file__).parent.glob("format_*/*.tvpvar"))
for_each_sample = pytest.mark.parametrize(
    "sample", SAMPLES, ids=lambda path: f"{path.parent.name}-{path.stem}"
)
JSON_VALUES = [None, True, False, -1, 0, 1, 3, 10**12, -0.5, 1.5, "", "x", [], [1], ["x", None], {}]
# No content of a file can cause these.
PROGRAMMING_ERRORS = (NameError, ImportError, AssertionError, RecursionError)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mutated.tvpvar"


@pytest.fixture
def rng(sample):
    return np.random.default_rng(zlib.crc32(sample.read_bytes()))


def load_unless_refused(path):
    try:
        return load_results(path)
    except (FileFormatError, MemoryLimitError) as error:
        assert not isinstance(error.__cause__, PROGRAMMING_ERRORS), error
        assert isinstance(error, MemoryLimitError) or str(path) in str(error)
        return None


def serialize_results(results, path):
    """The data, draws and chain states. Tuning is left out, since a reader may discard it."""
    results.save(path)
    return {
        name: content
        for name, content in read_members(path).items()
        if name != MANIFEST and "tuning" not in name
    }


def assert_refused_or_unchanged(path, expected, mutation):
    results = load_unless_refused(path)
    is_safe = results is None or serialize_results(results, path) == expected
    assert is_safe, f"{mutation} changed the results, and raised no error."


def check_byte_mutations(sample, path, rng):
    expected = serialize_results(load_results(sample), path)
    for _ in range(20):
        content = bytearray(sample.read_bytes())
        start = rng.integers(len(content))
        length, replacement_length = rng.choice([(1, 1), (1, 1), (8, 8), (0, 1), (1, 0), (len(content), 0)])
        content[start : start + length] = rng.bytes(replacement_length)
        path.write_bytes(content)
        assert_refused_or_unchanged(path, expected, f"Replacing {length} bytes at {start}")


def test_every_earlier_format_has_a_sample():
    assert {sample.parent.name for sample in SAMPLES} >= {f"format_{n}" for n in range(1, FORMAT)}


@for_each_sample
def test_changed_bytes_never_change_the_results(sample, path, rng):
    check_byte_mutations(sample, path, rng)


def test_byte_mutations_detect_a_reader_that_skips_checksums(path, monkeypatch):
    monkeypatch.setattr(zipfile.ZipExtFile, "_update_crc", lambda *args: None)
    with pytest.raises(AssertionError, match="changed the results"):
        check_byte_mutations(SAMPLES[0], path, np.random.default_rng(0))


ARRAY_MUTATIONS = {
    "Removing": lambda array: None,
    "Truncating": lambda array: array[:-1],
    "Extending": lambda array: np.concatenate([array, array]),
    "Adding an axis to": lambda array: array[..., None],
    "Converting to text": lambda array: array.astype(str),
    "Overflowing": lambda array: np.full(array.shape, np.inf),
}


@for_each_sample
def test_invalid_arrays_never_change_the_results(sample, path, rng):
    expected = serialize_results(load_results(sample), path)
    members = read_members(sample)
    names = [name for name in members if name.endswith(".npy")]
    for mutation, mutate in ARRAY_MUTATIONS.items():
        for name in ["data/endog.npy", *rng.choice(names, 3)]:
            mutated_members = members.copy()
            array = mutate(np.atleast_1d(np.load(io.BytesIO(mutated_members.pop(name)))))
            if array is not None:
                np.save(buffer := io.BytesIO(), array)
                mutated_members[name] = buffer.getvalue()
            write_members(path, mutated_members)
            assert_refused_or_unchanged(path, expected, f"{mutation} {name}")


def mutate_json(document, rng):
    """Replace one value at a random depth, and describe the change."""
    keys = []
    while True:
        options = list(document) if isinstance(document, dict) else range(len(document))
        keys.append(key := options[rng.integers(len(options))])
        if not (isinstance(document[key], dict | list) and document[key] and rng.random() < 0.9):
            document[key] = JSON_VALUES[rng.integers(len(JSON_VALUES))]
            return f"manifest{keys} = {document[key]!r}"
        document = document[key]


@for_each_sample
@pytest.mark.long
def test_changed_manifest_is_refused_or_gives_usable_results(sample, path, rng):
    """A changed value may describe another valid fit, so the results need not equal the original."""
    members = read_members(sample)
    expected_shape = load_results(sample).params.shape
    for _ in range(40):
        manifest = json.loads(members[MANIFEST])
        mutation = mutate_json(manifest, rng)
        write_members(path, members | {MANIFEST: json.dumps(manifest)})
        if results := load_unless_refused(path):
            print(mutation)  # shown if the results raise
            assert results.params.shape == expected_shape
            assert np.isfinite(results.params).all(axis=None)
            assert results.summary().as_text()
