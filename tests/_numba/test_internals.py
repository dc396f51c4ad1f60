"""One test for each use of numba's private API. After an upgrade of numba, a failure here names what changed."""

import ast
import inspect
import re
from collections import namedtuple
from pathlib import Path

import numba
import numpy as np
import pytest
from llvmlite import binding, ir
from numba import types
from numba.extending import NativeValue, intrinsic, lower_getattr_generic, models, register_model, unbox

from tvpvar_hybrid._numba import internals
from tvpvar_hybrid._numba.jit import jitable, no_refcount

PUBLIC_NAMES = {*numba.__all__, "__version__", "config", "extending", "typed", "types"}


def find_private_uses(source):
    nodes = list(ast.walk(ast.parse(source)))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [
        f"{node.module}.{alias.name}"
        for node in nodes
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    ]
    if not any(name.split(".")[0] in {"numba", "llvmlite"} for name in names):
        return []
    names += [ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute)]
    private_names = []
    for name in names:
        root, *attributes = name.split(".")
        if attributes and (
            root in {"context", "typing_context"}  # the arguments of an intrinsic
            or (root == "numba" and attributes[0] not in PUBLIC_NAMES)
            or (root == "numba" and re.match("_[^_]", attributes[-1]))
            or attributes[-1] in {"_cache", "_numba_type_"}
        ):
            private_names.append(name)
    return private_names


def test_only_one_module_uses_the_private_api():
    package = Path(internals.__file__).parents[1]
    uses = {path: find_private_uses(path.read_bytes()) for path in package.rglob("*.py")}
    assert uses.pop(Path(internals.__file__))
    assert {path: names for path, names in uses.items() if names} == {}


@pytest.mark.parametrize(
    "source",
    [
        "from numba.core import cgutils",
        "lazy from numba import core",
        "import numba.np.arrayobj",
        "import numba\nnumba.core.event",
        "from numba.extending import _Intrinsic",
        "from numba import types\ndef emit(context): context.make_array",
    ],
)
def test_private_use_is_detected(source):
    assert find_private_uses(source)


@pytest.mark.parametrize(
    "subclass",
    [
        internals._KernelLibrary,
        internals._HelperLibrary,
        internals._KernelCompiler,
        internals._HelperCompiler,
        internals._CacheAdapter,
    ],
)
def test_overridden_methods_exist_with_the_same_parameter_count(subclass):
    for name, method in vars(subclass).items():
        if inspect.isfunction(method) and not name.startswith("__"):
            original = getattr(subclass.__base__, name, None)
            assert original, f"numba no longer has {subclass.__base__.__name__}.{name}"
            assert len(inspect.signature(original).parameters) == len(inspect.signature(method).parameters)


@jitable
def add_one(x):
    return x + 1


@jitable
def add_two(x):
    return add_one(add_one(x))


def compile_kernel(function):
    return numba.njit(**internals.get_kernel_options())(function)


def test_kernel_links_nested_helpers_and_exports_none():
    compiled = compile_kernel(lambda x: add_two(x) + add_one(x) + np.ones(2).sum())
    assert compiled(1) == 7
    library = compiled.overloads[compiled.signatures[0]].library
    assert isinstance(library, internals._KernelLibrary)
    defined = [function for function in library._final_module.functions if not function.is_declaration]
    assert {function.linkage for function in defined} == {binding.Linkage.external, binding.Linkage.internal}
    assert not any(function.name.startswith("cfunc.") for function in defined)


def test_helper_has_no_machine_code_of_its_own():
    helper = numba.njit(no_cpython_wrapper=True, **internals.get_helper_options(refcount=True))(lambda x: x)
    library = helper.get_compile_result(types.int64(types.int64)).library
    linkages = {one.linkage for one in library._final_module.functions if not one.is_declaration}
    assert linkages == {binding.Linkage.available_externally}


def test_no_refcount_disables_the_reference_counting_runtime():
    @jitable
    @no_refcount
    def allocate():
        return np.empty(1)

    with pytest.raises(Exception, match="NRT"):
        compile_kernel(lambda: allocate())()


class MemoryStore(dict):
    load = dict.get
    save = dict.__setitem__


def test_dispatcher_saves_to_and_loads_from_the_store_and_reports_only_misses():
    def double(x):
        return 2 * x

    compiled_functions = []
    internals.add_compile_listener(compiled_functions.append)
    store = MemoryStore()
    for _ in range(2):
        dispatcher = compile_kernel(double)
        internals.set_cache(dispatcher, store)
        assert dispatcher(2.75) == 5.5
    assert list(store) == [internals.describe_type((types.float64,))]
    assert compiled_functions.count(double) == 1


def test_code_that_embeds_an_address_is_not_saved():
    large_array = np.ones(10**6)
    dispatcher = compile_kernel(lambda index: large_array[index])
    internals.set_cache(dispatcher, store := MemoryStore())
    assert dispatcher(3) == 1
    assert not store


def test_different_types_have_different_descriptions():
    read_only = np.ones(2)
    read_only.flags.writeable = False
    pairs = [namedtuple("Pair", fields)(1, 2.0) for fields in ("a b", "b a")]
    values = [1, 1.0, np.ones(2), np.ones(4)[::2], read_only, np.random.default_rng(0), *pairs]
    values += [(0, pair) for pair in pairs]
    numba_types = [*map(numba.typeof, values), *(types.ListType(numba.typeof(pair)) for pair in pairs)]
    descriptions = set(map(internals.describe_type, numba_types))
    assert len(descriptions) == len(numba_types)
    assert not any(" at 0x" in description for description in descriptions)


def test_target_names_the_processor_and_its_features():
    target = internals.describe_target()
    assert (numba.config.CPU_NAME or binding.get_host_cpu_name()) in target
    assert ",".join(internals.get_cpu_features()) in target


def test_element_pointer_follows_strides():
    @intrinsic
    def load_element(typing_context, matrix, row, column):
        def emit(context, builder, signature, args):
            return builder.load(internals.get_element_pointer(context, builder, matrix, args[0], args[1:]))

        return types.float64(matrix, types.intp, types.intp), emit

    matrix = np.arange(12.0).reshape(3, 4)[:, ::2]
    assert numba.njit(lambda matrix: load_element(matrix, 2, 1))(matrix) == 10


def test_array_struct_layout():
    context = internals.cpu_target.target_context
    array_type = types.float64[::1]
    # meminfo, parent, item count, item size, data, shape and strides
    assert internals.get_byte_count(context, array_type) == 7 * 8
    assert internals.get_meminfo_index(context, array_type) == 0
    assert isinstance(internals.get_llvm_type(context, array_type).elements[0], ir.PointerType)


def test_custom_type_is_dispatched_unboxed_and_has_attributes():
    class HandleType(types.Type):
        pass

    class Handle:
        address = 4096

    register_model(HandleType)(models.OpaqueModel)
    unbox(HandleType)(
        lambda _, value, context: NativeValue(internals.unbox_address(context, value, "address"))
    )
    internals.register_attribute_types(HandleType, lambda _, name: types.int64 if name == "value" else None)
    lower_getattr_generic(HandleType)(
        lambda context, builder, _, pointer, name: builder.ptrtoint(pointer, ir.IntType(64))
    )
    handle = Handle()
    internals.set_numba_type(handle, HandleType("handle"))
    assert numba.njit(lambda handle: handle.value)(handle) == 4096
