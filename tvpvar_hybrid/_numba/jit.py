"""Decorators for compiled code."""

import inspect
import sys
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, cast

import numba
import numpy as np
from numba.extending import overload, overload_method, register_jitable

from tvpvar_hybrid._numba import internals
from tvpvar_hybrid._numba.cache import KernelCache, get_cache_directory

# Sums may be reordered, but NaN and infinity keep their meaning: they are how failures are noticed.
# A loop that sums must not also store, if it has an index that might be negative, such as `first + j`. Whether it
# runs in vectors would depend on where the arrays lie in memory. So would its rounding, and with it a seed's draws.
_OPTIONS = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}
_METHODS: dict[str, dict[type, Callable[..., Any]]] = {}


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code on disk.

    Another kernel that calls it gets a copy without the glue for Python, which takes long to compile.
    """
    if numba.config.DISABLE_JIT:
        return cast(Function, np.errstate(all="ignore")(function))  # as compiled code is silent
    compiled = numba.njit(nogil=True, **_OPTIONS, **internals.get_kernel_options())(function)
    internals.set_cache(compiled, KernelCache(function))

    @wraps(function)
    def call(*args: Any) -> Any:
        return compiled(*args)

    overload(call, jit_options=_get_options(function), strict=False)(lambda *args: function)
    return cast(Function, call)


def awaits_caching(function: Callable[..., Any]) -> bool:
    """Whether there is a cache that this kernel has yet to enter."""
    return not numba.config.DISABLE_JIT and KernelCache(inspect.unwrap(function)).is_empty()


def kernel_method(owner: type, name: str, method: Any) -> None:
    """Let kernels call this kernel as a method of a named tuple. Methods of one name must be alike in form."""
    known = name in _METHODS
    kernels = _METHODS.setdefault(name, {})
    kernels[owner] = method.__wrapped__
    if known:  # numba keeps only one overload of a name
        return

    def implementation(instance: Any, *args: Any) -> Any:
        return kernels.get(instance.instance_class)

    implementation.__signature__ = inspect.signature(method)  # type: ignore[attr-defined]
    overload_method(numba.types.BaseNamedTuple, name, jit_options=_get_options(method), strict=False)(
        implementation
    )


def jitable[Function: Callable[..., Any]](function: Function) -> Function:
    """Leave a function as plain Python, and compile it only as part of a kernel that calls it."""
    return register_jitable(**_get_options(function))(function)


def no_refcount[Function: Callable[..., Any]](function: Function) -> Function:
    """Mark a function that neither makes an array nor gets one back from a call.

    Numba then counts no references in it. They are atomic, and cost a tenth of a sweep.
    """
    function.no_refcount = True  # type: ignore[attr-defined]
    return function


def inlined[Function: Callable[..., Any]](function: Function) -> Function:
    """Mark a function for LLVM to inline. A call passes every field of every array, which tells in a hot loop."""
    function.inlined = True  # type: ignore[attr-defined]
    return function


def _get_options(function: Callable[..., Any]) -> dict[str, Any]:
    helper_options = internals.get_helper_options(refcount=not hasattr(function, "no_refcount"))
    return {**_OPTIONS, **helper_options, "forceinline": hasattr(function, "inlined")}


def _announce_compilation(function: Any) -> None:
    # Other packages' functions arrive here too, and one made by exec has no module.
    if str(getattr(function, "__module__", None)).startswith("tvpvar_hybrid."):
        _print_notice_once()


@cache
def _print_notice_once() -> None:
    cache_status = (
        "Later runs reuse the result."
        if get_cache_directory()
        else "No cache directory is writable: set NUMBA_CACHE_DIR to keep the result."
    )
    print(f"tvpvar-hybrid: compiling for this machine (up to a minute). {cache_status}", file=sys.stderr)


internals.add_compile_listener(_announce_compilation)
