import copy
import gc
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tvpvar_hybrid._numba.pinning import pinned


class Inner(NamedTuple):
    subtract: bool
    weights: np.ndarray


class Outer(NamedTuple):
    count: int
    inner: Inner
    factor: float
    out: np.ndarray

    @property
    def shape(self):
        return self.out.shape


@numba.njit
def add_weights(fields):
    sign = -1 if fields.inner.subtract else 1
    row = fields.out[1]
    for j in range(fields.count):
        row[j] += sign * fields.factor * fields.inner.weights[j]


def example():
    return Outer(2, Inner(True, np.arange(1, 7)[::2]), 0.5, np.zeros((2, 3)))


def test_a_kernel_reads_each_field_and_writes_to_the_tuples_own_arrays():
    fields = example()
    stand_in = pinned(fields)
    add_weights(stand_in)
    assert_array_equal(fields.out, [[0, 0, 0], [-0.5, -1.5, 0]])
    fields.inner.weights[0] = 9
    add_weights(stand_in)
    assert_array_equal(fields.out[1], [-5, -3, 0])


def test_in_python_it_has_the_tuples_fields_and_members():
    fields = example()
    stand_in = pinned(fields)
    assert all(ours is theirs for ours, theirs in zip(stand_in, fields, strict=True))
    assert stand_in.out is fields.out
    assert stand_in.shape == (2, 3)
    assert stand_in._replace(count=1).count == 1
    assert pinned(stand_in) is stand_in


def test_a_copy_has_arrays_of_its_own_and_keeps_them_alive():
    original = pinned(example())
    duplicate = copy.deepcopy(original)
    gc.collect()
    add_weights(duplicate)
    assert not original.out.any()
    assert_array_equal(duplicate.out[1], [-0.5, -1.5, 0])


def test_a_field_that_it_could_not_keep_alive_is_refused():
    with pytest.raises(TypeError, match="only arrays, numbers and tuples"):
        pinned(Inner(True, "text"))
