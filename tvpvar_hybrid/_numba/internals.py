"""Every use of numba's private API. No other module may use it, and each use has a test in `test_internals.py`."""

import gc
import pickle
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Protocol

import llvmlite
import numba
import numpy as np
from llvmlite.binding import Linkage
from numba.core import cgutils, codegen, event, serialize
from numba.core.caching import NullCache
from numba.core.compiler import Compiler, CompileResult
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr

# Compiler options and linking
#
# Numba links a copy of each helper into every kernel that calls it, and optimises each copy anew. The copies can round
# differently, and by default a process runs whichever it loaded first. So each kernel's copies get internal linkage,
# and a seed gives the same draws in the process that compiled as in those that read the cache.


def get_kernel_options() -> dict[str, Any]:
    return {"pipeline_class": _KernelCompiler, "no_cfunc_wrapper": True}


def get_helper_options(*, refcount: bool) -> dict[str, Any]:
    """For a function that only kernels call."""
    return {"pipeline_class": _HelperCompiler, "no_cfunc_wrapper": True, "_nrt": refcount}


class _KernelLibrary(codegen.JITCodeLibrary):
    _linking_libraries: list[Any]

    def finalize(self) -> None:
        self._linking_libraries = _sort_callers_first(self._linking_libraries)
        super().finalize()

    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal


class _KernelCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        was_collecting = gc.isenabled()
        gc.disable()  # the compiler makes millions of objects, and searching them takes an eighth of its time
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class _HelperLibrary(codegen.JITCodeLibrary):
    """A helper's own code. Numba would copy into it all that it calls, and so again at each level above."""

    _linking_libraries: list[Any]

    def finalize(self) -> None:
        self.callees = self._linking_libraries
        self._linking_libraries = []
        super().finalize()

    def _verify_declare_only_symbols(self) -> None:
        pass  # the kernel checks that nothing is missing

    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy for the callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = Linkage.available_externally  # for which no machine code is made
        super()._finalize_final_module()


def _sort_callers_first(libraries: list[Any]) -> list[Any]:
    """These and all that they call, once each. The linker drops a function that nothing has called yet."""
    callees_first: dict[Any, None] = {}

    def visit(library: Any) -> None:
        if library not in callees_first:
            for callee in getattr(library, "callees", ()):
                visit(callee)
            callees_first[library] = None

    for library in libraries:
        visit(library)
    return list(reversed(callees_first))


class _HelperCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _HelperLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


# Caching

_CODE_GENERATION_SETTINGS = (
    "OPT",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
    "USING_SVML",
)


class CodeStore(Protocol):
    """Serialised machine code, by the description of its signature."""

    def load(self, signature: str) -> bytes | None: ...

    def save(self, signature: str, payload: bytes) -> None: ...


def set_cache(dispatcher: Any, store: CodeStore) -> None:
    dispatcher._cache = _CacheAdapter(store)


class _CacheAdapter(NullCache):
    def __init__(self, store: CodeStore) -> None:
        self._store = store

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        payload = self._store.load(describe_type(signature))
        if payload is None:
            return None
        target_context.refresh()
        return CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses that are valid only in this process
            with suppress(OSError, SyntaxError):  # the store reads the source, which may be mid-edit
                self._store.save(describe_type(signature), serialize.dumps(result._reduce()))


def describe_type(value: Any) -> str:
    """A numba type, or a tuple of them, as text that is the same in every process.

    A type's name is not enough: that of a named tuple omits its module and its fields.
    """
    if isinstance(value, numba.types.Type):
        return f"{type(value).__name__}[{value.name}, {describe_type(value.key)}]"
    if isinstance(value, tuple | list):
        return f"({', '.join(map(describe_type, value))})"
    if isinstance(value, type):
        return f"{value.__module__}.{value.__qualname__}{getattr(value, '_fields', '')}"
    return repr(value)


def describe_function(function: Any) -> str:
    """Its name, line, source file and closure."""
    code = function.__code__
    closure = serialize.dumps([cell.cell_contents for cell in function.__closure__ or ()])
    source = Path(code.co_filename).read_bytes()
    return repr((function.__module__, function.__qualname__, code.co_firstlineno, source, closure))


@cache
def describe_target() -> str:
    """The processor, the versions and the settings that machine code depends on."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    settings = [getattr(numba.config, name) for name in _CODE_GENERATION_SETTINGS]
    return repr((processor, versions, settings))


def get_cpu_features() -> list[str]:
    """Such as "+avx2", for the processor that numba compiles for, which need not be this one."""
    features = numba.config.CPU_FEATURES
    return (codegen.get_host_cpu_features() if features is None else features).split(",")


def add_compile_listener(callback: Callable[[Any], None]) -> None:
    """Call `callback` with each Python function that numba starts to compile, which excludes cache hits."""

    class CompileListener(event.Listener):
        def on_start(self, compile_event: Any) -> None:
            callback(getattr(compile_event.data["dispatcher"], "py_func", None))

        def on_end(self, compile_event: Any) -> None:
            pass

    event.register("numba:compile", CompileListener())


# Typing and lowering. `context` and `builder` are the arguments that numba passes to an intrinsic's code generator.


def set_numba_type(instance: Any, numba_type: Any) -> None:
    """The dispatcher reads this attribute in C, which is faster than calling `typeof_impl`."""
    instance._numba_type_ = numba_type


def register_attribute_types(type_class: type, get_attribute_type: Callable[[Any, str], Any]) -> None:
    """`get_attribute_type(numba_type, name)` returns None for an unknown `name`."""

    @infer_getattr
    class Attributes(AttributeTemplate):
        key = type_class

        def generic_resolve(self, numba_type: Any, name: str) -> Any:
            return get_attribute_type(numba_type, name)


def unbox_address(unbox_context: Any, instance: Any, attribute: str) -> Any:
    """The integer `attribute` of a Python object, as a pointer."""
    integer = unbox_context.pyapi.object_getattr_string(instance, attribute)
    address = unbox_context.pyapi.long_as_voidptr(integer)
    unbox_context.pyapi.decref(integer)
    return address


def get_llvm_type(context: Any, numba_type: Any) -> Any:
    return context.get_value_type(numba_type)


def get_byte_count(context: Any, numba_type: Any) -> int:
    return context.get_abi_sizeof(get_llvm_type(context, numba_type))


def get_meminfo_index(context: Any, array_type: Any) -> int:
    """The index, in an array's LLVM struct, of the pointer to its reference count."""
    return context.data_model_manager[array_type].get_field_position("meminfo")


def get_element_pointer(
    context: Any, builder: Any, array_type: Any, array: Any, indices: Sequence[Any]
) -> Any:
    """With no bounds check, and no wraparound of negative `indices`."""
    struct = context.make_array(array_type)(context, builder, array)
    return cgutils.get_item_pointer(context, builder, array_type, struct, indices)
